"""Problem `continuous`: operations planning, and scheduling under continuous flows."""

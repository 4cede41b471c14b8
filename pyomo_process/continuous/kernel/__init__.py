"""The compiled priority-rule method. Nothing here allocates, or checks an index."""

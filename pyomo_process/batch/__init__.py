"""The problem `batch`: how many batches of what size, on which unit and when."""

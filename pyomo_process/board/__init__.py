"""The planning board: a thin web application over `planning`."""

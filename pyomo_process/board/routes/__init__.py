"""The board's routes, all under /api."""

"""The compiled searches on a graph. Nothing here allocates, or checks an index."""

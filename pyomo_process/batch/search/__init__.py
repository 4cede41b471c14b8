"""The method `anneal`."""

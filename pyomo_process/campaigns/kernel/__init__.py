"""The compiled decoder and local search. It allocates nothing and checks no index."""

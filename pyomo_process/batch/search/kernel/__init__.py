"""The compiled search: a list of trains, the decoder that times it, and the moves that edit it."""

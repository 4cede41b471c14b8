"""Branch and bound over a temporal network, after Neumann, Schwindt and Trautmann (2002)."""

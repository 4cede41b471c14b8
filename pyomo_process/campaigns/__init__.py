"""Problem `campaigns`: production networks, after Berning et al."""

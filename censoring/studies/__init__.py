"""Monte Carlo studies of the methods."""

"""Haj Ahmad and Almetwally: the generalized Pareto law."""

"""Mondal, Gangopadhyay, Bhakta and Maiti: the inverted exponentiated Pareto law."""

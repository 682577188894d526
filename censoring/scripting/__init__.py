"""A model and its sample, written out as a PyMC script."""

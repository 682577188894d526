"""A model and its sample in PyMC: built there, or written out as a script."""

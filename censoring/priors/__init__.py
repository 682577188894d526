"""Priors by name or from PyMC, the default ones, and their kernels."""

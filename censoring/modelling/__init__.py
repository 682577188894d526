"""`Model` and its priors, a model joined to a sample, and its PyMC form."""

"""One file for each method, from a model and a sample to a result, and the table of them."""

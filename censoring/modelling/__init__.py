"""`Model`, and the `Problem` that joins it to a sample: its terms, unknowns and priors."""

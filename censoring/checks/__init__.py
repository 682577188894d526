"""Model checks that hold under censoring: fit, comparison, prediction and priors."""

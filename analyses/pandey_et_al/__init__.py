"""Pandey, Srivastava and Shukla: the length-biased log-logistic law."""

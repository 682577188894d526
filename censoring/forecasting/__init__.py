"""What a fit says of failures that have not been seen."""

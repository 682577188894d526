"""From a user's table, in a file or a DataFrame, to a sample."""

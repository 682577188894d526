"""From a file in any format, or a DataFrame, to columns under their headers."""

"""The warnings of a result. Each is a small rule that reads a problem and its estimates."""

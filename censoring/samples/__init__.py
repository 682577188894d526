"""What was seen in a test: `Sample`, the checks of its columns, and other libraries' arrays."""

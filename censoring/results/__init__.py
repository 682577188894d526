"""What the methods return, with the figures of each kind of result."""

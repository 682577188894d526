"""What the methods return, with the intervals, losses and warnings of each kind of result."""

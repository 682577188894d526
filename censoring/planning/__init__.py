"""What a test will cost and tell before it is run, and what its survivors will do."""

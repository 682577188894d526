"""What a test will cost and tell before it is run, and which test to run."""

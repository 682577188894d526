"""The methods. Each is a function from a model and a sample to an immutable result."""

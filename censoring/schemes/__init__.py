"""The rules of a life test: stating them, running them, and checking a sample against them."""

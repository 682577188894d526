"""Results as text, tables and files for people to read."""

"""Tables as people read them: their digits, their lines, and HTML."""

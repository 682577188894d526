"""Formulas that users type: reading them, and their ranges, derivatives and limits.

A text becomes a `Term`, which is data. Nothing here runs it, or knows what it is a formula of.
"""

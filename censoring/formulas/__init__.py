"""Formulas of covariates: their text, the columns that they make, and conditions."""

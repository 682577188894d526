"""What a summary reports: functions of the unknowns, with their derivatives."""

ASKED = ("at", "quantiles", "quantities", "given")
"""The arguments of a summary that name its quantities, in the order that `requested` takes them."""

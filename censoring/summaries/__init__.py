"""The statistics behind a summary: intervals, bounds and losses."""

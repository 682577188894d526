"""Redo the data analyses of all five papers."""

from importlib import import_module

from analyses import PAPERS

for paper in PAPERS:
    import_module(f"analyses.{paper}.analysis").main()

"""Run the command line as ``python -m censoring``."""

from censoring.cli import main

main()

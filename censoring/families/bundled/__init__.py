"""The laws that come by name, one a file. Each file holds formulas and nothing else."""

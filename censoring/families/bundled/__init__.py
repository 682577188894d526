"""The laws that come by name, as classes or as text. Each file holds formulas and nothing else."""

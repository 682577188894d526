"""The models of five papers, one a module.

Each module has ``model(...)``, whose arguments are the paper's hyperparameters; ``scheme(...)``;
``data()``; and ``pymc(sample, ...)``, the PyMC model. One that the command must run in a way of
its own also has ``USUAL``, its methods, and ``adapt(model, methods)``.
"""

NAMES = (
    "dus-extreme-value",
    "length-biased-log-logistic",
    "generalized-pareto",
    "two-exponentials",
    "block-inverted-pareto",
    "block-inverted-pareto-pooled",
)
"""The names that ``censoring fit --model`` takes. A module's name has underscores for hyphens."""

"""The models of five papers, one a module.

Each module has ``model(...)``, whose arguments are the paper's hyperparameters; ``scheme(...)``;
``data()``; and ``pymc(sample, ...)``, in which the same model is written out in PyMC. One that the
command must run in a way of its own also has ``USUAL``, its methods; ``adapt(model, methods)``; and
``hierarchy()``, the model of its posterior.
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

"""Samples and models with covariates."""

import numpy as np

import censoring as cs
from tests.support import mixed_sample

MOTORS, FLUID, RATS = map(cs.read, ("motorettes", "fluid_voltages", "rats"))
ARRHENIUS = cs.Model("lognormal", formula="mu ~ arrhenius(celsius, C)")
POWER = cs.Model("weibull", formula="scale ~ log(kv)")
TRUTH = {"shape": 1.5, "scale:intercept": 12.0, "scale:log(kv)": -3.0}
LEVELS = {"kv": [30, 36, 44]}
BLOCKS = cs.Scheme.blocks([cs.Scheme(20, "2,0*6,3,0*7")] * 3)
STEPS = {"kv": {0: 30, 2.5: 36, 4: 44}}


def with_columns(sample, **columns):
    return cs.Sample.from_intervals(
        sample.lower, sample.upper, count=sample.count, entry=sample.entry, covariates=columns
    )


def every_kind(size=150):
    """Return a simulated sample with every kind of row, and columns of every kind."""
    generator = np.random.default_rng(1)
    return with_columns(
        mixed_sample(cs.Law("weibull", shape=1.5, scale=4), size=size),
        x=generator.uniform(1, 3, size),
        z=generator.normal(50, 5, size),
        sex=generator.choice(["f", "m"], size),
        batch=generator.integers(5, size=size),
    )

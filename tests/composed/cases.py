"""Laws made of laws, with truths and samples."""

import numpy as np

import censoring as cs
from tests.support import cautions

MELANOMA = cs.read("melanoma").amended(variables={})
PLAN = cs.Scheme(120, "2*10,0*79,10")
TRUTHS = {
    "competing(weibull)": {"a.shape": 0.8, "a.scale": 6, "b.shape": 3, "b.scale": 3},
    "cure(weibull)": {"shape": 1.5, "scale": 1, "fraction": 0.6},
    "mixture(weibull, weibull)": {
        **{"first.shape": 2, "first.scale": 1, "second.shape": 5, "second.scale": 5},
        "weight": 0.4,
    },
    "threshold(weibull)": {"shape": 3, "scale": 2, "threshold": 4},
}
RISKS, CURE, MIXTURE, THRESHOLD = map(cs.Model, TRUTHS)
RISKS_TRUTH, CURE_TRUTH, MIXTURE_TRUTH, THRESHOLD_TRUTH = TRUTHS.values()


def simulated(family, seed=1):
    """Return a progressive test, which for a cured share also stops at a time."""
    scheme = cs.Scheme(120, "2*10,0*79,10", stop_at=4) if "cure" in family else PLAN
    return cs.simulate(cs.Model(family), scheme, TRUTHS[family], seed=seed)


def quietly(method, *arguments, **options):
    with cautions():
        return method(*arguments, **options)


def with_every_kind(seed=0, size=48, **more):
    """Return exact, inspected, late and counted rows, with causes of which some are unknown."""
    time = cs.Law("weibull", shape=1.5, scale=3).random(size, seed=seed)
    kind = np.arange(size) % 6
    lower = np.select([kind == 2, kind == 3], [np.nan, 0.6 * time], time)
    return cs.Sample.from_intervals(
        lower,
        np.where(kind == 1, np.nan, time),
        count=1 + kind % 2,
        entry=np.where((kind == 4) | (kind == 3), 0.1 * time, np.nan),
        cause=np.resize(["a", "b", "b", None, "a"], size),
        **more,
    )

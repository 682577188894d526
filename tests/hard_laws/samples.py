"""Ordinary simulated samples of each law: 40 units, of which about 30% survive the test."""

from pathlib import Path

import censoring as cs
from tests.hard_laws.exact import TYPED, family_text
from tests.laws import CASES


def truth_of(name):
    if name in TYPED:
        return TYPED[name].truth
    return dict(zip(cs.families.get(name).names, CASES[name].values[0], strict=True))


def model_of(name):
    return cs.Model(family_text(name))


def ordinary(name, seed):
    end = float(cs.Law(family_text(name), **truth_of(name)).quantile(0.7))
    return cs.simulate(model_of(name), cs.Scheme.type1(40, end), truth_of(name), seed=seed)


def case(name, **options):
    """Return one of the simulated samples beside this file."""
    return cs.read(Path(__file__).with_name(f"{name}.csv"), **options)

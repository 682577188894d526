"""The seeded choice of what is tested: every pair of kinds by default, and more if slow."""

import itertools
import random

import pytest

from tests.combinations.combination import Combination
from tests.combinations.data_kinds import DATA
from tests.combinations.family_kinds import FAMILIES
from tests.combinations.model_kinds import MODELS

EVERY = [Combination(*kinds) for kinds in itertools.product(DATA, FAMILIES, MODELS)]
SLOW_FOR_AN_ACTION = 50


def shuffled(combinations, seed):
    return random.Random(seed).sample(combinations, len(combinations))


def pairs_in(combination):
    return set(itertools.combinations(combination, 2))


def kinds_tried_by(combination):
    """Many actions refuse batches, so their combinations do not count for other kinds."""
    return {"batches"} if combination.model == "batches" else set(combination)


def cover(combinations, holds):
    """Pick the combination that holds the most that is new, until none holds anything new."""
    picked, held = [], set()
    while True:
        best = max(combinations, key=lambda combination: len(holds(combination) - held))
        if holds(best) <= held:
            return picked
        picked.append(best)
        held |= holds(best)


POSSIBLE = [combination for combination in EVERY if combination.is_possible]
IMPOSSIBLE = [combination for combination in EVERY if not combination.is_possible]

PAIRWISE = cover(shuffled(POSSIBLE, "pairs"), pairs_in)
"""These hold every pair that can run. All of `IMPOSSIBLE` are tried too, which costs nothing."""

PLAIN = {
    "conjugate": ["exact-exponential-groups", "late entry-exponential-one law"],
    "exact": ["counts-exponential-groups", "late entry-exponential-one law"],
    "pivotal": ["exact-weibull-one law", "counts-weibull-groups"],
    "plan": ["exact-weibull-one law"],
    "plots.plans": ["exact-weibull-one law"],
    "plots.incidence": ["causes-competing-groups"],
    "proportionality": ["exact-weibull-hazards", "causes-competing-hazards"],
    "removal_probability": ["exact-weibull-one law"],
}
"""Where the actions that refuse most combinations do run."""

OF_DRAWS_ALONE = {"plots.trace", "plots.autocorrelation", "plots.rank", "plots.pairs"}
"""These are slow, and see nothing of a case but its draws, so two run by default."""


def default_for(action):
    """Return combinations that hold every kind, mostly ones whose results are at hand."""
    plain = [Combination(*name.split("-")) for name in PLAIN.get(action, ())]
    return list(dict.fromkeys(plain + cover(shuffled(PAIRWISE, action), kinds_tried_by)))


def marked(is_default):
    return [] if is_default else [pytest.mark.slow]


def for_each_combination(only=lambda combination: True):
    """Parametrize a test by `combination`."""
    found = [
        pytest.param(each, id=str(each), marks=marked(each in PAIRWISE))
        for each in POSSIBLE
        if only(each)
    ]
    return pytest.mark.parametrize("combination", found)


def for_each_action(actions):
    """Parametrize a test by `action` and `combination`."""
    found = []
    for action in actions:
        default = default_for(action)
        for each in dict.fromkeys(default + shuffled(POSSIBLE, action)[:SLOW_FOR_AN_ACTION]):
            marks = marked(each in default[: 2 if action in OF_DRAWS_ALONE else None])
            found.append(pytest.param(action, each, id=f"{action}-{each}", marks=marks))
    return pytest.mark.parametrize(("action", "combination"), found)

"""Simulate a record with NumPy and SciPy."""

import numpy as np
import pandas as pd

from tests.combinations.model_kinds import LEVELS
from tests.combinations.records import Record
from tests.combinations.scipy_laws import Competing, multiplied
from tests.combinations.scipy_likelihood import starts_of, stresses_of, window

STRESS_SLOPE = -0.3
NEVER = 1000.0


def lay_out(model, sizes):
    """Return a row for each unit, with its group, covariate or batch."""
    units = pd.DataFrame(index=range(sum(sizes)))
    for name in model.columns:
        levels = list(LEVELS[name])
        units[name] = np.repeat(levels, sizes) if name == "group" else np.resize(levels, len(units))
    return units


def true_law(family, model, record):
    effect = sum(record.rows[name].map(LEVELS[name]).to_numpy() for name in model.columns)
    factor = np.exp(-2 * effect)
    effect = 0 if model.of_the_hazard else effect
    if record.steps and not model.has_groups and "no time scale" not in family.traits:
        effect = effect + STRESS_SLOPE * stresses_of(record)

    def value(name):
        return family.truth[name] * np.exp(
            effect if name.rstrip("123").endswith(family.scale) else 0
        )

    law = family.law(value, starts_of(record))
    return multiplied(law, lambda _: factor) if model.of_the_hazard else law


def even_shares(conditions, random):
    """Return uniform numbers that are spread evenly in each condition, so that no fit is odd."""
    shares = np.empty(len(conditions))
    for condition in np.unique(conditions):
        own = conditions == condition
        places = random.permutation(own.sum()) + random.uniform(0.3, 0.7, own.sum())
        shares[own] = places / own.sum()
    return shares


def times_of(law, survival):
    """Return the times at which the law has this survival, by bisection."""
    low, high = np.zeros(len(survival)), np.full(len(survival), NEVER)
    for _ in range(40):
        middle = (low + high) / 2
        is_early = law.sf(middle) > survival
        low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
    return high


def causes_of(law, lives, shares):
    """Return the cause of each failure. Under a law without causes, it is a mere label."""
    chance = law.pdf_by("a", lives) / law.pdf(lives) if isinstance(law, Competing) else 0.5
    return np.where(shares < chance, "a", "b")


def simulate(data, family, model, sizes, random):
    """Return the record of a test with groups of these sizes."""
    units = data.enrol(lay_out(model, sizes), random)
    plan = Record(units, data.steps)
    law = true_law(family, model, plan)

    conditions = plan.places(model.columns[0]) if model.columns else np.zeros(len(units))
    opening, closing = window(law, plan)
    lives = times_of(law, closing + (opening - closing) * even_shares(conditions, random))
    causes = causes_of(law, lives, even_shares(conditions, random))

    rows = data.observe(units.assign(life=lives, cause=causes), random)
    rows["cause"] = rows.cause.where(rows.upper.notna())
    keeps_causes = data.has_causes or isinstance(law, Competing)
    rows = rows.drop(columns=["life"] if keeps_causes else ["life", "cause"])
    return Record(rows.reset_index(drop=True), data.steps)

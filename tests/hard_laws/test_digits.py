"""A density keeps its digits at any parameters, or says that it has lost them."""

import numpy as np
import pytest
from scipy import special

import censoring as cs
from censoring.compiler.layout import LOGCDF, LOGHAZARD, LOGPDF, LOGSF
from censoring.families import functions
from censoring.ranges import REAL, from_line
from tests.hard_laws import exact
from tests.support import slow_after

FUNCTIONS = (LOGPDF, LOGSF, LOGCDF, LOGHAZARD)
FIRST = ["weibull", "gamma", "lognormal", "generalized-gamma", *list(exact.TYPED)[:2]]


def cases(name, count):
    """Yield parameters from 1e-20 to 1e20, with a time within the law's bulk or anywhere."""
    family, random = cs.families.get(exact.family_text(name)), np.random.default_rng(25)

    def draw(within):
        line = random.uniform(-46, 46) if random.random() < 0.7 else random.normal()
        return float(
            random.choice([-1, 1]) * np.exp(line) if within == REAL else from_line(line, within)
        )

    for _ in range(count):
        values = np.array([draw(parameter.range) for parameter in family.parameters])
        if all(v in p.range for v, p in zip(values, family.parameters, strict=True)):
            time = draw(family.support)
            if random.random() < 0.5:
                time = float(functions.times(family, random.exponential(), values))
            if time in family.support and 1e-100 < abs(time) < 1e100:
                yield family, time, values


def errors(name, count):
    """Yield each case, with each function's error as a share of what it may be, or NaN."""
    for family, time, values in cases(name, count):
        try:
            right, moved = (
                np.array(exact.logs(name, t, values)) for t in (time, time * (1 - 1e-13))
            )
        except exact.BeyondReach:
            continue
        found = np.array([functions.values(family, f, time, values) for f in FUNCTIONS])
        # No formula in floats can do better than the rounding of the log of its time lets it.
        allowed = 2e-6 * (1 + abs(right)) + abs(moved - right)
        yield (time, values.tolist(), found, right), abs(found - right) / allowed


@pytest.mark.parametrize("name", slow_after(6, dict.fromkeys([*FIRST, *exact.TAILS])))
def test_a_value_is_right_or_missing_at_any_parameters(name):
    found = list(errors(name, 100))
    assert len(found) >= 15
    for case, shares in found:
        assert not (shares > 1).any(), case
    assert np.isnan([shares for _, shares in found]).mean() <= 0.25


@pytest.mark.parametrize(
    ("text", "parameters", "time", "expected"),
    [
        (exact.KWE, {"lambda": 1e17, "alpha": 2, "beta": 1e-17}, 2, -2),
        ("generalized-gamma", {"k": 1e-18, "shape": 1e18, "scale": 1e10}, 1, -np.log(1e10)),
    ],
)
def test_a_law_at_the_end_of_its_ridge_is_its_limit(text, parameters, time, expected):
    assert cs.Law(text, **parameters).logpdf(time) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("text", ["sf = min(1, (s/t)^a)", "sf = min((s/t)^a, 1)"])
@pytest.mark.slow
def test_min_is_exact_in_either_order(text):
    law = cs.Law(text, s=1, a=10)
    assert law.logsf(100) == pytest.approx(-10 * np.log(100), rel=1e-13)
    assert law.sf(0.5) == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("gamma(-0.5)", special.gamma(-0.5)),
        ("gamma(-1.5)", special.gamma(-1.5)),
        ("beta(-0.5, 2)", special.beta(-0.5, 2)),
        ("abs(1e-30 - 3e-30) * 1e30", 2),
        ("max(-1e-30, -1) * 1e30", -1),
        ("min(1e20, -2)", -2),
    ],
)
def test_functions_keep_their_signs(text, expected):
    fit = cs.mle(cs.Model("exponential"), cs.Sample(np.linspace(0.5, 1.5, 31)))
    table = fit.summary(quantities=f"x = mean * {text}", only="x")
    assert table.estimate[0] == pytest.approx(expected, rel=1e-7)

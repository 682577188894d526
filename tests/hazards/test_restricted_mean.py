"""The mean life up to a time."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special

import censoring as cs
from censoring.families.integrals import lived_and_lost
from tests.hazards.support import line, trial
from tests.support import slow_after

LAWS = [
    ("weibull", [0.3, 2.0]),
    ("weibull", [40.0, 2.0]),
    ("lognormal", [0.0, 3.0]),
    ("normal", [1.0, 0.2]),
    ("cure(weibull)", [2.0, 1.0, 0.3]),
    ("piecewise(1, 2)", [0.5, 0.0, 2.0]),
    ("threshold(weibull)", [0.6, 1.0, 0.7]),
    ("generalized-pareto", [-0.5, 1.0]),
    ("prentice", [0.0, 1.0, -0.6]),
]


@pytest.mark.parametrize(
    ("name", "values"),
    [pytest.param(*p.values[0], marks=p.marks) for p in slow_after(6, LAWS)],
    ids=str,
)
@pytest.mark.parametrize("time", [1e-3, 1.5, 2.1, 1e4])
def test_the_integrals_match_quadrature(name, values, time):
    family = cs.families.get(name)
    law = cs.Law(name, **dict(zip(family.names, values, strict=True)))
    start = max(family.support.low, -9)
    marks = [*law.quantile(special.expit(np.arange(-25, 25.0))), 1, 2, *time * 0.5 ** np.arange(40)]
    marks = np.unique(np.clip([start, *marks], start, time))
    lived, lost = (
        sum(
            integrate.quad(tail, a, b, epsabs=0, epsrel=1e-9, full_output=1)[0]
            for a, b in pairwise(marks)
        )
        for tail in (law.sf, law.cdf)
    )
    ours = lived_and_lost(family, time, np.array(values))
    assert ours[1] == pytest.approx(lost, rel=2e-6, abs=0)
    assert start < 0 or ours[0] == pytest.approx(lived, rel=2e-6, abs=0)


def test_the_figures_of_an_exponential_law_are_in_closed_form():
    fit = cs.mle(cs.Model("exponential", formula="hazard ~ arm"), trial())
    rates = np.array([1, np.exp(fit.estimates["hazard:arm[B]"])]) / fit.estimates["mean"]
    asked = {"quantities": "restricted_mean(6)", "only": "restricted_mean"}
    table, means = fit.summary(**asked), -np.expm1(-6 * rates) / rates
    failures = np.bincount(np.arange(150) % 2, trial().has_failed)
    errors = (means - 6 * np.exp(-6 * rates)) / np.sqrt(failures)
    np.testing.assert_allclose(table[["estimate", "se"]].T, [means, errors], rtol=1e-6)
    difference = line(fit.compare_groups(**asked), "restricted_mean(6)")
    assert difference.given == "arm=A - arm=B"
    assert [difference.estimate, difference.se] == pytest.approx(
        [-np.diff(means)[0], np.hypot(*errors)]
    )


def test_a_time_outside_the_law_is_refused():
    with pytest.raises(cs.InputError, match="The restricted mean needs a time in"):
        cs.mle(cs.Model("exponential"), cs.read("carbon_fibres")).summary(
            quantities="restricted_mean(0)"
        )

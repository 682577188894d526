"""Any family, scheme, size and unit: an unbeaten maximum, or the reason why there is none."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import censoring as cs
from censoring.families.bundled import COMPARED
from censoring.methods.table import METHODS
from censoring.ranges import from_line, to_line
from tests.laws import CASES
from tests.methods import test_hard_cases as hard
from tests.plans import RANDOM, SINGLE
from tests.support import cautions

schemes = st.one_of(
    st.builds(cs.Scheme, st.integers(1, 60)),
    st.integers(1, 300).flatmap(
        lambda n: st.builds(cs.Scheme, st.just(n), failures=st.integers(1, min(n, 30)))
    ),
    st.sampled_from([make(12) for make in (SINGLE | RANDOM).values()]),
)


def loglik(family, sample, values):
    try:
        law = cs.Law(family, **dict(zip(family.names, values, strict=True)))
    except cs.InputError:
        return -np.inf
    terms = np.where(np.isinf(sample.upper), law.logsf(sample.lower), law.logpdf(sample.lower))
    return np.nan_to_num(sample.count @ terms, nan=-np.inf)


def check_a_fit(name, scheme, power, seed):
    model = cs.Model(name)
    family, ranges = model.family, [parameter.range for parameter in model.family.parameters]
    truth = dict(zip(family.names, CASES[name].values[0], strict=True))
    sample = hard.in_unit(cs.simulate(model, scheme, truth, seed=seed), 10.0**power)
    with cautions():
        try:
            fit = cs.mle(model, sample)
        except cs.NoEstimateError as error:
            assert error.reason  # noqa: PT017
            return
        table = fit.summary()
    assert not table[["estimate", "lower", "upper"]].isna().any(axis=None)
    found = [fit.estimates[parameter] for parameter in family.names]
    centre = np.array([to_line(v, r) for v, r in zip(found, ranges, strict=True)]).clip(-1e300)
    centre[centre == -1e300] = -20  # A maximum on the edge of the range.
    steps = np.array([10.0**power if parameter == "loc" else 1.0 for parameter in family.names])

    def loss(point):
        values = [from_line(x, r) for x, r in zip(centre + point * steps, ranges, strict=True)]
        return min(-loglik(family, sample, values), 1e300)

    start = np.random.default_rng(seed).normal(size=len(found))
    with np.errstate(all="ignore"):
        rival = optimize.minimize(loss, start, method="Nelder-Mead", options={"maxfev": 120})
    assert -rival.fun <= fit.loglik + 1e-6 * (1 + abs(fit.loglik))


cases = given(st.sampled_from(COMPARED), schemes, st.integers(-9, 9), st.integers(0, 10**6))
test_a_maximum_is_unbeaten = settings(max_examples=120)(cases(check_a_fit))
test_many_more_maxima = pytest.mark.slow(settings(max_examples=1500)(cases(check_a_fit)))

HARD = [
    *(hard.HEAVY, hard.TIES, hard.TIGHT, hard.DECADES),
    *(hard.ONE_FAILURE, hard.FAILURE_LAST, hard.ALL_EQUAL, hard.NO_FAILURE),
]
SMALL = {"draws": 100, "tune": 100, "chains": 2, "seed": 1}
RUNNERS = {
    "nuts": lambda m, s: cs.posterior(m, s, **SMALL),
    "gibbs": lambda m, s: cs.posterior(m, s, sampler="gibbs", **SMALL),
    "bootstrap": lambda m, s: cs.bootstrap(m, s, replicates=40, seed=1),
    "pivotal": lambda m, s: cs.pivotal(m, s, draws=500, seed=1),
}


@pytest.mark.parametrize(
    "family",
    [
        pytest.param(name, marks=[] if name in ("exponential", "weibull") else pytest.mark.slow)
        for name in cs.families.NAMES
        if name != "kumaraswamy"
    ],
)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_answers_a_hard_case_or_says_why_not(family, method):
    for sample in HARD:
        with cautions() as caught:
            try:
                result = (RUNNERS.get(method) or getattr(cs, method))(cs.Model(family), sample)
            except cs.NoEstimateError:
                assert method not in ("nuts", "gibbs")
                continue
            except cs.InputError:
                assert method in ("conjugate", "exact", "pivotal")
                continue
            table = result.summary(at=10 * sample.lower.max())
        if any(re.match("hazard.* has no value at", str(each.message)) for each in caught):
            table = table[~table.quantity.str.startswith("hazard")]
        assert table.estimate.notna().all() or (method, sample.failures) == ("exact", 0)
        assert not table[["lower", "upper"]].isna().any(axis=None)
        assert (table.lower <= table.upper).all()
        assert (
            table[table.quantity.str.startswith("rel")][["lower", "upper"]]
            .stack()
            .between(0, 1)
            .all()
        )

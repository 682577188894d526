"""The generalized gamma law through q = 0. The harness of all families has it further out."""

from pathlib import Path

import mpmath as mp
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from pytensor.graph.traversal import applys_between

import censoring as cs
from censoring.compiler.layout import LOGCDF, LOGPDF, LOGSF
from censoring.families import functions
from censoring.families.incomplete import power_series

PRENTICE = cs.families.get("prentice")
PAST_LOGNORMAL = Path(__file__).parents[1] / "hard_laws" / "past_lognormal.csv"


def log_density(w, q):
    """Return that of the standard log time. Its digits come from mpmath's own."""
    shape = (q := q or mp.mpf(10) ** -40) ** -2
    return mp.log(abs(q)) + shape * (mp.log(shape) + q * w - mp.exp(q * w)) - mp.loggamma(shape)


def log_far_tail(w, q):
    """Integrate from `w` away from 0."""
    with mp.workdps(150):
        top, length = (
            log_density(w, q),
            mp.sign(w) / (1 + abs(mp.diff(lambda x: log_density(x, q), w))),
        )

    def ratio(x):
        with mp.workdps(150):
            return mp.exp(log_density(w + length * x, q) - top)

    return top + mp.log(
        abs(length) * mp.quad(ratio, [0, 2, 6, 15, 40, 120], method="gauss-legendre")
    )


@pytest.mark.parametrize("q", [0, 1e-12, -1e-6, 1e-3, -0.04, 0.1999, -0.2001])
@pytest.mark.parametrize("w", [-35, -4.2, -0.3, 0.01, 5.5, 35])
def test_both_tails_keep_their_digits_near_the_lognormal_law(w, q):
    time, values = np.exp(w), np.array([0, 1, q], dtype=float)
    far = float(log_far_tail(mp.mpf(w), mp.mpf(q)))
    found = [
        functions.values(PRENTICE, f, time, values) for f in (LOGSF, LOGCDF)[:: 1 if w > 0 else -1]
    ]
    assert_allclose(found, [far, np.log1p(-np.exp(far))], rtol=1e-9)
    with mp.workdps(150):
        density = float(log_density(mp.mpf(w), mp.mpf(q)) - w)
    assert functions.values(PRENTICE, LOGPDF, time, values) == pytest.approx(density, rel=1e-11)


@pytest.mark.parametrize("q", [0, 0.2, -0.2])
@pytest.mark.parametrize("function", [LOGPDF, LOGSF, LOGCDF])
def test_the_derivatives_have_no_jump_where_the_formula_changes(function, q):
    times = np.exp([-6, -1, 0.3, 4])
    below, above = (
        functions.jets(PRENTICE, function, times, np.array([0, 1, q + d])) for d in (-1e-4, 1e-4)
    )
    assert_allclose(below, above, rtol=0.02, atol=1e-3)
    assert_allclose(
        (above - below)[:, [0, 3]] / 2e-4, (above + below)[:, [3, 9]] / 2, rtol=1e-4, atol=1e-5
    )


@pytest.mark.parametrize(
    ("q", "family", "parameters"),
    [(1, "weibull", {"shape": 2, "scale": np.e}), (0.5, "gamma", {"shape": 4, "scale": np.e / 4})],
)
def test_it_holds_the_familiar_laws(q, family, parameters):
    times = [0.01, 1, 9]
    ours = cs.Law("prentice", mu=1, sigma=0.5, q=q)
    assert_allclose(ours.logsf(times), cs.Law(family, **parameters).logsf(times))


def test_it_goes_on_where_the_generalized_gamma_law_stops():
    sample = cs.read(PAST_LOGNORMAL)
    fit = cs.mle(cs.Model("prentice", formula="mu ~ x"), sample)
    assert fit.estimates["q"] == pytest.approx(-0.628813, abs=1e-6)
    with pytest.raises(cs.NoEstimateError, match=r"lognormal\. Fit prentice"):
        cs.mle(cs.Model("generalized-gamma", formula="scale ~ x"), sample)


@pytest.mark.parametrize("mode", ["FAST_COMPILE", pytest.param("NUMBA", marks=pytest.mark.slow)])
def test_two_series_stay_apart_in_pytensor_and_have_two_derivatives(mode):
    x, points = pt.dvector(), np.array([-1.5, 0.0, 0.3])
    outputs, expected = [], []
    for coefficients in ([1, 2, 3, 4], [1, 2, 3, -5], [2, 7]):
        graph = power_series(x, coefficients)
        for order in range(3):
            outputs.append(graph)
            expected.append(np.polynomial.Polynomial(coefficients).deriv(order)(points))
            graph = pytensor.grad(graph.sum(), x)
    assert_allclose(pytensor.function([x], outputs, mode=mode)(points), expected, rtol=1e-14)


def test_the_graph_is_small_enough_for_pytensor_to_compile():
    """With its series written out it has over 5,000 nodes, and compiles for many minutes."""
    built = cs.Model("prentice").pymc(cs.datasets.load("fluid_progressive"))
    assert len(list(applys_between([], [built.logp(), built.dlogp()]))) < 2000

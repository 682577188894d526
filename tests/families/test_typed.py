"""Laws typed as papers print them, against the bundled ones and against mpmath."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import censoring as cs
from censoring.families import functions
from censoring.families.verification import verified
from tests.families.test_families import natural_units, times_into_both_tails
from tests.laws import CASES
from tests.support import slow_after

LINE = "; z = (t - loc) / scale; t in (-inf, inf); loc in (-inf, inf)"
PRINTED = {
    "exponential": "cdf = 1 - e^(-t / mean)",
    "weibull": "cdf = 1 - exp[-(t / scale)^shape]",
    "gamma": "cdf = gammainc(shape, t / scale)",
    "lognormal": "sf = 1 - Phi((log(t) - mu) / sigma); mu in (-inf, inf)",
    "log-logistic": "cdf = t^shape / (scale^shape + t^shape)",
    "length-biased-log-logistic": "cdf = betainc(1 + 1/shape, 1 - 1/shape, y / (1 + y));"
    " y = (t / scale)^shape; shape in (1, inf)",
    "generalized-pareto": "cdf = 1 - (1 + shape * t / scale)^(-1 / shape); shape in (-1, inf)",
    "exponentiated-pareto": "cdf = (1 - (1 + t)^-beta)^alpha",
    "inverted-exponentiated-pareto": "cdf = 1 - {1 - (t / (1 + t))^beta}^alpha",
    "inverted-exponentiated-rayleigh": "cdf = 1 − (1 − exp(−beta / t²))**alpha",
    "inverse-lomax": "sf = 1 - (t / (t + scale))^shape",
    "normal": "cdf = (1 + erf(z / sqrt(2))) / 2" + LINE,
    "logistic": "cdf = exp(z) / (1 + exp(z))" + LINE,
    "extreme-value": "cdf = 1 - exp(-exp(z))" + LINE,
    "dus-extreme-value": "cdf = (exp(G) - 1) / (e - 1); G = 1 - exp(-exp(z))" + LINE,
    "lomax": "sf = (scale / (scale + t))^shape",
    "lindley": "cdf = 1 - (1 + theta + theta * t) / (1 + theta) * exp(-theta * t)",
}
FIRST = ["weibull", "generalized-pareto", "dus-extreme-value", "length-biased-log-logistic"]
SOME = slow_after(4, dict.fromkeys([*FIRST, *PRINTED]))
G = "; G = 1 - exp(-t / s)"
GENERATED = {
    "cdf = (1 + a) * G - a * G^2; a in (-1, 1)" + G: lambda g, a: (1 + a) * g - a * g**2,
    "cdf = G / (1 - (1 - a) * (1 - G))" + G: lambda g, a: g / (1 - (1 - a) * (1 - g)),
    "cdf = (a^G - 1) / (a - 1)" + G: lambda g, a: (a**g - 1) / (a - 1),
    "cdf = sin(pi / 2 * G^a)" + G: lambda g, a: mp.sin(mp.pi / 2 * g**a),
    "cdf = G^a / (G^a + (1 - G)^a)" + G: lambda g, a: g**a / (g**a + (1 - g) ** a),
    "cdf = (1 - (1 - G)^2)^a" + G: lambda g, a: (g * (2 - g)) ** a,
    "cdf = 1 - log(1 + a * (1 - G)) / log(1 + a)" + G: lambda g, a: (
        1 - mp.log(1 + a * (1 - g)) / mp.log(1 + a)
    ),
}


@pytest.mark.parametrize("name", SOME)
@pytest.mark.slow
def test_a_printed_law_is_the_bundled_one_far_into_both_tails(name):
    typed, bundled = cs.families.get(PRINTED[name]), cs.families.get(name)
    order = [bundled.names.index(each) for each in typed.names]
    for values in CASES[name].values:
        if values[0] == 0:  # The printed form divides by the shape.
            continue
        times, own = times_into_both_tails(name, values), np.array(values)[order]
        for function in range(5):
            ends = times[:-1] if function == 3 else times, times[1:] if function == 3 else 1.0
            ours = functions.jets(typed, function, ends[0], own, ends[1])
            theirs = functions.jets(bundled, function, ends[0], np.array(values), ends[1])
            floor = 1e-300 if function in (1, 2) else 1e-10
            assert_allclose(ours[:, 0], theirs[:, 0], rtol=1e-9, atol=floor, err_msg=f"{function}")
            assert np.isfinite(ours).all()
            units = natural_units(name, values)[1:][order]
            slopes = ours[:, 1 : 1 + len(own)] * units, theirs[:, 1:][:, order] * units
            sizes = np.maximum(abs(slopes[1]).max(axis=1, keepdims=True), 1)
            assert_allclose(slopes[0] / sizes, slopes[1] / sizes, atol=1e-7)
        levels = np.array([1e-9, 0.3, 2.0, 11.0])
        assert_allclose(
            functions.times(typed, levels, own),
            functions.times(bundled, levels, np.array(values)),
            rtol=1e-8,
        )


@pytest.mark.parametrize("name", SOME)
def test_a_printed_law_gives_the_bundled_fit(name):
    truth = dict(zip(cs.families.get(name).names, CASES[name].values[0], strict=True))
    sample = cs.simulate(cs.Model(name), cs.Scheme(300, "0*100,1*100"), truth, seed=3)
    ours, theirs = (
        cs.mle(cs.Model(family), sample).summary().set_index("quantity").sort_index()
        for family in (PRINTED[name], name)
    )
    assert_allclose(ours[["estimate", "se"]], theirs[["estimate", "se"]], rtol=1e-6)


@pytest.mark.parametrize("text", GENERATED)
@pytest.mark.slow
def test_the_literatures_generators_keep_their_digits_in_both_tails(text):
    times = [1e-100, 1e-12, 0.3, 4.0, 60.0, 600.0]
    with mp.workdps(700):

        def cdf(t):
            return GENERATED[text](-mp.expm1(-t / 2), mp.mpf(0.6))

        exact = [
            [mp.log(cdf(t)), mp.log(1 - cdf(t)), mp.log((cdf(t + h) - cdf(t - h)) / (2 * h))]
            for t, h in ((mp.mpf(t), mp.mpf(t) / 10**30) for t in times)
        ]
    law = cs.Law(text, a=0.6, s=2)
    found = np.transpose([law.logcdf(times), law.logsf(times), law.logpdf(times)])
    exact = np.array(exact, dtype=float)
    assert_allclose(found[:, :2], exact[:, :2], rtol=1e-9)
    assert_allclose(found[:4, 2], exact[:4, 2], rtol=1e-9)


@pytest.mark.slow
def test_a_typed_difference_of_two_tails_keeps_nine_digits():
    text = "cdf = Phi(r * (t / mean - 1)) + exp(2 * lam / mean) * Phi(-r * (t / mean + 1))"
    typed, bundled = (
        cs.families.get(f"{text}; r = sqrt(lam / t)"),
        cs.families.get("inverse-gaussian"),
    )
    times = times_into_both_tails("inverse-gaussian", (2.0, 3.0))
    for function in (0, 1, 2, 4):
        ours = functions.values(typed, function, times, np.array([3.0, 2.0]))
        assert_allclose(
            ours, functions.values(bundled, function, times, np.array([2.0, 3.0])), 1e-9
        )


@pytest.mark.parametrize("name", cs.families.NAMES)
def test_every_bundled_law_passes_the_check_of_users_laws(name):
    family = cs.families.get(name)
    found = verified(family)
    assert getattr(found, "ends_early", False) == (name == "generalized-pareto")
    assert (found.inner if name == "generalized-pareto" else found) is family


@pytest.mark.slow
def test_the_incomplete_beta_function_has_two_derivatives():
    family = cs.families.get("cdf = betainc(a, b, t); t in (0, 1)")
    for a, b, x in [(2.5, 3.0, 0.2), (0.4, 7.0, 0.9), (300.0, 20.0, 0.5), (2.0, 1.0, 0.3)]:
        for function, ends in ((2, (0, x)), (1, (x, 1))):
            with mp.workdps(110):

                def exact(a, b, ends=ends):
                    if ends[0]:
                        return mp.log(mp.betainc(b, a, 0, 1 - mp.mpf(ends[0]), regularized=True))
                    return mp.log(mp.betainc(a, b, *ends, regularized=True))

                orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
                expected = [float(mp.diff(exact, (a, b), n, h=mp.mpf(1e-8))) for n in orders]
            found = functions.jets(family, function, x, np.array([a, b]))
            assert_allclose(found, expected, rtol=1e-8, atol=1e-11 * abs(expected[0]))
    assert cs.Law(family, a=2, b=5).mean() == pytest.approx(stats.beta.mean(2, 5), rel=1e-9)


def test_a_typed_law_keeps_its_text_and_the_order_of_its_parameters():
    family = cs.families.get("sf =  exp(-lambda * t^α)")
    assert (family.name, family.names) == ("sf = exp(-lambda * t^α)", ("lambda", "α"))
    assert pickle.loads(pickle.dumps(family)).parameters == family.parameters
    graph = family.logsf(2.0, **{"α": 3.0, "lambda": 0.5})
    assert graph.eval(mode="FAST_COMPILE") == pytest.approx(-4)

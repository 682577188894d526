"""Families of users' own, with the operations that they are likely to use."""

import math

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from pytensor.compile.mode import Mode
from scipy import stats

import censoring as cs
from censoring.compiler.derivatives import _SLOPES
from censoring.families import functions
from tests.support import Gompertz, row

SHAPE_AND_SCALE = (cs.Parameter("shape", cs.POSITIVE), cs.Parameter("scale", cs.POSITIVE))
BRICKS = cs.datasets.load("bricks_adaptive")


class PlainWeibull(cs.Family):
    parameters = SHAPE_AND_SCALE

    def logsf(self, time, shape, scale):
        return -((time / scale) ** shape)

    def logpdf(self, time, shape, scale):
        return pm.logp(pm.Weibull.dist(shape, scale), time)


class PlainGamma(cs.Family):
    parameters = SHAPE_AND_SCALE

    def logsf(self, time, shape, scale):
        return pt.log(pt.gammaincc(shape, time / scale))

    def logpdf(self, time, shape, scale):
        return (shape - 1) * pt.log(time / scale) - time / scale - pt.gammaln(shape) - pt.log(scale)


class TwoExponentials(cs.Family):
    parameters = (cs.Parameter("share", cs.Range(0, 1)), cs.Parameter("rate", cs.POSITIVE))

    def logsf(self, time, share, rate):
        return pt.logaddexp(pt.log(share) - rate * time, pt.log1p(-share) - 9 * rate * time)

    def logpdf(self, time, share, rate):
        parts = pt.log(share) - rate * time, pt.log(9 - 9 * share) - 9 * rate * time
        return pt.log(rate) + pt.logsumexp(pt.stack(parts), axis=0)


@pytest.mark.parametrize(("own", "bundled"), [(PlainWeibull, "weibull"), (PlainGamma, "gamma")])
@pytest.mark.parametrize("method", [cs.mle, cs.map, cs.mps])
def test_a_plainly_written_law_gives_the_bundled_fit(own, bundled, method):
    tables = [
        method(cs.Model(f), BRICKS).summary(at=5, interval=["wald", "profile"])
        for f in (own, bundled)
    ]
    assert_allclose(*(table[["estimate", "se", "lower", "upper"]] for table in tables), rtol=1e-5)


def test_both_samplers_agree_on_a_users_family():
    model = cs.Model(Gompertz, {"shape": "lognormal(-4,1)"})
    nuts, gibbs = (
        row(cs.posterior(model, BRICKS, sampler=s, draws=d, seed=1).summary(), "median")
        for s, d in (("nuts", 1000), ("gibbs", 40_000))
    )
    assert nuts.estimate == pytest.approx(gibbs.estimate, abs=4.5 * np.hypot(nuts.mcse, gibbs.mcse))


def test_a_mixture_with_a_share_and_a_rate():
    generator = np.random.default_rng(0)
    times = generator.exponential(np.where(generator.random(3000) < 0.3, 900, 100))
    table = cs.mle(cs.Model(TwoExponentials), cs.Sample(times)).summary()
    for name, truth in (("share", 0.3), ("rate", 1 / 900)):
        assert row(table, name).estimate == pytest.approx(truth, abs=4.5 * row(table, name).se)
    law = cs.Law(TwoExponentials, share=0.3, rate=1)
    assert law.sf(0.5) == pytest.approx(0.3 * stats.expon.sf(0.5) + 0.7 * stats.expon.sf(4.5))


def test_every_derivative_rule_matches_pytensor():
    def formula(time, a, b):
        x = a * b * time
        terms = [getattr(pt, name)(-x if name == "log1mexp" else x) for name in _SLOPES]
        terms += [x**a, x**3, a / (b + x), pt.maximum(a, x), pt.clip(x, b / 9, a), pt.log10(x)]
        return sum(np.cos(index) * term for index, term in enumerate([*terms, pt.arcsinh(x)]))

    kind = type("Everything", (cs.Family,), {"parameters": SHAPE_AND_SCALE})
    kind.logsf, kind.logpdf = (lambda _, t, a, b: -t * a * b), staticmethod(formula)
    inputs = pt.dscalars("time", "a", "b")
    first = pytensor.grad(formula(*inputs), inputs[1:])
    second = [pytensor.grad(first[k], inputs[1 + m]) for k, m in ((0, 0), (1, 0), (1, 1))]
    theirs = pytensor.function(inputs, [formula(*inputs), *first, *second], mode=Mode("py", None))
    ours = functions.jets(kind(), 0, 0.6, np.array([0.9, 1.3]))
    assert_allclose(ours, theirs(0.6, 0.9, 1.3), rtol=1e-8)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"parameters": ()}, "must list its parameters"),
        ({"parameters": (cs.Parameter("a"), cs.Parameter("a"))}, "a name of its own"),
        ({"parameters": (cs.Parameter("median"),)}, "must rename"),
        ({"logpdf": cs.Family.logpdf}, "must define logpdf"),
        ({"support": cs.Range(2, 1)}, "support"),
        ({"logsf": lambda _, time, shape: time}, "time and then shape, scale"),
        ({"logsf": lambda _, time, shape, scale: math.exp(time)}, "not math or if"),
        ({"logsf": lambda _, t, a, b: pt.sort(pt.stack([t, a]))[0]}, "cannot be compiled"),
        ({"logsf": lambda _, t, a, b: t * pt.dscalar()}, "only its own arguments"),
    ],
)
def test_a_faulty_family_is_refused(parts, words):
    with pytest.raises(cs.InputError, match=words):
        cs.mle(cs.Model(type("Faulty", (Gompertz,), parts)), BRICKS)

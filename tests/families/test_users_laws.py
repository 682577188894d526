"""What users' own laws get wrong, and what is asked of them: checks, supports and units."""

import contextlib
import math

import numpy as np
import pytensor.tensor as pt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

import censoring as cs
from censoring.families import functions, units
from censoring.families.typed import Typed
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from tests.support import FIELD, cautions, row, said, slow_after

RATE = "sf = exp(-lam * t^alpha)"
FLUID, BRICKS = map(cs.datasets.load, ("fluid_progressive", "bricks_adaptive"))


class Burr(cs.Family):
    parameters = (cs.Parameter("c"), cs.Parameter("k"))

    def logsf(self, time, c, k):
        return -k * pt.log1p(time**c)

    def logpdf(self, time, c, k):
        return pt.log(c * k) + (c - 1) * pt.log(time) - (k + 1) * pt.log1p(time**c)


class Kumaraswamy(cs.Family):
    parameters = (cs.Parameter("a"), cs.Parameter("b"))
    support = cs.Range(0, 1)

    def logsf(self, time, a, b):
        return b * pt.log1p(-(time**a))

    def loghazard(self, time, a, b):
        return pt.log(a * b) + (a - 1) * pt.log(time) - pt.log1p(-(time**a))


class Threshold(cs.Family):
    parameters = (cs.Parameter("loc"), cs.Parameter("shape"), cs.Parameter("scale"))

    def logsf(self, time, loc, shape, scale):
        return -(((time - loc) / scale) ** shape)

    def loghazard(self, time, loc, shape, scale):
        return pt.log(shape / scale) + (shape - 1) * pt.log((time - loc) / scale)


def in_unit(sample, unit):
    return cs.Sample.from_intervals(sample.lower * unit, sample.upper * unit, count=sample.count)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            {"logpdf": lambda _, t, c, k: pt.log(c * k * t ** (c - 1)) - k * pt.log1p(t**c)},
            "its logpdf does not follow.*the derivative of the survival function gives",
        ),
        ({"loghazard": lambda _, t, c, k: pt.log(k * t ** (c - 1) / (1 + t**c))}, "its loghazard"),
        ({"logcdf": lambda _, t, c, k: -k * pt.log1p(t**-c)}, "its logcdf"),
        ({"quantile": lambda _, p, c, k: (p ** (-1 / k) - 1) ** (1 / c)}, "its quantile"),
        ({"logsf": lambda _, t, c, k: -k * pt.log1p(t**-c)}, "Is that the CDF"),
    ],
)
@pytest.mark.slow
def test_a_misprinted_class_is_refused(parts, words):
    with pytest.raises(cs.InputError, match=words):
        cs.Model(type("Misprinted", (Burr,), parts))


BURR = "sf = (1 + t^c)^(-k)"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{BURR}; pdf = c * k * t^(c - 1) * (1 + t^c)^(-k)", "its pdf does not follow"),
        (f"{BURR}; hazard = k * t^(c - 1) / (1 + t^c)", "its hazard does not follow"),
        (f"{BURR}; quantile = (p^(-1 / k) - 1)^(1 / c)", "its quantile does not follow"),
        ("sf = 1 - exp(-a * t)", "Is that the CDF"),
        ("sf = exp(-a * (t + 1))", "starts at .*, and not at 1"),
        ("sf = exp(-a * (1 - exp(-t)))", "ends at .*, and not at 0"),
        ("cdf = (1 + a) * G - a * G^2; G = 1 - exp(-t)", r"At a = .*does not fall.*p in \(0, 1\)"),
        (  # As the length-biased paper's series does, this CDF dips below 0.
            "cdf = 1 - exp(-a * t) * (1 + 2 * a * t)",
            "does not fall from 1 to 0: it rises to",
        ),
        ("sf = 2 * exp(-a * t)", "does not fall from 1 to 0: it is 1"),
        ("cdf = t^a", r"t in \(0, 1\)"),
        ("sf = (1 + t^c)^(-k", "at its end: a sign or a closing"),
        ("sf = exp(-lam t)", r"character 15, where it says 't\)': a sign is missing"),
        ("sf = exp(-λt)", "a sign is missing"),
        ("sf = exp(-a * t))", "character 17.*closes no bracket"),
        ("sf = epx(-a * t)", "character 6.*epx is not a function"),
        ("sf = exp(-a * x)", "needs the time, called t"),
        ("sf = exp(-0,5 * a * t)", "exp takes 1 argument"),
        ("sf = exp(-a * t); b in (0, 1)", "character 19.*b is not in the formula"),
        ("sf = exp(-a * t); a in (1, 0)", "two rising ends"),
        ("sf = exp(-a * t * b / b)", "b cancels out"),
        ("sf = G; G = H; H = G * t", "defined through itself"),
        ("G = exp(-a * t)", "either its survival function"),
        ("sf = exp(-median * t)", "must rename"),
        ("sf = gammaincc(t, a)", "only as its last argument"),
        ("sf = exp(-a * t) * 9^9^9^9", "no finite value"),
        ("sf = __import__('os').system('ls')", "character 6"),
        ("sf = t.real", "character 7"),
        ("sf = " + "(" * 30 + "t" + ")" * 30, "more than 20 brackets"),
        ("sf = " + "t + " * 300 + "a", "at most 1,000 are read"),
        ("sf = A; A = sin(B) + cos(B)^B; B = sin(C) + cos(C)^C; C = D^D + sin(D)^D + exp(D);"
         " D = sin(t)^a + cos(t)^a + log(t)^a", "too many parts"),
        ("laws.py:Burr", "only the flag --family"),
    ],
)  # fmt: skip
def test_a_faulty_text_is_refused(text, words):
    with pytest.raises(cs.InputError, match=words):
        cs.Model(text)


def test_a_text_may_give_its_other_functions():
    text = f"{BURR}; pdf = c * k * t^(c - 1) * sf / (1 + t^c); hazard = pdf / sf"
    assert cs.Model(f"{text}; quantile(u) = ((1 - u)^(-1 / k) - 1)^(1 / c)").family.names == (
        "c",
        "k",
    )


def test_a_class_that_is_a_law_at_some_values_only_gives_a_warning():
    class Transmuted(cs.Family):
        parameters = (cs.Parameter("a"),)

        def logsf(self, time, a):
            return -time + pt.log(1 - a + a * pt.exp(-time))

        def logpdf(self, time, a):
            return -time + pt.log(1 - a + 2 * a * pt.exp(-time))

    (warning,) = said(lambda: cs.Model(Transmuted))
    assert "hold only where it does" in warning


def test_a_class_in_which_some_never_fail_still_fits_with_a_warning():
    class Cured(cs.Family):
        parameters = (cs.Parameter("a"),)

        def logsf(self, time, a):
            return a * pt.expm1(-time)

        def loghazard(self, time, a):
            return pt.log(a) - time

    with pytest.warns(cs.CensoringWarning, match="some units never fail"):
        model = cs.Model(Cured)
    with cautions(), pytest.raises(cs.InputError, match="its loghazard does not follow"):
        cs.Model(type("Misprinted", (Cured,), {"loghazard": lambda _, t, a: pt.log(a) - 2 * t}))
    with cautions():
        fit = cs.mle(model, sample := cs.Sample([0.2, 0.5, 1, 9], [1, 1, 1, 0], count=[1, 1, 1, 5]))
    assert fit.estimates["a"] == pytest.approx(3 / (sample.count @ -np.expm1(-sample.lower)))


PIECES = [
    *[
        "t",
        "a",
        "b",
        "2",
        "0",
        ".5",
        "1e308",
        "+",
        "-",
        "*",
        "/",
        "^",
        "**",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ",",
        ";",
        "=",
        "²",
        "λ",
        "e",
        "pi",
        "inf",
    ],
    " ",
    "\n",
    "\0",
]
PIECES += [
    "exp(",
    "log(",
    "Phi(",
    "gammainc(",
    "max(",
    "gamma",
    " in ",
    "sf",
    "pdf",
    "'",
    "__",
    ".",
]
FORMULAS = st.recursive(
    st.sampled_from(["t", "t", "a", "b", "1", "2", "0", "0.5"]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds(
            "{}({})".format,
            st.sampled_from(["exp", "log", "sqrt", "Phi", "abs", "sin", "erf", "-", "tanh"]),
            inner,
        )
        | st.builds("gammainc(a, {})".format, inner)
    ),
    max_leaves=8,
)


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=12))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(cs.InputError):
        assert "t" in Typed(f"sf = {text}").statement.survival.symbols


def check_rewriting(text):
    from censoring.algebra.calculus import derivative
    from censoring.algebra.numerics import evaluate
    from censoring.algebra.rewriting import Rewriter
    from censoring.compiler.lowering import evaluate as run
    from censoring.families.graphs import Graphs

    try:
        statement = Typed(f"sf = {text}").statement
    except cs.InputError:
        return
    known = Rewriter("t", {"t": cs.POSITIVE, **statement.parameters})
    values = {"t": np.array([0.3, 0.9, 1.7]), "a": 0.7, "b": 1.9}
    term = statement.survival
    around = [evaluate(term, values | {"t": values["t"] + h}) for h in (-1e-6, 0, 1e-6)]
    if not np.isfinite(around).all():
        return
    plain, slope = around[1], (around[2] - around[0]) / 2e-6
    good = (abs(plain) < 1e3) & (abs(slope) < 1e3)
    with np.errstate(all="ignore"):
        ours, rate = (
            run(Graphs(known, values).value(known.stable(each))) + 0 * plain
            for each in (term, derivative(known.stable(term), "t"))
        )
    assert_allclose(ours[good], plain[good], rtol=1e-8, atol=1e-9)
    good &= np.isfinite(rate)  # At a kink there is none.
    assert_allclose(rate[good], slope[good], rtol=1e-4, atol=1e-5)


test_rewriting_keeps_the_value = settings(max_examples=120)(given(FORMULAS)(check_rewriting))
test_much_rewriting_keeps_the_value = pytest.mark.slow(
    settings(max_examples=1500)(given(FORMULAS)(check_rewriting))
)


def test_a_power_that_overflows_leaves_the_mean_right():
    class Plain(Burr):
        def logsf(self, time, c, k):
            return pt.log((1 + time**c) ** -k * 1.5 / 1.5)

    for family in (Burr, Plain):
        assert cs.Law(family, c=10, k=0.5).mean() == pytest.approx(1.19058, abs=5e-6)


@pytest.mark.parametrize("family", [Kumaraswamy, "kumaraswamy"])
def test_a_bounded_support(family, tmp_path):
    law, model = cs.Law(family, a=2, b=3), cs.Model(family)
    assert law.mean() == pytest.approx(0.45714, abs=5e-6)
    assert (law.sf(1.5), law.pdf(1.5), law.cdf(1), *law.quantile([0, 1])) == (0, 0, 1, 0, 1)
    assert cs.Law(family, a=2, b=0.02).random(200, seed=1).max() < 1
    sample = cs.simulate(model, cs.Scheme(12, failures=8), {"a": 2, "b": 3}, seed=1)
    with cautions():
        results = [cs.mle(model, sample), cs.bootstrap(model, sample, replicates=100, seed=1)]
        for result in results:
            table = result.summary(quantiles=0.999, quantities="mean", only=["quantile", "mean"])
            assert table[["lower", "upper"]].stack().between(0, 1).all()
        cs.plots.save(cs.plots.hazard(results[0]), tmp_path / "hazard.png")
        past = (cs.Sample.from_intervals([0.2, 0.4, 0.5], [0.2, 0.4, end]) for end in (7, np.nan))
        assert len({cs.mle(model, each).loglik for each in past}) == 1
    assert "unit of time" not in repr(results[0])
    assert (
        0 < cs.assess(model, sample.scheme, {"a": 2, "b": 3}, replicates=100).expected_duration < 1
    )
    with pytest.raises(
        cs.InputError, match=r"Row 2: .* needs times in \(0, 1\), and this row has 1"
    ):
        cs.mle(model, cs.Sample([0.5, 1.0]))


@pytest.mark.slow
def test_a_law_that_ends_without_saying_so():
    unstated = type("Unstated", (Kumaraswamy,), {"support": cs.POSITIVE})
    for family in (unstated, "sf = (1 - t^a)^b"):
        law = cs.Law(family, a=2, b=3)
        assert (law.family.support, law.sf(1.5)) == (cs.Range(0, 1), 0)
        assert law.mean() == pytest.approx(0.45714, abs=5e-6)

    assert cs.families.get("sf = t^-a").support == cs.Range(1)

    class Uniform(cs.Family):
        parameters = (cs.Parameter("end"),)

        def logsf(self, time, end):
            return pt.log1p(-time / end)

        def logpdf(self, time, end):
            return 0 * time - pt.log(end)

    law = cs.Law(Uniform, end=4)
    assert_allclose([law.mean(), law.sf(5), law.pdf(5)], [2, 0, 0])


@pytest.mark.parametrize("family", [Threshold, "sf = exp(-((t - loc) / scale)^shape)"])
@pytest.mark.slow
def test_a_law_that_starts_at_a_parameter(family):
    law = cs.Law(family, loc=10, shape=2, scale=1)
    assert law.quantile(0.5) == pytest.approx(10.8326, abs=5e-5)
    assert (law.sf(7), law.pdf(7), law.random(50, seed=1).min() > 10) == (1, 0, True)
    assert law.mean() == pytest.approx(10 + math.sqrt(math.pi) / 2)


@pytest.mark.slow
def test_no_unit_fails_before_a_typed_exponential_threshold():
    law = cs.Law("sf = exp(-(t - mu) / s)", mu=2, s=3)
    assert_allclose(
        [law.pdf(1), law.sf(1), law.pdf(2.5), law.mean()], [0, 1, np.exp(-1 / 6) / 3, 5]
    )


def test_special_functions_have_exact_derivatives():
    class Special(cs.Family):
        parameters = (cs.Parameter("a"), cs.Parameter("b"))

        def logsf(self, time, a, b):
            return pt.log(pt.gammaincc(a, time / b))

        def logpdf(self, time, a, b):
            return pt.erfinv(a)

    gamma, values = cs.families.get("gamma"), np.array([1e6, 2.0])
    assert_allclose(*(functions.jets(f, 1, 2.001e6, values) for f in (Special(), gamma)), rtol=1e-6)
    root = special.erfinv(0.999)
    slope = math.sqrt(math.pi) / 2 * math.exp(root**2)
    found = functions.jets(Special(), 0, 1.0, np.array([0.999, 1]))
    assert_allclose(found[[0, 1, 3]], [root, slope, 2 * root * slope**2])


@pytest.mark.parametrize(
    "text",
    slow_after(
        2,
        [
            RATE,
            "sf = exp(-a * t^b * exp(c * t))",
            "cdf = exp(-lam * t^(-1 / s))",
            "cdf = Phi(a + b * log(t)); a in (-inf, inf)",
        ],
    ),
)
def test_a_rate_whose_unit_depends_on_a_shape_follows_the_unit(text):
    model, found = cs.Model(text), []
    assert units.ties(model.family)
    sample = cs.simulate(
        model, cs.Scheme(60, failures=45), dict.fromkeys(model.family.names, 0.8), seed=1
    )
    for unit in (1, 1e6, 1e-9):
        with cautions():
            results = [
                cs.mle(model, scaled := in_unit(sample, unit)),
                cs.map(model, scaled),
                cs.posterior(model, scaled, sampler="gibbs", draws=50, tune=0, seed=1),
            ]
            tables = [result.summary(only="median") for result in results]
            assert "depends on the unit" not in repr(results[0])
        found.append([table[["estimate", "lower", "upper"]].iloc[0] / unit for table in tables])
    assert_allclose(found[1:], [found[0]] * 2, rtol=1e-4)


def test_such_a_rate_has_a_weak_prior_under_heavy_censoring(tmp_path):
    post = cs.posterior(cs.Model(RATE), FIELD, sampler="gibbs", seed=1)
    line = row(post.summary(only="alpha"), "alpha")
    assert_allclose([line.estimate, line.lower, line.upper], [0.68, 0.36, 1.07], atol=0.06)
    assert [name.partition(" ")[0] for name in post.priors] == ["(lam", "alpha"]
    post.save(tmp_path / "post.nc")
    assert cs.load(tmp_path / "post.nc").priors == post.priors
    with cautions():
        cs.plots.save(cs.plots.profiles(cs.map(cs.Model(RATE), BRICKS)), tmp_path / "profiles.png")


def test_such_a_rate_has_the_same_prior_in_pymc():
    sample = cs.Sample([3, 5, 9, 14, 20, 31], [1, 1, 1, 1, 1, 0], group=[*"ABABAB"])
    model = cs.Model(RATE, shared="alpha")
    objective = Objective.posterior(Problem(model, sample), for_sampling=True)
    pymc_model, point = model.pymc(sample), np.array([0.3, -0.2, 0.4])
    values = {"lam_restated_log__": point[:2], "alpha_log__": point[2]}
    logp = pymc_model.compile_logp(mode="FAST_COMPILE")(values)
    assert logp == pytest.approx(objective(point[None])[0])
    assert "lam" in pymc_model.named_vars

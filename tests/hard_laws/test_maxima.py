"""A maximum is one, a refusal names the true direction, and a start leads to the nearest peak."""

import numpy as np
import pytest
from scipy import optimize

import censoring as cs
from censoring.compiler.layout import LOGPDF, LOGSF
from censoring.families import functions
from censoring.modelling.problem import Problem
from censoring.ranges import from_line, to_line
from censoring.solvers.objective import Objective
from censoring.solvers.search import search
from tests.hard_laws import exact
from tests.hard_laws.samples import case, model_of, ordinary, truth_of
from tests.support import cautions, run_python, said

PEAK = {"lambda": 4.233, "alpha": 2.866, "beta": 0.3084}
ROUGH = {"lambda": 4, "alpha": 3, "beta": 0.3}


def refusal(model, sample, **options):
    with pytest.raises(cs.NoEstimateError) as caught:
        cs.mle(model, sample, **options)
    return str(caught.value)


def test_rounding_makes_no_maximum():
    text = refusal(cs.Model(exact.ALPHA_POWER), case("alpha_power"))
    assert "no finite maximum" in text
    assert "alpha grows without end" in text


def test_a_refusal_names_the_direction_and_the_limiting_law():
    model = cs.Model("generalized-gamma", formula="scale ~ x")
    text = refusal(model, case("past_lognormal", covariates="x"))
    assert "k grows without end" in text
    assert "becomes lognormal" in text
    text = refusal(cs.Model(exact.KWE), case("wrong_direction"))
    assert "lambda approaches 0" in text
    assert "becomes weibull" in text


def test_a_refusal_names_the_regular_peak():
    text = refusal(cs.Model(exact.KWE), case("local_peak"))
    assert "lambda = 4.233, alpha = 2.866 and beta = 0.3084" in text


def test_a_start_climbs_to_that_peak_and_is_stored_with_its_warning(tmp_path):
    with cautions():
        fit = cs.mle(cs.Model(exact.KWE), case("local_peak"), start=ROUGH)
        fit.save(tmp_path / "fit.nc")
        again = cs.load(tmp_path / "fit.nc")
    assert fit.estimates == pytest.approx(PEAK, rel=2e-4)
    assert any("not the maximum" in text for text in again.warnings)
    assert again.model.start == ROUGH


def test_a_start_that_leads_to_the_maximum_gives_no_warning():
    model, sample = cs.Model("weibull"), cs.read("bricks")
    fit = cs.mle(model, sample, start={"shape": 30})
    assert fit.estimates == pytest.approx(cs.mle(model, sample).estimates, rel=1e-6)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"start": {"shap": 1}}, "shape"),
        ({"start": {"shape": -1}}, "cannot start at -1"),
        ({"start": {"shape": 1}, "fixed": {"shape": 2}}, "fixed and has a start"),
        ({"start": {"shape": "one"}}, "starting value"),
    ],
)
def test_a_bad_start_is_refused(settings, words):
    with pytest.raises(cs.InputError, match=words):
        cs.mle(cs.Model("weibull", **settings), cs.read("bricks"))


def test_the_command_takes_a_start():
    flags = "--family", exact.KWE, "--method", "mle", "--start", "lambda=4,alpha=3,beta=0.3"
    done = run_python(
        "-m", "censoring", "fit", __file__.replace("test_maxima.py", "local_peak.csv"), *flags
    )
    assert done.returncode == 0, done.stderr
    assert "0.30843" in done.stdout
    assert "not the maximum" in done.stdout + done.stderr


def test_a_study_can_start_at_the_truth_and_says_so():
    design = cs.Model(exact.KWE), cs.Scheme.complete(60), PEAK
    with cautions():
        plain, started = (
            cs.study(*design, methods="mle", replicates=40, seed=1, workers=1, start=start)
            for start in (None, "truth")
        )
    assert "nearest to the truth" in repr(started)
    assert "nearest to the truth" not in repr(plain)
    assert started.summary().failed.max() < plain.summary().failed.min()


@pytest.mark.parametrize("unit", [1e-5, 1, 1e6])
def test_a_law_that_ends_at_a_parameter_has_its_closed_form(unit):
    times = unit * np.random.default_rng(2).power(1.7, 20)
    with cautions():
        fit = cs.mle(cs.Model("cdf = (t/theta)^a"), cs.Sample(times))
    a = 1 / np.log(times.max() / times).mean()
    assert fit.estimates == pytest.approx({"theta": times.max(), "a": a}, rel=1e-7)
    assert fit.loglik == pytest.approx(np.log(a / times).sum() - 20, abs=1e-6)
    assert any("at the last time" in text for text in fit.warnings)


def test_a_failure_may_lie_on_a_kink():
    times = np.append(cs.Law("weibull", shape=2, scale=60).random(79, seed=1), 50)
    fit = cs.mle(cs.Model("sf = exp(-r*(min(t,50) + b*max(t-50,0)))"), cs.Sample(times))
    early = (times <= 50).sum() / times.clip(max=50).sum()
    late = (times > 50).sum() / (times - 50).clip(0).sum()
    assert fit.estimates == pytest.approx({"r": early, "b": late / early}, rel=1e-6)


@pytest.mark.slow
def test_a_supremum_at_an_edge_does_not_contradict_the_posterior():
    generator = np.random.default_rng(3)
    bathtub = cs.Sample(86 * generator.beta(0.5, 0.4, 50))
    model = cs.Model("cdf = (1-exp(-(t/sigma)^alpha))^theta")
    texts = said(lambda: cs.posterior(model, bathtub, sampler="gibbs", seed=1))
    assert not any("contradict" in text for text in texts)


def by_simplex(name, sample, seed):
    """Return the best points that SciPy finds from 12 starts, each with its value in mpmath."""
    family, failed = model_of(name).family, sample.upper < np.inf
    ranges = [parameter.range for parameter in family.parameters]
    truth = np.array([to_line(x, r) for x, r in zip(truth_of(name).values(), ranges, strict=True)])

    def values(point):
        return np.array([from_line(x, r) for x, r in zip(point, ranges, strict=True)])

    def loss(point):
        logs = [functions.values(family, f, sample.lower, values(point)) for f in (LOGPDF, LOGSF)]
        total = np.where(failed, *logs) @ sample.count
        return -total if np.isfinite(total) and abs(point).max() < 100 else 1e10

    moves = (
        np.random.default_rng(seed).normal(size=(12, len(truth))) * np.linspace(0, 3, 12)[:, None]
    )
    with np.errstate(all="ignore"):
        ends = [optimize.minimize(loss, truth + move, method="Nelder-Mead") for move in moves]
    best = min(ends, key=lambda end: end.fun).x
    return best - truth, values(best)


@pytest.mark.slow
@pytest.mark.parametrize("name", exact.TAILS)
def test_maxima_and_directions_agree_with_a_search_from_many_starts(name):
    judged = 0
    for seed in range(20):
        sample = ordinary(name, seed)
        objective = Objective.likelihood(Problem(model_of(name), sample))
        point, failures = search(objective)
        moves, best = by_simplex(name, sample, seed)
        try:
            ours, theirs = (exact.loglik(name, sample, x) for x in (objective.values(point), best))
        except exact.BeyondReach:
            assert failures, seed
            continue
        judged += 1
        assert objective(point[None])[0] == pytest.approx(ours, abs=1e-4), seed
        if not failures:
            assert ours > theirs - 1e-5, seed
        elif ours < theirs - 1e-3:  # Then SciPy has only gone further the same way.
            directions = failures[0].directions()
            assert directions, seed
            assert all(sign * moves[j] > 0 for j, sign in directions.items()), seed
    assert judged >= 10


@pytest.mark.slow
def test_a_law_that_is_only_near_the_limit_is_not_named():
    model = cs.Model("cdf=(1+a)*G-a*G^2; G=1-exp(-(t/s)^k); a in (-1,1)")
    text = refusal(model, cs.Sample(np.random.default_rng(9).lognormal(0, 0.7, 40)))
    assert "a approaches -1" in text
    assert "becomes" not in text


def test_a_spike_on_the_last_failure_counts_for_nothing_in_any_unit():
    model, times = cs.Model("sf=exp(-a*t-b*t^c)"), np.random.default_rng(0).weibull(1.5, 40)
    with cautions():
        powers = [cs.mle(model, cs.Sample(times * unit)).estimates["c"] for unit in (1, 10, 1e4)]
    assert powers == pytest.approx([powers[0]] * 3, rel=1e-4)


def test_values_at_which_a_formula_is_no_law_are_refused():
    truth = {"alpha": 1, "lambda": 1, "beta": 1.5}
    with pytest.raises(cs.InputError, match="no law at alpha = 1"):
        cs.Law(exact.ALPHA_POWER, **truth)
    with pytest.raises(cs.InputError, match="no law at alpha = 1"):
        cs.simulate(cs.Model(exact.ALPHA_POWER), cs.Scheme.complete(5), truth)


def test_an_end_that_no_unit_came_near_is_an_ordinary_parameter():
    times = 5 * np.random.default_rng(2).power(2, 400)
    with cautions():
        fit = cs.mle(cs.Model("cdf = (t/theta)^a"), cs.Sample(times.clip(max=3), times < 3))
        line = fit.summary(only="theta").iloc[0]
    assert line.lower < 5 < line.upper
    assert not any("withheld" in text for text in fit.warnings)

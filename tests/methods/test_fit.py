"""Maximum likelihood, MAP and spacings, against the reference, SciPy and closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import censoring as cs
from tests.support import REFERENCE, Gompertz, ends, mixed_sample, row

FLUID = cs.datasets.load("fluid_progressive")
WEIBULL = cs.Model("weibull")
Z = stats.norm.ppf(0.975)
MAXIMA = [
    (file, family)
    for file, entries in REFERENCE.items()
    if file.endswith(".csv")
    for family in entries
    if family in cs.families.NAMES
]


def weibull_loglik(shape, scale, sample=FLUID):
    law = stats.weibull_min(shape, scale=scale)
    failed = np.isfinite(sample.upper)
    return sample.count @ np.where(failed, law.logpdf(sample.lower), law.logsf(sample.lower))


def maximise(function, start):
    options = {"xatol": 1e-10, "fatol": 1e-13}
    found = optimize.minimize(
        lambda x: -function(*np.exp(x)), np.log(start), method="Nelder-Mead", options=options
    )
    return np.exp(found.x)


@pytest.mark.parametrize(("file", "family"), MAXIMA)
def test_mle_matches_the_reference(file, family):
    fit = cs.mle(cs.Model(family), cs.datasets.load(file))
    entry = REFERENCE[file][family]
    groups, table = {None: entry} if "loglik" in entry else entry, fit.summary()
    for group, figures in groups.items():
        for name, estimate in figures["estimate"].items():
            assert row(table, name, group).estimate == pytest.approx(estimate, rel=2e-6)
            assert row(table, name, group).se == pytest.approx(figures["se"][name], rel=2e-4)
    assert fit.loglik == pytest.approx(sum(g["loglik"] for g in groups.values()), rel=3e-7)
    assert all("to go on" in message for message in fit.warnings)


def test_mle_with_a_shared_parameter_matches_the_reference():
    figures = REFERENCE["iep_blocks_simulated.csv"]["inverted-exponentiated-pareto, beta shared"]
    model = cs.Model("inverted-exponentiated-pareto", shared="beta")
    fit = cs.mle(model, cs.datasets.load("iep_blocks_simulated"))
    assert_allclose(fit.estimates["alpha"], figures["alpha"], rtol=2e-6)
    assert fit.estimates["beta"] == pytest.approx(figures["beta"], rel=2e-6)
    assert_allclose(
        np.diag(fit.covariance) ** 0.5, [*figures["alpha_se"], figures["beta_se"]], 2e-4
    )
    assert fit.loglik == pytest.approx(figures["loglik"], rel=3e-7)
    assert row(fit.summary(), "beta").se == pytest.approx(figures["beta_se"], rel=2e-4)


def test_exponential_intervals_have_their_closed_forms():
    mean = FLUID.count @ FLUID.lower / 8
    kinds = ["wald", "plain-wald", "profile"]
    table = cs.mle(cs.Model("exponential"), FLUID).summary(at=5, quantiles=0.1, interval=kinds)
    assert list(table) == [
        "method",
        "quantity",
        "group",
        "estimate",
        "se",
        "interval",
        "level",
        "lower",
        "upper",
    ]
    steps = np.array([-Z, Z]) / np.sqrt(8)
    profile = -mean / special.lambertw(-np.exp(-1 - Z**2 / 16), [-1, 0]).real
    for kind, limits in zip(
        kinds, [mean * np.exp(steps), mean * (1 + steps), profile], strict=True
    ):
        assert_allclose(ends(row(table, "mean", interval=kind)), limits, rtol=1e-6)
        assert_allclose(ends(row(table, "median", interval=kind)), limits * np.log(2), rtol=1e-6)
    assert_allclose(ends(row(table, "hazard(5)", interval="profile")), 1 / profile[::-1], rtol=1e-6)
    assert_allclose(
        ends(row(table, "reliability(5)", interval="profile")), np.exp(-5 / profile), 1e-6
    )
    reliability = np.exp(-5 / mean)
    se = reliability * 5 / mean / np.sqrt(8)
    logits = special.logit(reliability) + np.array([-Z, Z]) * se / (reliability * (1 - reliability))
    assert_allclose(ends(row(table, "reliability(5)")), special.expit(logits))
    assert row(table, "reliability(5)").se == pytest.approx(se)
    assert row(table, "quantile(0.1)").estimate == pytest.approx(-mean * np.log(0.9))


@pytest.mark.parametrize(
    ("quantity", "scale_from"),
    [
        ("scale", lambda value, shape: value),
        ("median", lambda value, shape: value / np.log(2) ** (1 / shape)),
        ("reliability(20)", lambda value, shape: 20 / (-np.log(value)) ** (1 / shape)),
        ("hazard(20)", lambda value, shape: 20 / (20 * value / shape) ** (1 / shape)),
    ],
)
def test_profile_limits_lie_where_the_likelihood_has_dropped(quantity, scale_from):
    fit = cs.mle(WEIBULL, FLUID)
    line = row(fit.summary(at=20, level=0.9, interval="profile"), quantity)
    assert line.lower < line.estimate < line.upper
    for limit in ends(line):
        best = optimize.minimize_scalar(
            lambda shape, limit=limit: -weibull_loglik(shape, scale_from(limit, shape)),
            bounds=(0.2, 4),
        )
        assert 2 * (fit.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-4)


@pytest.mark.parametrize("family", ["gamma", "dus-extreme-value", "generalized-pareto", Gompertz])
def test_derived_errors_match_a_numerical_delta_method(family):
    fit = cs.mle(
        cs.Model(family),
        cs.datasets.load("pareto_joint" if "pareto" in str(family) else "fluid_joint"),
    )
    names = fit.model.family.names
    centre = np.array([fit.estimates[name][1] for name in names])
    covariance = fit.covariance.loc[*[[f"{name}[Y]" for name in names]] * 2].to_numpy()

    def derived(values):
        law = cs.Law(family, **dict(zip(names, values, strict=True)))
        return np.array([law.quantile(0.2), law.sf(1.5), law.hazard(1.5)])

    slopes = np.array([derived(centre + h) - derived(centre - h) for h in np.eye(2) * 1e-6]) / 2e-6
    table = fit.summary(at=1.5, quantiles=0.2)
    found = [row(table, name, "Y") for name in ("quantile(0.2)", "reliability(1.5)", "hazard(1.5)")]
    assert_allclose([line.estimate for line in found], derived(centre))
    assert_allclose(
        [line.se for line in found], np.diag(slopes.T @ covariance @ slopes) ** 0.5, 1e-6
    )


def test_mle_of_inspection_data_matches_scipy():
    sample = mixed_sample(cs.Law("weibull", shape=2, scale=3))
    sample = cs.Sample.from_intervals(sample.lower, sample.upper, count=sample.count)
    pairs = np.repeat(np.column_stack([sample.lower, sample.upper]), sample.count, axis=0)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(interval=pairs), floc=0)
    assert cs.mle(WEIBULL, sample).estimates == pytest.approx(
        {"shape": shape, "scale": scale}, 1e-4
    )


def test_late_entry_counts_only_the_time_under_observation():
    sample = cs.Sample([5, 7, 9, 4], [1, 1, 0, 1], entry=[1, 6, 2, 0], count=[1, 2, 1, 1])
    assert cs.mle(cs.Model("exponential"), sample).estimates["mean"] == pytest.approx(17 / 4)


def test_a_fixed_shape_gives_the_closed_form_and_no_row():
    fit = cs.mle(cs.Model("weibull", fixed={"shape": 2}), FLUID)
    assert fit.estimates == pytest.approx(
        {"shape": 2, "scale": (FLUID.count @ FLUID.lower**2 / 8) ** 0.5}
    )
    assert fit.summary().quantity.tolist() == ["scale", "median"]


def test_sharing_everything_pools_the_groups():
    pair = cs.datasets.load("fluid_pair")
    shared = cs.mle(cs.Model("weibull", shared=["shape", "scale"]), pair).summary(at=1)
    pd.testing.assert_frame_equal(shared, cs.mle(WEIBULL, cs.Sample(pair.lower)).summary(at=1))


def test_a_maximum_on_an_edge_is_reported_as_such():
    fibres = cs.datasets.load("carbon_fibres")
    with pytest.warns(cs.CensoringWarning, match="on the edge shape = 0"):
        fit = cs.mle(cs.Model("generalized-pareto", bounds={"shape": (0, None)}), fibres)
    assert fit.estimates == {"shape": 0, "scale": pytest.approx(fibres.lower.mean())}
    with pytest.warns(cs.CensoringWarning, match="wald intervals treat shape as known"):
        profile = row(fit.summary(), "shape", interval="profile")
    assert "wald" not in str(fit).lower()  # It shows the profile intervals alone.
    assert np.isnan(profile.se)
    assert profile.lower == 0
    assert 0 < profile.upper < 0.2
    with pytest.raises(cs.NoEstimateError, match="shape approaches -1"):
        cs.mle(cs.Model("generalized-pareto"), fibres)


def test_a_bound_that_does_not_bind_changes_only_the_limits():
    fit = cs.mle(cs.Model("weibull", bounds={"shape": (0.9, 1.2)}), FLUID)
    assert fit.estimates == pytest.approx(cs.mle(WEIBULL, FLUID).estimates)
    table = fit.summary(interval=["wald", "profile"])
    assert_allclose(table[table.quantity == "shape"][["lower", "upper"]], [[0.9, 1.2]] * 2)


def test_a_likelihood_that_only_levels_off_has_no_maximum():
    with pytest.raises(cs.NoEstimateError, match=r"no finite maximum.*shape grows without end"):
        cs.mle(cs.Model("inverse-lomax"), cs.datasets.load("carbon_fibres"))


def test_map_is_the_mode_without_a_jacobian():
    model = cs.Model("weibull", {"shape": "gamma(5,1)", "scale": "inverse-gamma(3,4)"})
    mode = maximise(
        lambda a, b: (
            weibull_loglik(a, b) + stats.gamma.logpdf(a, 5) + stats.invgamma.logpdf(b, 3, scale=4)
        ),
        [1, 9],
    )
    fit = cs.map(model, FLUID)
    assert_allclose(list(fit.estimates.values()), mode, rtol=1e-6)
    assert fit.loglik == pytest.approx(weibull_loglik(*mode))
    flat = cs.map(cs.Model("weibull", {"shape": "flat", "scale": "flat"}), FLUID)
    assert flat.estimates == pytest.approx(cs.mle(model, FLUID).estimates)


def test_map_keeps_to_a_uniform_prior():
    with pytest.warns(cs.CensoringWarning, match="edge shape = 2"):
        assert cs.map(cs.Model("weibull", {"shape": "uniform(2,3)"}), FLUID).estimates["shape"] == 2


def test_spacings_of_a_complete_sample_match_scipy():
    times = cs.Law("weibull", shape=2, scale=3).random(25, seed=3)
    bounds = {"c": (0.5, 6), "scale": (1, 6), "loc": (0, 0)}
    theirs = stats.fit(stats.weibull_min, times, bounds, method="mse")
    fit = cs.mps(WEIBULL, cs.Sample(times))
    assert_allclose(list(fit.estimates.values()), [theirs.params.c, theirs.params.scale], rtol=1e-3)


@pytest.mark.parametrize("entry", [0.0, 0.1])
def test_spacings_with_ties_withdrawals_and_late_entry(entry):
    sample = cs.Sample(
        [1, 0.3, 0.1 + 0.2, 2.5, 2, 1], [1, 1, 1, 1, 0, 1], count=[2, 1, 1, 1, 4, 1], entry=entry
    )

    def log_product(shape, scale):
        law = stats.weibull_min(shape, scale=scale)
        steps = np.log(np.diff(law.cdf([entry, 0.3, 1, 2.5, np.inf]))).sum()
        return steps + law.logpdf([0.3, 1, 1]).sum() + 4 * law.logsf(2) - 11 * law.logsf(entry)

    assert_allclose(
        list(cs.mps(WEIBULL, sample).estimates.values()), maximise(log_product, [1, 2]), 1e-6
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"level": 95}, "between 0 and 1"),
        ({"at": -1}, "need a time in"),
        ({"quantiles": 1}, "between 0 and 1"),
        ({"interval": "hpd"}, "Unknown mle interval 'hpd'"),
    ],
)
def test_a_bad_summary_is_refused(arguments, words):
    with pytest.raises(cs.InputError, match=words):
        cs.mle(WEIBULL, FLUID).summary(**arguments)

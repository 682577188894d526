"""The papers' models, the methods that they brought, and the figures of theirs that reproduce."""

import re

import arviz as az
import numpy as np
import pymc as pm
import pytest
from censoring.models import block_inverted_pareto as blocks
from censoring.models import block_inverted_pareto_pooled as partially_pooled
from censoring.models import dus_extreme_value, generalized_pareto, two_exponentials
from censoring.models import length_biased_log_logistic as bricks
from numpy.testing import assert_allclose
from pytensor.compile.mode import Mode
from scipy import integrate, optimize, stats

import censoring as cs
from censoring import models
from censoring.cli.papers import paper
from censoring.modelling.problem import Problem
from censoring.solvers.objective import Objective
from tests.support import REFERENCE, cautions, ends, mixed_sample, row

BLOCKS = REFERENCE["iep_blocks_simulated.csv"]["inverted-exponentiated-pareto, beta shared"]
FLUID = cs.datasets.load("fluid_progressive")
MIXED = mixed_sample(cs.Law("weibull", shape=2, scale=2), groups=["A", "B"])


@pytest.mark.parametrize("name", models.NAMES)
def test_each_model_builds_on_its_data_under_its_scheme(name):
    module = paper(name)
    assert module.data().scheme == module.scheme()
    built = module.pymc()
    assert np.isfinite(built.compile_logp(mode="FAST_COMPILE")(built.initial_point()))


def densities(built, points):
    logp = built.compile_logp(mode=Mode("py", None))
    with np.errstate(all="ignore"):  # In the unused branch of a switch.
        return [logp(point) for point in points]


@pytest.mark.parametrize(
    ("module", "hyperparameters", "sample", "names"),
    [
        (dus_extreme_value, {}, None, "loc scale"),
        (dus_extreme_value, {"mean": 1, "sd": 2, "shape": 3, "rate": 4}, MIXED, "loc scale"),
        (dus_extreme_value, dus_extreme_value.INFORMATIVE, None, "loc_1 loc_2 scale_1 scale_2"),
        (bricks, {}, None, "shape scale"),
        (bricks, {"shape": 5, "rate": 1.5}, FLUID, "shape scale"),
        (bricks, {"scale_prior": "gamma(5,1)"}, MIXED, "shape scale"),
        (generalized_pareto, {}, None, "shape scale"),
        (generalized_pareto, {"shape_prior": (3, 4), "bounded": True}, MIXED, "shape scale"),
        (generalized_pareto, {}, FLUID, "shape scale"),
        (two_exponentials, {}, None, "mean_1 mean_2"),
        (two_exponentials, {"shape": 3, "scale": [1, 2]}, MIXED, "mean_1 mean_2"),
        (two_exponentials, {"scale": 2}, None, "mean"),
        (blocks, {}, None, "alpha beta"),
        (blocks, {"alpha": (2, 3), "beta": (4, 5)}, MIXED, "alpha beta"),
    ],
)
def test_the_written_model_has_the_density_of_the_fast_one(module, hyperparameters, sample, names):
    written = module.pymc(sample, **hyperparameters)
    model, sample = module.model(**hyperparameters), sample or module.data()
    assert [rv.name for rv in written.free_RVs] == names.split()
    objective = Objective.posterior(Problem(model, sample), for_sampling=True)
    lines = np.random.default_rng(1).normal(0.3, 0.3, (3, len(objective.unknowns)))
    size = len(sample.groups)
    shapes = {value.name: (size,) * value.ndim for value in written.value_vars}
    cuts = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])[:-1]
    points = [
        {
            name: x.reshape(shapes[name])
            for name, x in zip(shapes, np.split(line, cuts), strict=True)
        }
        for line in lines
    ]
    for built in (written, model.pymc(sample)):
        assert_allclose(densities(built, points), objective(lines), rtol=1e-7)


def test_the_written_hierarchy_has_the_density_of_its_formula():
    sample, hyperparameters = blocks.data(), ((2, 0.5), 0.3, (3, 1))
    written = partially_pooled.pymc(sample, *hyperparameters)
    formula = partially_pooled.hierarchy(*hyperparameters).pymc(sample)
    centre, spread, beta, *offsets = np.random.default_rng(1).normal(0.3, 0.3, 7)
    ours = {"centre_log__": centre, "spread_log__": spread, "offset": offsets}
    theirs = {"alpha_log__": centre, "alpha:sd(group)_log__": spread}
    theirs["alpha:group_offset"] = [*offsets, 0]  # The last is that of a new facility.
    (first,), (second,) = (
        densities(built, [point | {"beta_log__": beta}])
        for built, point in ((written, ours), (formula, theirs))
    )
    assert first + stats.norm.logpdf(0) == pytest.approx(second)


def test_hyperparameters_reach_the_priors():
    model = dus_extreme_value.model(**dus_extreme_value.INFORMATIVE)
    with pytest.warns(cs.CensoringWarning, match="contradicts the data"):
        mode = cs.map(model, dus_extreme_value.data())
    assert mode.priors == {
        "loc[A]": "normal(0.8,0.1)",
        "loc[B]": "normal(0.9,0.1)",
        "scale[A]": "gamma(5.25,4.375)",
        "scale[B]": "gamma(5.25,3.5)",
    }


@pytest.mark.parametrize("sampler", ["nuts", "gibbs"])
def test_losses_match_the_reference(sampler):
    (figures,) = (v for k, v in REFERENCE["bricks_adaptive.csv"].items() if "posterior" in k)
    post = cs.posterior(bricks.model(), bricks.data(), sampler=sampler, draws=10_000, seed=1)
    with cautions() as caught:
        table = post.bayes_estimates(bricks.LOSSES, only=["shape", "scale"])
    for line in table.itertuples():
        expected = figures[line.quantity][line.loss.replace("squared-error", "mean")]
        assert line.estimate == pytest.approx(expected, abs=4.5 * line.mcse)
    # Under Jeffreys' prior the scale has a power tail at each end, however thin.
    (note,) = caught
    assert re.findall(r"The (\S+) estimate of (\S+) does not exist", str(note.message)) == [
        ("entropy(2)", "scale"),
        ("linex(-2)", "scale"),
    ]


def test_warnings_on_expectations_follow_the_conjugate_tails():
    post = cs.posterior(cs.Model("exponential", {"mean": "jeffreys"}), FLUID, seed=1)
    assert len(post.bayes_estimates(["entropy(-2)", "entropy(3)", "linex(0.5)"], only="mean")) == 3
    for loss in ("entropy(-8)", "linex(-0.01)"):
        with pytest.warns(cs.CensoringWarning, match="does not exist"):
            post.bayes_estimates(loss, only="mean")
    with pytest.warns(cs.CensoringWarning, match="A few draws dominate the linex"):
        post.bayes_estimates("linex(9)", only="mean")
    with pytest.raises(cs.InputError, match="Cannot read the loss"):
        post.bayes_estimates("linex(0)")


def test_a_negative_quantity_has_no_entropy_estimate():
    post = cs.posterior(cs.Model("normal"), cs.Sample([-2, -1, 0, 0.5, 1, 2, 3]), seed=1)
    with pytest.warns(cs.CensoringWarning, match="loc, which can be negative"):
        assert post.bayes_estimates("entropy(1)", only=["loc", "scale"]).quantity.tolist() == [
            "scale"
        ]


@pytest.mark.slow
def test_our_gibbs_agrees_with_pymcs_metropolis():
    with dus_extreme_value.pymc():
        tree = pm.sample(4000, step=pm.Metropolis(), chains=2, cores=1, random_seed=1, quiet=True)
    model, sample = dus_extreme_value.model(), dus_extreme_value.data()
    with cautions():  # PyMC's steps mix slowly here, which the errors below allow for.
        theirs = cs.from_datatree(model, sample, tree).summary(at=1)
    ours = cs.posterior(model, sample, sampler="gibbs", seed=1).summary(at=1)
    assert (abs(ours.estimate - theirs.estimate) < 4.5 * np.hypot(ours.mcse, theirs.mcse)).all()
    assert row(theirs, "loc", "B").estimate == pytest.approx(
        float(tree.posterior["loc"].sel(group="B").mean())
    )


def test_pooling_matches_the_reference():
    table = cs.mle(blocks.model(), blocks.data()).pooled(at=0.75)
    expected = {"alpha": BLOCKS["pooled_alpha"], "median": BLOCKS["pooled_median"]}
    expected |= {f"{name}(0.75)": value for name, value in BLOCKS["pooled_at_0_75"].items()}
    for quantity, value in expected.items():
        assert row(table, quantity, "pooled").estimate == pytest.approx(value, rel=1e-5)
    assert row(table, "alpha", "pooled").se == pytest.approx(BLOCKS["pooled_alpha_se"], rel=2e-4)
    with pytest.raises(cs.InputError, match="two groups"):
        cs.mle(cs.Model("weibull"), FLUID).pooled()


def test_pivots_match_the_reference():
    count = 400_000
    result = cs.pivotal(blocks.model(), blocks.data(), draws=count, seed=1)
    table = result.summary(only=["alpha", "beta"])
    for line, key in ((row(table, "beta"), "beta"), (row(table, "alpha", "F1"), "alpha_F1")):
        assert line.estimate == pytest.approx(BLOCKS["pivotal"][key]["mean"], abs=4.7 * line.mcse)
        assert_allclose(ends(line), BLOCKS["pivotal"][key]["interval95"], atol=18 * line.mcse)
    alphas = table[table.quantity == "alpha"]
    pooled = np.average(alphas.estimate, weights=alphas.se**-2)
    assert row(result.pooled(only="alpha"), "alpha", "pooled").estimate == pytest.approx(pooled)


@pytest.mark.parametrize("family", ["weibull", "inverted-exponentiated-rayleigh"])
def test_the_generalized_interval_solves_the_pivot(family):
    times, leaving = FLUID.lower[np.isfinite(FLUID.upper)], np.array([1, 1, 4, 1, 4, 1, 1, 6])

    def pivot(b):
        g = times**b if family == "weibull" else -np.log(-np.expm1(-b / times**2))
        sums = np.array([leaving @ np.minimum(g, each) for each in g])
        return -2 * np.log(sums / sums[-1]).sum()

    with cautions():
        line = row(
            cs.pivotal(cs.Model(family), FLUID, draws=200_000, seed=1).summary(),
            "shape" if family == "weibull" else "beta",
        )
    assert_allclose(stats.chi2.cdf(list(map(pivot, ends(line))), 14), [0.025, 0.975], atol=0.0016)


def test_pivots_with_a_known_shape_give_the_chi_square_interval():
    line = row(
        cs.pivotal(cs.Model("weibull", fixed={"shape": 2}), FLUID, draws=200_000, seed=1).summary(),
        "scale",
    )
    levels = stats.chi2.cdf(2 * FLUID.count @ FLUID.lower**2 / np.square(ends(line)), 16)
    assert_allclose(levels, [0.975, 0.025], atol=0.0016)


@pytest.mark.parametrize(
    ("model", "sample", "words"),
    [
        (cs.Model("gamma"), FLUID, "not for gamma"),
        (cs.Model("weibull"), cs.read("fluid_joint"), "set number of exact failures"),
        (
            cs.Model("weibull"),
            cs.Sample([1, 2, 3], [1, 1, 0]),
            "only at their own group's failures",
        ),
        (cs.Model("weibull", shared="scale"), cs.read("fluid_pair"), "only with a shared shape"),
    ],
)
def test_data_without_pivots_are_refused(model, sample, words):
    with pytest.raises(cs.InputError, match=words):
        cs.pivotal(model, sample)


def test_one_failure_gives_no_pivot():
    with pytest.raises(cs.NoEstimateError, match="two different failure times"):
        cs.pivotal(cs.Model("weibull"), cs.Sample.from_removals([2], [5]))


def test_partial_pooling_lies_between_separate_and_equal_facilities():
    sample = blocks.data()
    post = partially_pooled.posterior(sample, seed=1)
    assert not post.statistics["diverging"].any()
    ours, apart = (
        r.summary(only="alpha", interval="hpd")
        for r in (post, cs.posterior(blocks.model(), sample, seed=1))
    )
    assert 0.05 < np.ptp(ours.estimate) < 0.7 * np.ptp(apart.estimate)
    assert (ours.se < apart.se).all()
    assert "half-normal(0.5)" in repr(post)
    assert az.loo(post.datatree).n_data_points == 200


def test_the_removal_probability():
    removed, spare = np.array([2, 0, 1, 0]), np.array([7, 5, 5, 4])
    table = cs.removal_probability(
        cs.Sample.from_removals([1, 2, 3, 4, 5], [*removed, 4]), prior=(2, 3)
    )

    def likelihood(p):
        return stats.binom.pmf(removed, spare, p).prod()

    best = optimize.minimize_scalar(lambda p: -np.log(likelihood(p)), bounds=(0.01, 0.9))
    assert table.estimate[0] == pytest.approx(best.x, rel=1e-4)
    moments = [
        integrate.quad(lambda p, k=k: p**k * likelihood(p) * stats.beta.pdf(p, 2, 3), 0, 1)[0]
        for k in (0, 1)
    ]
    assert table.estimate[1] == pytest.approx(moments[1] / moments[0])
    assert_allclose(*stats.beta(5, 21).pdf(ends(table.iloc[1])), rtol=1e-5)
    none = cs.removal_probability(cs.read("fluid_joint"))
    assert (none.estimate[0], none.lower[0], none.lower[1]) == (0, 0, 0)
    assert 0 < cs.removal_probability(generalized_pareto.data()).estimate[0] < 0.2


@pytest.mark.parametrize("rank", [1, 4, 9])
def test_order_statistics(rank):
    law = cs.Law("inverted-exponentiated-pareto", alpha=3.5, beta=2.25)
    ordered = law.order_statistic(rank, 9)
    assert ordered.cdf(0.8) == pytest.approx(stats.binom.sf(rank - 1, 9, law.cdf(0.8)))
    assert ordered.cdf(0.8) == pytest.approx(integrate.quad(ordered.pdf, 0, 0.8)[0])
    assert ordered.sf(ordered.quantile(0.3)) == pytest.approx(0.7)
    assert ordered.pdf(-1) == 0


def test_figures_of_pandey_et_al():
    complete = cs.datasets.load("bricks")
    for family, printed in (
        ("logistic", 91.350),
        ("log-logistic", 89.547),
        (bricks.model().family, 89.493),
    ):
        assert -cs.mle(cs.Model(family), complete).loglik == pytest.approx(printed, abs=5e-4)
    smallest = cs.mle(bricks.model(), cs.Sample(np.sort(complete.lower)[:30])).estimates
    assert smallest == pytest.approx({"scale": 4.2667, "shape": 10.4737}, abs=6e-5)


@pytest.mark.parametrize(
    ("removals", "stop_at", "means", "bayes"),
    [
        ("0*13,6", 3.5, (1.8800, 2.6983), (1.8656, 2.7414)),
        ("0*15,4", 3, (1.7478, 3.0717), (1.7480, 3.0614)),
    ],
)
def test_table_9_of_cetinkaya_et_al(removals, stop_at, means, bayes):
    sample = cs.apply(
        two_exponentials.scheme(removals=removals, stop_at=stop_at), cs.read("fluid_pair")
    )
    for method, printed in ((cs.mle, means), (cs.conjugate, bayes)):
        table = method(two_exponentials.model(), sample).summary(only="mean")
        assert_allclose(table.estimate.unique(), printed, atol=5e-5)


def test_the_command_fits_a_papers_model_with_every_method(command):
    assert "two-exponentials" in command("models").out
    usual = command(
        "fit bricks_adaptive --model length-biased-log-logistic --loss 'linex(2)' --seed 1 --json"
    )
    assert list(usual.table.method.unique()) == ["mle", "map", "bootstrap", "nuts"]
    assert "scale ~ jeffreys" in usual.err
    assert usual.json["rows"][-1]["loss"] == "linex(2)"
    other = command(
        "fit fluid_progressive --model two-exponentials --prior mean=jeffreys"
        " --method conjugate,exact --json"
    )
    assert_allclose(
        *(ends(row(other.table, "mean", interval=k)) for k in ("exact", "equal-tailed")), rtol=1e-5
    )
    pooled = command(
        "fit iep_blocks_simulated --model block-inverted-pareto --method mle,pivotal"
        " --pooled --json"
    )
    assert row(pooled.table, "alpha", "pooled").estimate == pytest.approx(
        BLOCKS["pooled_alpha"], rel=1e-5
    )
    binomial = command(
        "fit pareto_joint --model generalized-pareto --method mle"
        " --removals 'binomial(0.1)' --failures 35"
    )
    assert "removal probability" in binomial.out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "either --family or --model"),
        ("--model nothing", "Unknown model"),
        ("--model block-inverted-pareto-pooled --method map", "no posterior mode"),
        ("--family weibull --method mle --loss 'linex(1)'", "needs a posterior"),
        ("--family weibull --pooled", "two groups"),
    ],
)
def test_the_command_refuses(command, flags, words):
    run = command(f"fit bricks {flags}")
    assert (run.status, run.out) == (2, "")
    assert words in run.err

"""All that can be done with a case, under its public name.

Each action takes a `Case`. What follows a colon in a name tells two uses of one function apart.
"""

import numpy as np
import pandas as pd

import censoring as cs
from censoring.errors import gathered, warn
from tests.combinations.combination import CHAINS
from tests.combinations.records import COVARIATES, only_failures

RERUNS = {"replicates": 40, "seed": 1}
UNITS = 60


def at(case):
    """Return a time within the test."""
    return 9 * case.record.unit


def ago(case):
    """Return a time since which nothing has been left open between inspections."""
    sample = case.sample
    return sample.last_seen.max() - np.quantile(
        sample.upper[sample.has_failed], 0.8, method="lower"
    )


def in_blocks(schemes):
    return cs.Scheme.blocks(schemes) if len(schemes) > 1 else schemes[0]


def scheme(case):
    """Return a new test, with a block for each group."""
    blocks = [cs.Scheme(UNITS, failures=UNITS // 2)] * max(len(case.sample.groups), 1)
    return in_blocks(blocks)


def conditions(case):
    """Return the covariates and the steps of that new test."""
    rows, steps = case.record.rows, case.record.steps
    names = [name for name in COVARIATES if name in rows]
    covariates = {name: np.resize(rows[name].unique(), UNITS) for name in names}
    return {"covariates": covariates or None, "steps": steps and {"stress": steps}}


def truth(case):
    """Return a draw of the posterior, without the effects of batches, which are drawn anew."""
    return {name: v.tolist() for name, v in case.draw(0).items() if not name.endswith(":batch")}


def given(case):
    """Return one condition, if the model needs one."""
    return {name: 0.5 for name in ("stress", "x") if name in case.combination.terms} or None


def study(case):
    method = "nuts" if case.combination.model == "batches" else "mle"
    short = {"replicates": 3, "draws": 200, "tune": 200, "chains": 2, "seed": 1, "workers": 1}
    return cs.study(
        case.model, scheme(case), truth(case), methods=method, **conditions(case), **short
    )


def assess(case):
    return cs.assess(case.model, scheme(case), truth(case), replicates=100, **conditions(case))


def plan(case):
    return cs.plan(case.model, truth(case), units=12, failures=10)


def timed_plan(case):
    """Plan an accelerated test if the model has a covariate, and otherwise a plain one."""
    use = given(case)
    stress = use and {next(iter(use)): (0, 1)}
    return cs.plan(case.model, truth(case), units=200, stop_at=at(case), stress=stress, given=use)


def imported(case):
    """Chains that are too short may be doubted. Longer ones must not be."""
    with gathered() as notes:
        result = cs.from_datatree(case.model, case.sample, case.posterior.datatree)
    if any("are not from this model's posterior" in note for note in notes):
        longer = cs.posterior(case.model, case.sample, draws=1000, seed=1)
        return cs.from_datatree(case.model, case.sample, longer.datatree).summary()
    warn(*notes)
    return result.summary()


def demonstrate(case):
    """The unknowns have no priors, so the test is as long as the mission."""
    plain = cs.Model(case.model.family, formula=[*map(str, case.model.formulas.values())])
    return cs.demonstrate(plain, reliability=0.9, at=at(case), truth=truth(case)).summary()


def forecast(case):
    new = {"entering": {0: 5}, "given": given(case) or {"group": case.sample.groups[0]}}
    new = new if case.sample.groups[0] or given(case) else {"entering": {0: 5}}
    periods = [at(case) / 2, at(case)]
    return cs.predict(case.fit, "count", period=periods, by="cohort", draws=1000, **new)


def apply(case):
    """Censor the record's failures, which are a complete sample, at a set time."""
    failures = only_failures(case.record)
    counts = failures.column("count", 1)
    sizes = (
        np.bincount(failures.places("group"), counts)
        if "group" in failures.rows
        else [counts.sum()]
    )
    blocks = [cs.Scheme(int(size), stop_at=at(case)) for size in sizes]
    return cs.apply(in_blocks(blocks), failures.sample(), seed=1).to_frame()


def compare(case):
    """A ranking keeps the refusal of a model as a note, so raise that."""
    table = cs.compare(case.sample, [case.model])
    if table.loglik.isna().any():
        raise cs.InputError(table.note[0])
    return table


def likelihood_ratio(case):
    test = cs.likelihood_ratio(case.model, case.sample)
    names = ["statistic", "df", "p_value", "chi_square_p_value"]
    return pd.DataFrame([{name: getattr(test, name) for name in names}])


def profile(case):
    return case.fit.summary(at=at(case), given=given(case), only="reliability", interval="profile")


def predictive_check(case):
    return cs.posterior_predictive(case.posterior, **RERUNS)


METHODS = {
    "mle": lambda case: case.fit,
    "map": lambda case: cs.map(case.model, case.sample),
    "mps": lambda case: cs.mps(case.model, case.sample),
    "bootstrap": lambda case: cs.bootstrap(case.model, case.sample, **RERUNS),
    "posterior:nuts": lambda case: case.posterior,
    "posterior:gibbs": lambda case: cs.posterior(
        case.model, case.sample, sampler="gibbs", **CHAINS
    ),
    "conjugate": lambda case: cs.conjugate(case.model, case.sample),
    "exact": lambda case: cs.exact(case.model, case.sample),
    "pivotal": lambda case: cs.pivotal(case.model, case.sample, draws=1000, seed=1),
}
"""Each gives a result."""

TABLES = {
    "compare": compare,
    "goodness_of_fit": lambda case: cs.goodness_of_fit(case.model, case.sample, **RERUNS),
    "kaplan_meier": lambda case: cs.kaplan_meier(case.sample),
    "turnbull": lambda case: cs.turnbull(case.sample),
    "likelihood_ratio": likelihood_ratio,
    "proportionality": lambda case: cs.proportionality(case.model, case.sample, replicates=0),
    "removal_probability": lambda case: cs.removal_probability(case.sample),
    "prior_sensitivity": lambda case: cs.prior_sensitivity(case.posterior),
    "prior_predictive": lambda case: cs.prior_predictive(
        case.model, case.sample, **RERUNS
    ).summary(),
    "posterior_predictive": lambda case: predictive_check(case).summary(),
    "predict:withdrawn": lambda case: cs.predict(case.posterior, ranks=1, draws=1000),
    "predict:remaining": lambda case: cs.predict(case.posterior, "remaining", ranks=1, draws=1000),
    "predict:count": lambda case: cs.predict(case.posterior, "count", period=at(case), draws=1000),
    "predict:future": lambda case: cs.predict(
        case.posterior, "future", units=10, ranks=1, given=given(case), draws=1000
    ),
    "simulate": lambda case: cs.simulate(
        case.model, scheme(case), truth(case), seed=1, **conditions(case)
    ).to_frame(),
    "apply": apply,
    "assess": lambda case: assess(case).summary(),
    "plan": lambda case: plan(case).summary(),
    "plan:timed": lambda case: timed_plan(case).summary(),
    "demonstrate": demonstrate,
    "predict:fleet": forecast,
    "predict:ago": lambda case: cs.predict(case.fit, "count", ago=ago(case), started=0, draws=1000),
    "study": lambda case: study(case).summary(),
    "from_datatree": imported,
    "Fit.compare_groups": lambda case: case.fit.compare_groups(),
    "Fit.pooled": lambda case: case.fit.pooled(),
    "Fit.summary:profile": profile,
    "Posterior.compare_groups": lambda case: case.posterior.compare_groups(),
    "Posterior.pooled": lambda case: case.posterior.pooled(),
    "Posterior.probability": lambda case: case.posterior.probability(
        "median > 5", given=given(case)
    ),
    "Posterior.bayes_estimates": lambda case: case.posterior.bayes_estimates(),
}
"""Each gives a table."""


def plot_of(attribute, name):
    return lambda case: getattr(cs.plots, name)(getattr(case, attribute))


PLOTS_OF = {
    "sample": "timeline time_on_test kaplan_meier log_hazards",
    "result": "survival cdf hazard histogram pp qq probability_paper life_stress residuals effects"
    " incidence intervals ratios",
    "fit": "profiles contours",
    "posterior": "trace autocorrelation rank pairs posterior prior_posterior",
}

PLOTS = {
    f"plots.{name}": plot_of(attribute, name)
    for attribute, names in PLOTS_OF.items()
    for name in names.split()
} | {
    "Fit.plot": lambda case: case.fit.plot(at=at(case)),
    "Posterior.plot": lambda case: case.posterior.plot(quantiles=0.1),
    "plots.predictive": lambda case: cs.plots.predictive(predictive_check(case)),
    "plots.forecast": lambda case: cs.plots.forecast(case.posterior, at(case), draws=1000),
    "plots.plans": lambda case: cs.plots.plans(plan(case)),
}
"""Each draws on Matplotlib's axes."""

ACTIONS = METHODS | TABLES | PLOTS | {"Model.code": lambda case: case.model.code(case.sample)}

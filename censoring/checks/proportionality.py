"""The test of whether hazard ratios stay the same over time.

Against it stands a law whose cumulative hazard has a power that changes with the terms. Under a
Weibull baseline, that is a shape that differs. That rival can also mend a baseline that does not
fit, so a small p-value is checked against a test that has none.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from censoring.checks.by_ranks import RiskSets
from censoring.checks.likelihood_ratio import likelihood_ratio
from censoring.checks.nesting import other_formulas
from censoring.errors import InputError, NoEstimateError, gathered, warn
from censoring.families.composed.proportional import HAZARD, POWER, baseline, with_powers
from censoring.features import BY_MAXIMUM, Feature, require
from censoring.formatting.frame import Table
from censoring.formulas.design import Column
from censoring.methods.mle import maximum_likelihood
from censoring.modelling.model import Model
from censoring.modelling.problem import Problem
from censoring.samples.covariates import Covariate
from censoring.samples.sample import Sample
from censoring.words import listing

OF_THE_BASELINE = "a baseline that does not fit"
_LEVEL = 0.05
_OF_THE_TEST = ("chi-square law", "reruns have no estimate")


class _Rivals:
    """The model and its rivals, on a sample that holds each column of the hazards' formulas.

    Each is there twice: as it multiplies the hazard, and in standard units for the power.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, laws, variables = problem, problem.map, dict(problem.sample.variables)
        self.columns: dict[str, Column] = {}
        means, prefix = laws.design.means(), "_" * (1 + max(map(len, laws.design.sources)))
        for c in np.flatnonzero(np.isin(laws.owners, laws.factors)).tolist():
            self.columns[name := f"{prefix}{c}"], x = laws.design.columns[c], laws.design.x[0, c]
            variables[name] = Covariate(x - means[c] * bool(laws.moves_like(laws.owners[c])))
            variables[f"{name}_standard"] = Covariate((x - means[c]) / (x.std() or 1))
        self.sample = problem.sample.amended(variables=variables)
        self.powers = list(dict.fromkeys(map(self._power, self.columns.values())))

    @staticmethod
    def _power(column: Column) -> str:
        return column.parameter.removesuffix(HAZARD) + POWER

    def model(self, bending: list[str]) -> Model:
        """Return the model in which the power changes with these columns."""
        given, terms = self.problem.model, dict[str, list[str]]()
        renamed = {column.name: f"{column.parameter}:{n}" for n, column in self.columns.items()}
        for name, column in self.columns.items():
            terms.setdefault(column.parameter, []).append(name)
        for name in bending:
            terms.setdefault(self._power(self.columns[name]), []).append(f"{name}_standard")
        kept = other_formulas(given, terms)
        fixed, bounds = (
            {renamed.get(name, name): value for name, value in settings.items()}
            for settings in (given.fixed, given.bounds)
        )
        fixed |= dict((f"{p}:intercept", 0.0) if p in terms else (p, 1.0) for p in self.powers)
        return Model(
            with_powers(baseline(given.family), self.powers),
            shared=given.shared,
            fixed=fixed,
            bounds=bounds,
            formula=[*kept, *(f"{name} ~ {' + '.join(each)}" for name, each in terms.items())],
        )

    def terms(self) -> Iterator[tuple[str, list[str]]]:
        """Yield each term with its columns, and then all of them if there are several."""
        by_term: dict[str, list[str]] = {}
        for name, column in self.columns.items():
            term = ":".join([column.parameter, *(str(variable) for variable, _ in column.parts)])
            by_term.setdefault(term, []).append(name)
        yield from by_term.items()
        if len(by_term) > 1:
            yield "all", list(self.columns)

    def p_by_ranks(self, names: list[str]) -> float:
        """Return the p-value of these columns without a baseline, or NaN if the data allow none."""
        from scipy import special

        sample, design = self.problem.sample, self.problem.map.design
        if sample.features.keys() - {Feature.LATE_ENTRY, Feature.SEVERAL_ROWS}:
            return np.nan
        statistic = 0.0
        for parameter in {self.columns[name].parameter for name in names}:
            cause = parameter.rpartition(".")[0]
            counted = sample.cause == sample.causes.index(cause) if cause in sample.causes else True
            own = [c for c in design.columns if c.parameter.rpartition(".")[0] in (cause, "")]
            x = design.x[0, [design.columns.index(column) for column in own]]
            tested = [own.index(c) for c in map(self.columns.get, names) if c and c in own]
            statistic += RiskSets(sample, 1.0 * sample.failure_counts * counted, x).statistic(
                tested
            )
        return float(special.chdtrc(len(names), statistic))


def _doubt_baseline(by_ranks: dict[str, float]) -> list[str]:
    """Warn of the terms with a small p-value that the ranks do not bear out."""
    if not (doubtful := {term: p for term, p in by_ranks.items() if not p < _LEVEL}):
        return []
    ranks = listing([f"{p:.2g} for {term}" for term, p in doubtful.items() if p == p])
    return [
        f"A small p-value may come from {OF_THE_BASELINE}, and not from ratios that change."
        + f" The order of the times alone, which needs no baseline, gives p = {ranks}."
        * bool(ranks)
        + " Check the fit, and test again under a freer baseline, such as spline(4)."
    ]


def proportionality(
    model: Model, sample: Sample, *, replicates: int | None = None, seed: int | None = None
) -> pd.DataFrame:
    """Test whether the hazard ratios of a model stay the same over time.

    It is a likelihood-ratio test against a cumulative hazard whose power changes with the term, so
    that the ratio rises or falls with age. Under a Weibull law, that is a shape that differs.

    Parameters
    ----------
    model : Model
        With a formula such as ``"hazard ~ age + arm"``, and no random intercept.
    sample : Sample
        The data.
    replicates, seed : int, optional
        As for `likelihood_ratio`, which reruns the test where the failures are few.

    Returns
    -------
    DataFrame
        The columns `term`, `statistic`, `df`, `p_value`, and `by_reruns`. With several terms, the
        last row tests them all at once. A small p-value speaks against proportional hazards,
        if the baseline fits. A warning says when a test without a baseline does not bear it out.
    """
    problem = Problem(model, sample)
    advice = "A frailty bends the ratios by itself. Look at plots.log_hazards within the batches."
    require("The test of proportional hazards", BY_MAXIMUM, problem, advice=advice)
    if not problem.map.factors:
        raise InputError("This test needs a formula for the hazard, such as 'hazard ~ arm'.")
    rivals, rows, by_ranks = _Rivals(problem), [], {}
    with gathered() as notes:  # Those of the fits would name the columns that were made for them.
        for term, columns in rivals.terms():
            wider, null = rivals.model(columns), rivals.model([])
            try:
                test = likelihood_ratio(
                    wider, rivals.sample, null=null, replicates=replicates, seed=seed
                )
            except NoEstimateError as error:
                maximum_likelihood(model, sample)  # If that has no estimate either, it says why.
                raise NoEstimateError(
                    f"The model has an estimate, but the rival in which the ratio of {term} changes"
                    " with age has none. A formula for a shape may already let it change, or the"
                    " failures may be too few. Look at plots.log_hazards.",
                    error.reason,
                ) from None
            rows.append((term, test.statistic, test.df, test.p_value, test.by_reruns))
            if test.p_value < _LEVEL:
                by_ranks[term] = rivals.p_by_ranks(columns)
    warn(*_doubt_baseline(by_ranks))
    warn(*dict.fromkeys(note for note in notes if any(words in note for words in _OF_THE_TEST)))
    return Table(rows, columns=["term", "statistic", "df", "p_value", "by_reruns"])

"""The bootstrap, which reruns the real plan of the test."""

import numpy as np

from censoring.arrays import as_seed, frozen
from censoring.diagnostics.composed_laws import out_of_order
from censoring.errors import NoEstimateError, warn
from censoring.methods.mle import maximum_likelihood
from censoring.methods.table import METHODS, Trial
from censoring.modelling.model import Model, as_model
from censoring.progress import progress_bar
from censoring.results.bootstrap import Bootstrap
from censoring.results.fit import Fit
from censoring.samples.sample import Sample, as_sample
from censoring.schemes.scheme import Scheme
from censoring.solvers.replicates import checked_replicates
from censoring.solvers.sources import for_a_bootstrap


def bootstrap(
    model: Model,
    sample: Sample,
    *,
    scheme: Scheme | None = None,
    replicates: int = 2000,
    seed: int | None = None,
    progress: bool | None = None,
) -> Bootstrap:
    """Refit the maximum likelihood estimate to many new samples.

    If the scheme is known, each new sample is a rerun of the test at the fitted law. A sample
    with one row for each failure (`time,removed`) is taken as progressive Type-II. Otherwise the
    units of each group or set condition are drawn with replacement, if the failures are many.
    Where that would lose their variance, each unit gets a new life from the fitted law, and is
    censored as the sample was. The result says which was done.

    Parameters
    ----------
    model : Model
        The family, and what is shared, fixed or bounded.
    sample : Sample
        The data.
    scheme : Scheme, optional
        The rules of the test, if the sample does not carry them. The sample must obey them.
    replicates : int, default 2000
        The number of new samples.
    seed : int, optional
        The same seed gives the same replicates.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.

    Returns
    -------
    Bootstrap
        Replicates with no estimate are counted, with a warning.

    Raises
    ------
    NoEstimateError
        If the sample has no estimate, or most replicates have none.
    """
    METHODS["bootstrap"].require(as_model(model), as_sample(sample))
    fit = maximum_likelihood(model, sample if scheme is None else sample.with_scheme(scheme))
    return bootstrap_of(fit, replicates, as_seed(seed), progress).advised()


def bootstrap_of(fit: Fit, replicates: int, seed: int, progress: bool | None) -> Bootstrap:
    """Bootstrap a maximum likelihood fit."""
    problem, objective = fit.problem, fit.objective
    count, source = (
        checked_replicates(replicates, len(fit.point)),
        for_a_bootstrap(problem, fit.values),
    )
    with progress_bar("Bootstrap", count, progress) as report:
        refits = source.refits(problem, objective, fit.point, count, seed, report)
    kept = ~np.isnan(refits.values)
    failed = count - int(kept.sum())
    if failed > count / 2:
        raise NoEstimateError(
            f"No bootstrap: {failed:,} of the {count:,} replicates have no estimate. The data are"
            " too few for this model. Fix, bound or share a parameter, or sample a posterior."
        )
    notes = [*source.warnings]
    notes += out_of_order(problem, objective.values(refits.points[kept]), "replicates")
    if failed:
        notes.append(
            f"{failed:,} of the {count:,} bootstrap replicates have no estimate. The intervals"
            " describe the others, and so are conditional on an estimate existing."
        )
    if any(not u.barrier for u, edge in zip(objective.unknowns, fit.edges, strict=True) if edge):
        notes.append(
            "The bootstrap is unreliable for an estimate on an edge. Use profile intervals."
        )
    warn(*notes)
    arrays = frozen(refits.points[kept]), frozen(refits.covariances[kept])
    run = fit, source.scheme, count, failed, seed
    return Bootstrap(
        problem, "bootstrap", (*fit.warnings, *notes), *run, *arrays, source=source.text
    )


def in_study(trial: Trial) -> Bootstrap:
    """Bootstrap the fit that the sample's other methods share."""
    options = trial.options
    return bootstrap_of(trial.once(maximum_likelihood), options.replicates, options.seed, False)

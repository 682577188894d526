"""Exact limits for exponential means, and for Weibull scales when the shape is known."""

from censoring.errors import InputError, gathered
from censoring.methods.mle import maximum_likelihood
from censoring.methods.table import problem_for
from censoring.modelling.model import Model
from censoring.results.chi_square import ChiSquare
from censoring.results.exact import Exact
from censoring.samples.sample import Sample, as_sample
from censoring.schemes.implied import scheme_of
from censoring.schemes.sampling_law import exact_law
from censoring.schemes.scheme import Scheme
from censoring.solvers.totals import known_shape_totals


def exact(model: Model, sample: Sample, *, scheme: Scheme | None = None) -> Exact:
    """Find exact limits for exponential means, or for Weibull scales when the shape is known.

    For exponential groups under a known scheme, a limit is the mean under which the estimate seen
    lies at the edge of its law, given that the estimates exist. In a joint test, the other group's
    mean is set to its estimate. All other limits come from chi-square laws. Those are exact if the
    test stops at a failure, and otherwise err on the safe side.

    Parameters
    ----------
    model : Model
        The exponential family, or the Weibull one with its shape fixed.
    sample : Sample
        Exact failures and withdrawals. There need be no failure.
    scheme : Scheme, optional
        The rules of the test, if the sample does not carry them. See `exact_law`.

    Returns
    -------
    Exact
        A group without a failure has no estimate, and its life has a lower limit only.

    Examples
    --------
    >>> import censoring as cs
    >>> survivors = cs.Sample([400, 650], status=0, count=[6, 4])
    >>> result = cs.exact(cs.Model("weibull", fixed={"shape": 2}), survivors)
    >>> result.summary(only="scale", side="lower").lower.round(2).tolist()
    [940.53]
    """
    sample = as_sample(sample) if scheme is None else as_sample(sample).with_scheme(scheme)
    problem = problem_for("exact", model, sample)
    totals, plan = known_shape_totals(problem, "exact"), scheme_of(sample, or_complete=True)
    for unknown, time in zip(problem.unknowns, totals.time_on_test, strict=True):
        if not time > 0:
            raise InputError(f"No unit spent time on test, so nothing is known of {unknown.label}.")
    fit = None
    if totals.failures.all():
        with gathered():  # Exact limits hold however few the failures.
            fit = maximum_likelihood(model, sample)
    if fit is None or plan is None or problem.family.name != "exponential":
        return ChiSquare(problem, "exact", (), fit, plan)
    if "mean" in model.shared and len(plan.parts) > 1:
        raise InputError(
            "There is no exact interval for a mean that blocks share. Use the bootstrap."
        )
    result = Exact(problem, "exact", (), fit, plan)
    for j in range(len(problem.unknowns)):
        part, means, _ = result.own_test(j)
        exact_law(part, means.tolist())
    return result

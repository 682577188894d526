"""The result of sampling a posterior."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from censoring.arrays import Floats, Ints
from censoring.diagnostics.convergence import Mixing, mixing
from censoring.diagnostics.coverage import hpd_warnings
from censoring.diagnostics.infinite_moments import LEAST_SHARE
from censoring.diagnostics.prior_conflicts import Conflicts, conflicts
from censoring.errors import InputError, warn
from censoring.formatting.frame import Table
from censoring.formulas.conditions import Given
from censoring.loading import array_stats
from censoring.quantities.asked import Names, chosen, margins, requested
from censoring.quantities.basic import Coordinate, Quantity, Reliability
from censoring.results.draws import DOMINATED, NEGATIVE, NO_EXPECTATION, Draws
from censoring.results.result import Row
from censoring.solvers.objective import Objective
from censoring.solvers.ridges import Ridges
from censoring.solvers.search import search
from censoring.summaries.losses import SQUARED_ERROR, Loss, parse_loss
from censoring.summaries.of_draws import equal_tailed, moments
from censoring.words import listing

if TYPE_CHECKING:
    import xarray as xr

_MOST_CELLS = 10**8  # Of draws times units, in the pointwise log likelihood: 800 MB.


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Draws):
    """Draws from a posterior.

    In its `summary`, `estimate` is the mean and `se` the standard deviation, with the
    `posterior_median` beside them. The intervals are ``"hpd"`` (the shortest) and
    ``"equal-tailed"``. A warning names any mean or deviation that is infinite, or whose tail is
    too heavy for the draws.

    Attributes
    ----------
    method : str
        "nuts", "gibbs" or "conjugate", or the sampler behind `from_datatree`.
    seed : int
        The seed that gives these draws again.
    warnings : tuple of str
        What calls for care, such as chains that did not mix.
    """

    __internal__ = "stated_priors tune statistics mixing faults own_priors care conflicts tree"

    stated_priors: Mapping[str, str]
    tune: int
    statistics: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    mixing: Sequence[Mixing] = ()
    faults: tuple[str, ...] = ()  # The warnings that are about convergence.
    own_priors: bool = True  # Whether the priors are the model's, and not a wider PyMC model's.
    care: str = field(default="", kw_only=True)  # Why and how the first run was repeated.

    interval_kinds = ("hpd", "equal-tailed")

    @property
    def priors(self) -> dict[str, str]:
        """The prior of each parameter, with the defaults filled in."""
        return dict(self.stated_priors)

    @property
    def acceptance(self) -> dict[str, float]:
        """The share of each parameter's proposals accepted after burn-in. Empty but for Gibbs."""
        if "accepted" not in self.statistics:
            return {}
        rates = self.statistics["accepted"].mean(axis=(0, 1)).tolist()
        return {u.label: rate for u, rate in zip(self.problem.unknowns, rates, strict=True)}

    @cached_property
    def datatree(self) -> "xr.DataTree":
        """The draws for any ArviZ function, with statistics, data and pointwise log likelihood."""
        tree = self.tree(_MOST_CELLS)
        if "log_likelihood" not in tree.children:
            warn(
                f"The DataTree has no pointwise log likelihood: {self.sample.units:,} units times"
                f" {self.values[..., 0].size:,} draws is more than {_MOST_CELLS:,} numbers. Take"
                " fewer draws if you need it."
            )
        return tree

    def tree(self, most_cells: int) -> "xr.DataTree":
        """Return a new tree, with the pointwise log likelihood if it fits `most_cells`."""
        from censoring.results.datatree import build_datatree

        attributes = {"inference_library": "censoring", "sampler": self.method, "seed": self.seed}
        copies = {name: values.copy() for name, values in self.statistics.items()}
        return build_datatree(
            self.problem,
            self.values,
            copies,
            attributes,
            with_prior=self.own_priors,
            most_cells=most_cells,
        )

    @property
    def _places(self) -> list[str]:
        return list(self.problem.map.where(None))

    @property
    def _has_ridges(self) -> bool:
        """Whether the density can be followed far out, which needs its second derivatives."""
        return self.own_priors and not self.problem.has_batches

    @cached_property
    def _ridges(self) -> Ridges:
        objective = Objective.posterior(self.problem, for_sampling=True)
        return Ridges(objective, search(objective)[0])

    @cached_property
    def conflicts(self) -> Conflicts:
        return conflicts(self.problem, self.values) if self.own_priors else Conflicts()

    def details(self) -> list[str]:
        chains, draws, _ = self.values.shape
        rates = ", ".join(f"{label} {rate:.2f}" for label, rate in self.acceptance.items())
        run = f"{chains} x {draws:,} draws after {self.tune:,} of tuning, seed {self.seed}"
        lines = [f"Chains: {run}", self.care, rates and f"Acceptance: {rates}"]
        return [*super().details(), *filter(None, lines)]

    def interval_warnings(self, quantities: Sequence[Quantity], kinds: Sequence[str]) -> list[str]:
        shown = [q for q in quantities if isinstance(q, Reliability) and "hpd" in kinds]
        some = self.values[:, :: 1 + self.values.shape[1] // 250]
        return hpd_warnings(self.problem, {q.label: q.line(some) for q in shown})

    def _mean_error(self, draws: Floats) -> float:
        mean, se = moments(draws)
        return float(array_stats().mcse((draws - mean) / se)) * se if 0 < se < math.inf else se

    def _mixing_of(self, quantity: Quantity, draws: Floats) -> Row:
        known = isinstance(quantity, Coordinate) and self.mixing
        mixed = self.mixing[quantity.index] if known else mixing(draws)  # type: ignore[attr-defined]
        return {"ess": mixed.ess, "r_hat": mixed.r_hat}

    def _diagnostics(self, quantity: Quantity, draws: Floats, mean: float, se: float) -> Row:
        errors = super()._diagnostics(quantity, draws, mean, se)
        first = {"posterior_median": equal_tailed(draws, 0)[0], "se_mcse": errors["se_mcse"]}
        return first | self._mixing_of(quantity, draws) | errors

    def _behind(self, quantity: Quantity) -> Ints:
        """Return the stated unknowns that move the quantity. Behind an anchor, those are all."""
        problem, involved = self.problem, quantity.involved
        anchored = [j for j in involved.tolist() if problem.stated[j].stands_in]
        slots = problem.map.slots[np.isin(problem.map.slots, anchored).any(axis=1)]
        return np.union1d(involved, slots[slots >= 0])

    def _unseen(self, quantity: Quantity, mean: float, se: float, power: int, seen: float) -> float:
        if not self._has_ridges:
            return 0.0
        return self._ridges.unseen(
            lambda values: power * (np.log(np.abs(quantity(values) - mean)) - math.log(se)),
            self._behind(quantity),
            self.values[..., 0].size,
            seen,
        )

    def _has_no_expectation(self, quantity: Quantity, loss: Loss) -> bool:
        if not self._has_ridges or (quantity.range.high < math.inf and loss.name != "entropy"):
            return False
        return self._ridges.diverges(lambda v: loss.log_weight(quantity(v)), self._behind(quantity))

    def _loss_fault(self, quantity: Quantity, loss: Loss, estimate: float) -> str:
        if math.isinf(estimate) or self._has_no_expectation(quantity, loss):
            return NO_EXPECTATION
        return DOMINATED * (loss.effective_share(quantity(self.values)) < LEAST_SHARE)

    def bayes_estimates(
        self,
        loss: str | Iterable[str] = "squared-error",
        *,
        at: ArrayLike = (),
        quantiles: ArrayLike = (),
        quantities: Names = (),
        given: Given = None,
        only: str | Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """Tabulate the estimates that minimise the expected loss.

        Parameters
        ----------
        loss : str or list of str
            ``"squared-error"`` gives the mean; ``"linex(q)"`` gives -log E[exp(-q x)] / q; and
            ``"entropy(q)"``, the general entropy loss, gives E[x ** -q] ** (-1 / q). A positive q
            makes an overestimate cost more than an underestimate.
        at, quantiles, quantities, given, only : optional
            As for `summary`.

        Returns
        -------
        DataFrame
            The columns `method`, `quantity`, `group`, `loss`, `estimate` and `mcse`. A quantity
            with negative draws has no entropy estimate. Where the expectation does not exist, the
            estimate is the draws' own figure, `mcse` is infinite, and a warning says so. Where a
            few draws dominate it, `mcse` is missing, with a warning.
        """
        losses = list(map(parse_loss, [loss] if isinstance(loss, str) else loss))
        rows, faults = [], dict[tuple[str, Loss], list[str]]()
        for quantity in chosen(requested(self.problem, at, quantiles, quantities, given), only):
            for each in losses:
                *figures, fault = self.under_loss(quantity, each)
                if fault != NEGATIVE:
                    rows.append(
                        (self.method, quantity.name, *quantity.where.values(), str(each), *figures)
                    )
                if fault:
                    faults.setdefault((fault, each), []).append(quantity.label)
        warn(*self.faults)
        if faults:
            warn(
                " ".join(
                    fault.format(
                        "mean" if each == SQUARED_ERROR else f"{each} estimate", listing(labels)
                    )
                    for (fault, each), labels in faults.items()
                )
                + " Use the summary's posterior_median and limits, or a q nearer 0."
            )
        return Table(
            rows, columns=["method", "quantity", *self._places, "loss", "estimate", "mcse"]
        )

    def probability(
        self, statement: str | Iterable[str], *, quantities: Names = (), given: Given = None
    ) -> pd.DataFrame:
        """Find the posterior probability that a quantity exceeds a value, or another quantity.

        Parameters
        ----------
        statement : str or list of str
            Two formulas with > or < between them, such as ``"shape > 1"`` or
            ``"median[A] > 2 * median[B]"``. They are written as the `quantities` of `summary` are.
        quantities : str or list of str, optional
            Formulas whose names the statements use, such as ``"cv = sd / mean"``.
        given : mapping, DataFrame or path, optional
            As for `summary`.

        Returns
        -------
        DataFrame
            The columns `method`, `quantity`, `group`, `estimate` and `mcse`. The estimate is the
            share of the draws for which the statement holds. If that is none or all of them, the
            error given is one draw's share.
        """
        rows = []
        for text in [statement] if isinstance(statement, str) else statement:
            for margin in margins(self.problem, text, quantities, given):
                holds = (margin(self.values) > 0) if self.has_value(margin) else np.array(math.nan)
                error = (
                    self._mean_error(holds.astype(np.float64)) or 1 / holds.size
                    if holds.ndim
                    else math.nan
                )
                rows.append(
                    (self.method, f"P({margin.name})", *margin.where.values(), holds.mean(), error)
                )
        warn(*self.faults)
        return Table(rows, columns=["method", "quantity", *self._places, "estimate", "mcse"])


def as_posterior(posterior: object) -> Posterior:
    """Return `posterior`, or refuse what is not one."""
    if not isinstance(posterior, Posterior):
        raise InputError(f"Expected a Posterior, not {type(posterior).__name__}.")
    return posterior

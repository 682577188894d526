"""The test that a search chose."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from censoring.arrays import Floats
from censoring.formatting.display import Displayed, Part, messages
from censoring.formatting.frame import Table
from censoring.modelling.model import Model
from censoring.schemes.scheme import Scheme
from censoring.storable import Storable


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Displayed, Storable):
    """The best test that was found.

    Attributes
    ----------
    model : Model
        The model.
    scheme : Scheme
        The winner.
    covariates : mapping or None
        In an accelerated test, the stress of each of the scheme's groups.
    compromise : Plan or None
        In an accelerated test, the best plan that has a fifth of the units at a middle stress.
    criterion : str
        "d", "a", "quantile" or "cost".
    exhaustive : bool
        Whether every plan of the winner's size was tried. Otherwise a better one may exist.
    evaluated, seed : int
        How many plans of that size were tried, and the seed of the search.
    description : tuple of str
        The goal and the search, as text.
    warnings : tuple of str
        What calls for care.
    """

    __internal__ = "table tried cap"

    model: Model
    scheme: Scheme
    criterion: str
    exhaustive: bool
    evaluated: int
    seed: int
    description: tuple[str, ...]
    table: pd.DataFrame
    # The rows of `Figures`, for some of the plans tried. With a set time, they are the units or
    # the mild stress, and the quantile's error.
    tried: Floats
    cap: float
    covariates: Mapping[str, list[float]] | None = None
    compromise: "Plan | None" = None
    warnings: tuple[str, ...] = ()

    def summary(self) -> pd.DataFrame:
        """Set the winner beside Type-II censoring and first-step removal, or the compromise.

        Returns
        -------
        DataFrame
            Each `plan` has its `units`, `failures`, `removals` and expected `duration`; the
            criteria `d` and `a`; `quantile_se`, the standard error of the log quantile; its `cost`,
            if costs were given; and whether it is `feasible` under the caps. A test that stops
            at a set time has a row for each `stress`, with its `share` of the units, its expected
            `failures` and `P(no failure)`, and the simulated `P(no estimate)` of its whole plan.
        """
        return Table(self.table.copy())

    def _parts(self) -> list[Part]:
        return [*self.description, self.table, *messages(self.warnings)]

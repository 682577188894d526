"""A test that shows a reliability, if it is passed."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from censoring.formatting.display import Displayed, Part, messages
from censoring.formatting.frame import Table
from censoring.modelling.model import Model
from censoring.schemes.scheme import Scheme
from censoring.storable import Storable


@dataclass(frozen=True, eq=False, repr=False)
class Demonstration(Displayed, Storable):
    """The smallest test that shows a reliability.

    Attributes
    ----------
    model : Model
        The model.
    method : str
        "binomial", or "assurance" if the priors take part.
    units, duration, failures : int, float, int
        The test is passed if at most `failures` of the `units` fail within the `duration`.
    pass_probability : float
        The chance of that at the truth, or else under the priors. With neither, it is that of a
        product that only just has the reliability.
    description : tuple of str
        The test and what it shows, as text.
    warnings : tuple of str
        What calls for care.
    """

    __internal__ = "row"

    model: Model
    method: str
    units: int
    duration: float
    failures: int
    pass_probability: float
    description: tuple[str, ...]
    warnings: tuple[str, ...]
    row: Mapping[str, object]

    @property
    def scheme(self) -> Scheme:
        """The test, as `assess` and `simulate` take it."""
        return Scheme(self.units, stop_at=self.duration)

    def summary(self) -> pd.DataFrame:
        """Tabulate the test in one row.

        Returns
        -------
        DataFrame
            The `method`, `units`, `duration` and `failures`; the `reliability` that a pass shows
            `at` a time; the `level` asked for and the one `reached`, with the latter's Monte Carlo
            error `mcse`; and the `pass_probability`, with what it is taken `under`.
        """
        return Table([self.row])

    def _parts(self) -> list[Part]:
        return [*self.description, *messages(self.warnings)]

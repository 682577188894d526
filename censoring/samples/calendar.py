"""When the units of a table went into service, which their ages alone do not say."""

from typing import NamedTuple

from censoring.arrays import Floats


class Calendar(NamedTuple):
    """The start of each row of the user's table, in the unit of the ages and from any origin.

    A table of returns also has a name for each row's period of sale.
    """

    starts: Floats
    names: tuple[str, ...] | None = None

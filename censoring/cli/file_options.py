"""The flags that say how to read a data file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument, Option

import censoring as cs
from censoring.errors import InputError

if TYPE_CHECKING:
    from censoring.samples.sample import Sample

_PANEL = "Reading the file (needed only where a message asks)"

File = Annotated[
    Path,
    Argument(
        metavar="FILE", help="A text or xlsx table, - for standard input, or a bundled data set."
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        metavar="ROLE=NAME",
        help="The header or number of the time, status, censored, count, group, removed, entry,"
        " lower, upper, start, end, failures, inspected, at_risk or cause column. No name means"
        " that there is none.",
        rich_help_panel=_PANEL,
    ),
]
Failed = Annotated[
    list[str] | None,
    Option(metavar="CODE", help="A status that means a failure.", rich_help_panel=_PANEL),
]
Codes = Annotated[
    list[str] | None,
    Option(
        "--code",
        metavar="CODE=MEANING",
        help="What a status means: exact, right (withdrawn alive), left or interval.",
        rich_help_panel=_PANEL,
    ),
]
Decimal = Annotated[
    str | None, Option(metavar="MARK", help="The decimal mark: . or ,", rich_help_panel=_PANEL)
]
DateOrder = Annotated[
    str | None, Option(metavar="ORDER", help="dmy, mdy or ymd.", rich_help_panel=_PANEL)
]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="A workbook's sheet.", rich_help_panel=_PANEL)
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Such as cp1250.", rich_help_panel=_PANEL)
]


class DataFile(NamedTuple):
    """A file, with those flags as given."""

    path: Path
    columns: Columns
    failed: Failed
    codes: Codes
    decimal: Decimal
    date_order: DateOrder
    sheet: Sheet
    encoding: Encoding

    def read(self, covariates: Sequence[str] = ()) -> "Sample":
        """Read the sample. The columns named as `covariates` get no other role."""
        columns = {}
        for text in self.columns or ():
            role, sign, name = (part.strip() for part in text.partition("="))
            if not sign or role.lower() in columns:
                raise InputError(
                    f"Cannot use --column {text!r}. Give each role once, as time=Hours."
                )
            columns[role.lower()] = name
        codes = {}
        for text in (
            part for given in self.codes or () for part in re.split(r",(?=[^,]*=)", given)
        ):
            code, sign, meaning = (part.strip() for part in text.rpartition("="))
            if not sign or code in codes:
                raise InputError(f"Cannot use --code {text!r}. Give each code once, as 2=left.")
            codes[code] = meaning
        options: dict[str, Any] = self._asdict() | {"columns": columns, "codes": codes}
        return cs.read(options.pop("path"), covariates=covariates, **options)

"""The flags that say how to read a data file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import censoring as cs
from censoring.cli.options import Texts
from censoring.errors import InputError
from censoring.reading.headers import NAMEABLE

if TYPE_CHECKING:
    from censoring.samples.sample import Sample

_option = partial(Option, rich_help_panel="Reading the file (needed only where a message asks)")
_FILE = "A file with a table, - for standard input, or a bundled data set."
_COLUMN = f"A column's header or number, or nothing if there is none. Roles: {', '.join(NAMEABLE)}."
_CODE = "What a status means: exact, right (withdrawn alive), left or interval."
_RETURNS = "In a table of returns: within their period, or at its end, as ReliaSoft has it."


@dataclass(frozen=True)
class DataFile:
    """A file, with those flags as given."""

    file: Annotated[Path, Argument(metavar="FILE", help=_FILE)]
    column: Annotated[Texts, _option(metavar="ROLE=NAME", help=_COLUMN)] = None
    failed: Annotated[Texts, _option(metavar="CODE", help="A status that means a failure.")] = None
    code: Annotated[Texts, _option(metavar="CODE=MEANING", help=_CODE)] = None
    decimal: Annotated[str | None, _option(metavar="MARK", help="The decimal mark: . or ,")] = None
    date_order: Annotated[str | None, _option(metavar="ORDER", help="dmy, mdy or ymd.")] = None
    sheet: Annotated[str | None, _option(metavar="NAME", help="A workbook's sheet.")] = None
    encoding: Annotated[str | None, _option(metavar="NAME", help="Such as cp1250.")] = None
    returns_at: Annotated[str | None, _option(metavar="WHEN", help=_RETURNS)] = None

    def read(self, covariates: Sequence[str] = ()) -> "Sample":
        """Read the sample. The columns named as `covariates` get no other role."""
        columns = {}
        for text in self.column or ():
            role, sign, name = (part.strip() for part in text.partition("="))
            if not sign or role.lower() in columns:
                raise InputError(
                    f"Cannot use --column {text!r}. Give each role once, as time=Hours."
                )
            columns[role.lower()] = name
        codes = {}
        for text in (part for given in self.code or () for part in re.split(r",(?=[^,]*=)", given)):
            code, sign, meaning = (part.strip() for part in text.rpartition("="))
            if not sign or code in codes:
                raise InputError(f"Cannot use --code {text!r}. Give each code once, as 2=left.")
            codes[code] = meaning
        alike = ("failed", "decimal", "date_order", "sheet", "encoding", "returns_at")
        same = {name: vars(self)[name] for name in alike}
        return cs.read(self.file, columns=columns, covariates=covariates, codes=codes, **same)

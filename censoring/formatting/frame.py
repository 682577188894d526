"""The DataFrame that methods return, which prints as a person would have it."""

from typing import Any

import pandas as pd
from pandas.api.types import is_integer_dtype

from censoring.formatting.cells import Reading
from censoring.formatting.markup import html_reading
from censoring.formatting.tables import for_reading
from censoring.formatting.text import plain_table

_MOST_ROWS = 400
_FIGURES = ("estimate", "se", "lower", "upper", "posterior_median")


class _LikeAnyFrame(type):
    """Keeps pandas from telling the two apart, as `assert_frame_equal` would by their classes."""

    def __instancecheck__(cls, instance: object) -> bool:
        return isinstance(instance, pd.DataFrame)


class Table(pd.DataFrame, metaclass=_LikeAnyFrame):
    """A DataFrame that differs only in how it prints. `to_string` gives pandas' own view."""

    @property
    def _constructor(self) -> Any:
        return Table

    def __setitem__(self, key: Any, value: Any) -> None:
        """Note a change to the figures, whose errors then no longer say how to print them."""
        names = key if isinstance(key, list) else [key]
        if "mcse" in self and any(isinstance(name, str) and name in _FIGURES for name in names):
            self.attrs["is_changed"] = True
        super().__setitem__(key, value)

    def _readings(self) -> list[Reading]:
        """Return what to show, or nothing if the frame has been made into something else."""
        is_plain = is_integer_dtype(self.index) and not self.index.name and self.columns.is_unique
        is_plain = is_plain and all(isinstance(name, str) for name in self.columns)
        is_plain = is_plain and not self.attrs.get("is_changed")
        if not (is_plain and len(self) <= _MOST_ROWS and self.notna().any(axis=None)):
            return []
        try:
            *first, last = for_reading(self)
        except (TypeError, ValueError, AttributeError):  # A column holds other things by now.
            return []
        if set(last.cells) != set(self.dropna(axis="columns", how="all")):
            mean = " Its estimate is the mean." * ("posterior_median" in self)
            columns = f"The DataFrame has the columns {', '.join(self.columns)}.{mean}"
            last = last._replace(notes=[*last.notes, columns])
        return [*first, last]

    def __repr__(self) -> str:
        return "\n\n".join(map(plain_table, self._readings())) or repr(pd.DataFrame(self))

    def _repr_html_(self) -> Any:
        shown = "".join(map(html_reading, self._readings()))
        return shown or pd.DataFrame(self)._repr_html_()  # type: ignore[operator]

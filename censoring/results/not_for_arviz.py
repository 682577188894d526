"""Tell a user who passes a result to ArviZ what to pass instead."""

from typing import TYPE_CHECKING, Any

import numpy as np

from censoring.errors import InputError

_OF_A_TREE = (
    "posterior",
    "sample_stats",
    "log_likelihood",
    "children",
    "groups",
    "data_vars",
    "azstats",
)


class NotForArviZ:
    """Refuses each way in which ArviZ looks for draws: as an array, by key and by attribute."""

    def _not_for_arviz(self) -> InputError:
        return InputError(
            f"A {type(self).__name__} is not an array or a DataTree. ArviZ takes the draws of a"
            " posterior: pass censoring.posterior(...).datatree. For a table, use summary()."
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if dtype is None or np.dtype(dtype) != object:
            raise self._not_for_arviz()
        (held := np.empty((), object))[()] = self
        return held

    if not TYPE_CHECKING:  # A checker would otherwise allow any attribute.

        def __getitem__(self, key):
            raise self._not_for_arviz()

        __iter__ = None

        def __getattr__(self, name):
            if name in _OF_A_TREE:
                raise self._not_for_arviz()
            return object.__getattribute__(self, name)

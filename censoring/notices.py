"""Keep two notices about ArviZ's own code from users, who can do nothing about them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def calling_arviz() -> Iterator[None]:
    """Ignore xarray's warnings on the two deprecated names that ArviZ 1.3 still uses."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"(Dataset\.to_array|DataTree\.ds) is deprecated")
        yield

"""The kernel of a prior that is given as a table of its density."""

from functools import cache
from typing import Any

import numpy as np

from censoring.compiler.cache import callback
from censoring.compiler.kernels import SIGNATURE


def _table_density(row: Any, stride: int, count: int, parameters: Any, out: Any) -> None:
    """Be the kernel of a density that is straight between points. The row holds their table."""
    size, x = int(row[0]), parameters[0]
    low, high = 1, size
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if row[middle] <= x else (low, middle)
    slope = (row[size + high] - row[size + low]) / (row[high] - row[low])
    density = row[size + low] + slope * (x - row[low])
    out[0], out[1], out[2] = np.log(density), slope / density, -((slope / density) ** 2)


@cache
def table_kernel() -> Any:
    """Return the compiled function, which has an `address`."""
    return callback(_table_density, SIGNATURE)

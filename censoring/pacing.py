"""Cut a long job into calls that each take a moment, since Python sees Ctrl-C only between them."""

import os
import time
from collections.abc import Iterator

_SECONDS, _MOST_GROWTH = 0.05, 8


def paced(stop: int, start: int = 0, *, first: int = 1, most: int | None = None) -> Iterator[slice]:
    """Yield slices from `start` to `stop`, each sized by how long the one before took.

    Their sizes differ from run to run, so no result may depend on them.
    """
    size = first
    while start < stop:
        began, end = time.perf_counter(), min(start + size, stop)
        yield slice(start, end)
        growth = min(_SECONDS / max(time.perf_counter() - began, 1e-9), _MOST_GROWTH)
        start, size = end, min(max(int(size * growth), 1), most or stop)


def cores() -> int:
    """Return how many processors this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

"""How a long job uses the processor: in short calls, and on how many cores."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import ContextDecorator
from functools import cached_property
from typing import Any

_SECONDS, _MOST_GROWTH = 0.05, 8


def paced(stop: int, start: int = 0, *, first: int = 1, most: int | None = None) -> Iterator[slice]:
    """Yield slices from `start` to `stop`, each sized by how long the one before took.

    Python sees Ctrl-C only between compiled calls, so each should take a moment. The sizes differ
    from run to run, so no result may depend on them.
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


class _OneBlasThread(ContextDecorator):
    """Holds NumPy's linear algebra to one thread, for as long as any thread is inside."""

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0

    @cached_property
    def _libraries(self) -> Any:
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController().select(user_api="blas")

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limit = self._libraries.limit(limits=1)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()
"""For seeded work. The threads decide the last digit, and from that a chain takes another path."""

"""Tell the user that something is being compiled, and keep saying so while that goes on."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_FIRST_PAUSE, _LONGEST_PAUSE = 5.0, 20.0


class _Notices:
    """What has been said, and how much has been compiled so far."""

    def __init__(self) -> None:
        self.announced: set[str] = set()
        self.seconds, self.parts, self.depth, self.due = 0.0, 0, 0, _FIRST_PAUSE

    def _keep_telling(self, started: float, over: threading.Event) -> None:
        while not over.wait(max(self.due - self.seconds - (time.monotonic() - started), 0)):
            done = "1 part is" if self.parts == 1 else f"{self.parts} parts are"
            print(f"Compiling: {done} done after {self.due:.0f} s.", file=sys.stderr)
            self.due += min(self.due, _LONGEST_PAUSE)

    @contextmanager
    def compiling(self, subject: str) -> Iterator[None]:
        """Name the `subject` once, and report on the progress at growing intervals."""
        if subject not in self.announced:
            self.announced.add(subject)
            print(f"Compiling {subject}. This is done once, and kept.", file=sys.stderr)
        started, over, is_outermost = time.monotonic(), threading.Event(), not self.depth
        if is_outermost:
            threading.Thread(target=self._keep_telling, args=(started, over), daemon=True).start()
        self.depth += 1
        try:
            yield
        finally:
            over.set()
            self.depth, self.parts = self.depth - 1, self.parts + 1
            self.seconds += (time.monotonic() - started) * is_outermost


compiling = _Notices().compiling

"""End the command soon after Ctrl-C, even while it is in a long call that Python cannot leave."""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_GRACE = 0.7  # Seconds in which the command may still end in the usual way, and tidy up.


def _watch(heard: socket.socket) -> None:
    with heard:
        while signals := heard.recv(64):
            if signal.SIGINT in signals:
                time.sleep(_GRACE)
                os._exit(128 + signal.SIGINT)


@contextmanager
def ending_soon_after_interrupt() -> Iterator[None]:
    """Keep a thread that hears of signals at once. The compilers and the loops let it run."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard, told = socket.socketpair()
    told.setblocking(False)
    threading.Thread(target=_watch, args=[heard], daemon=True).start()
    with told:
        before = signal.set_wakeup_fd(told.fileno(), warn_on_full_buffer=False)
        try:
            yield
        finally:
            signal.set_wakeup_fd(before)

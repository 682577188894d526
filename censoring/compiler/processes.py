"""Use the other cores for work that holds a lock, as compiling and drawing do."""

import atexit
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

from censoring.pacing import cores

_HELPING = "CENSORING_IS_HELPING"
_MARK = b"answer\n"  # Nothing that Python printed as it started may come before this.
_RUN = """
import importlib, sys
sys.path.insert(0, sys.argv[1])
import censoring
del sys.path[0]
importlib.import_module(sys.argv[2]).main()
"""

type Helper = subprocess.Popen[bytes]


def has_spare_cores() -> bool:
    """Tell whether this process may start helpers. A worker or a helper leaves that to others."""
    workers = sys.modules.get("multiprocessing")
    is_a_worker = _HELPING in os.environ or (workers and workers.parent_process())
    return cores() > 1 and bool(sys.executable) and not (is_a_worker or hasattr(sys, "frozen"))


def start(module: str, *, piped: bool = False) -> Helper | None:
    """Run `main` in a module of this very package, if possible, until this process ends.

    It imports nothing from the working folder.
    """
    home = str(Path(__file__).parents[2])
    stream = subprocess.PIPE if piped else subprocess.DEVNULL
    try:
        helper = subprocess.Popen(
            [sys.executable, "-P", "-c", _RUN, home, module],
            stdin=stream,
            stdout=stream,
            stderr=subprocess.DEVNULL,
            env=os.environ | {_HELPING: "1"},
        )
    except OSError:
        return None
    atexit.register(_end, helper)
    return helper


def _end(helper: Helper) -> None:
    with helper:
        helper.kill()


def ask(helper: Helper, request: bytes) -> bytes | None:
    """Give a piped helper its whole input. Return its `answer`, or None if it fails."""
    assert helper.stdin
    assert helper.stdout
    try:
        with helper:
            with helper.stdin:  # In one write, since each would wait for the other threads.
                helper.stdin.write(request)
            reply = helper.stdout.read()
    except OSError:
        return None
    return reply.removeprefix(_MARK) if reply.startswith(_MARK) and not helper.returncode else None


def answer(reply: bytes) -> None:
    """Send a helper's reply, and end it without the wait for Python's tidying up."""
    sys.stdout.buffer.write(_MARK + reply)
    sys.stdout.flush()
    os._exit(0)


@cache
def compile_ahead() -> None:
    """Start to compile the loops that most jobs need."""
    start("censoring.loops.ahead")

"""Compile on the other cores too. LLVM is reached under one lock, so that needs processes."""

import atexit
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

from censoring.pacing import cores

_HELPING = "CENSORING_IS_HELPING"
_RUN = """
import importlib, sys
sys.path.insert(0, sys.argv[1])
import censoring
del sys.path[0]
importlib.import_module(sys.argv[2]).main()
"""


def has_spare_cores() -> bool:
    """Tell whether this process may start helpers. A worker or a helper leaves that to others."""
    workers = sys.modules.get("multiprocessing")
    is_a_worker = _HELPING in os.environ or (workers and workers.parent_process())
    return cores() > 1 and bool(sys.executable) and not (is_a_worker or hasattr(sys, "frozen"))


def start(module: str, *, piped: bool = False) -> "subprocess.Popen[bytes]":
    """Run `main` in a module of this very package. It imports nothing from the working folder."""
    home = str(Path(__file__).parents[2])
    stream = subprocess.PIPE if piped else subprocess.DEVNULL
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _RUN, home, module],
        stdin=stream,
        stdout=stream,
        stderr=subprocess.DEVNULL,
        env=os.environ | {_HELPING: "1"},
    )


@cache
def compile_ahead() -> None:
    """Start to compile the loops that most jobs need, for as long as this process lasts."""
    try:
        helper = start("censoring.loops.ahead")
    except OSError:
        return
    atexit.register(helper.wait)
    atexit.register(helper.kill)

"""Let a second process import ArviZ and draw its plots, while the command fits and draws the rest.

Only the command's own arrays and images pass between the two. If the second process fails, or has
anything to warn of, the first draws those plots itself.
"""

import gc
import pickle
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import TYPE_CHECKING

from censoring.compiler.processes import Helper, answer, ask, has_spare_cores, start

if TYPE_CHECKING:
    from censoring.plots.draws import Drawing

_waiting: list[Helper] = []


def prepare() -> None:
    """Start the process for the next report, if that would save time."""
    is_of_use = has_spare_cores() and "arviz_plots" not in sys.modules and not _waiting
    if is_of_use and (helper := start(__name__, piped=True)):
        _waiting.append(helper)


def _images(drawings: Sequence["Drawing"]) -> list[bytes]:
    from censoring.plots.style import render

    return [render(drawing()) for drawing in drawings]


def begin(drawings: Sequence["Drawing"]) -> Callable[[], list[bytes]]:
    """Hand the drawings to a process that is waiting. Return what fetches or draws their PNGs."""
    if not (_waiting and drawings):
        return lambda: _images(drawings)
    pool = ThreadPoolExecutor(1)
    reply = pool.submit(ask, _waiting.pop(), pickle.dumps(drawings))
    pool.shutdown(wait=False)
    return lambda: pickle.loads(images) if (images := reply.result()) else _images(drawings)


def main() -> None:
    """Do the second process's part."""
    gc.disable()
    for module in ("arviz_plots", "censoring.plots.arviz_panels"):
        import_module(module)
    with warnings.catch_warnings(record=True) as caught:
        images = _images(pickle.loads(sys.stdin.buffer.read()))
    if not caught:
        answer(pickle.dumps(images))

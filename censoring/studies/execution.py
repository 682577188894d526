"""Run a study's tasks in this process, on local processes, or on Dask. Results come in order."""

import contextlib
import itertools
import multiprocessing
import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Generator
from concurrent.futures import CancelledError
from functools import cache
from typing import Any

from censoring.errors import InputError
from censoring.studies.replicate import run_task
from censoring.studies.totals import Totals

_RESTARTS = 3
_TASKS_AHEAD = 4
_WORTH_WORKERS = 3.0  # Seconds of work. Starting a worker takes about one.


@cache
def _end_with(parent: int) -> None:
    """Make this worker end soon after `parent`, even if that is killed.

    The parent itself is watched, since on Windows an orphan keeps its parent's number.
    """
    import psutil

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    # A thread or a worker of another of joblib's backends is not ours to end.
    if os.getpid() != parent and multiprocessing.current_process().name.startswith("LokyProcess"):
        threading.Thread(target=watch, daemon=True).start()


def _local_task(parent: int, packed: bytes, task: int) -> Totals:
    _end_with(parent)
    return run_task(packed, task)


def on_processes(packed: bytes, tasks: range, workers: int) -> Generator[Totals]:
    """Run on local processes. If one is lost, start again from the first task not yet yielded."""
    import joblib
    from joblib.externals.loky.process_executor import BrokenProcessPool

    restarts = 0
    while tasks:
        try:
            pool = joblib.Parallel(min(workers, len(tasks)), return_as="generator", batch_size=1)
        except ValueError as error:
            raise InputError(
                f"A study cannot run on the joblib backend that is in force ({error}). Use joblib's"
                " default backend, or workers=1."
            ) from None
        results = pool(joblib.delayed(_local_task)(os.getpid(), packed, task) for task in tasks)
        try:
            for totals in results:
                tasks, restarts = tasks[1:], 0
                yield totals
        except BrokenProcessPool:
            if (restarts := restarts + 1) > _RESTARTS:
                raise InputError(
                    "The workers keep dying, perhaps for lack of memory. Use fewer."
                ) from None
        finally:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", r"\d+ tasks ")  # Those dropped on Ctrl-C.
                results.close()


def here_or_on_processes(packed: bytes, tasks: range) -> Generator[Totals]:
    """Run here, until it is clear that the tasks left are worth a process for each core."""
    import joblib

    started = time.monotonic()
    for done, task in enumerate(tasks, 1):
        yield run_task(packed, task)
        if (time.monotonic() - started) * (len(tasks) - done) / done > _WORTH_WORKERS:
            yield from on_processes(packed, tasks[done:], joblib.cpu_count())
            return


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs Dask. Install this package with its extra: censoring[dask]."
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address."
        ) from None


def _outcome(future: Any) -> Totals:
    from distributed import KilledWorker

    try:
        totals: Totals = future.result()
    except KilledWorker:
        raise InputError(
            "The Dask workers keep dying, perhaps for lack of memory. Give each more, or use fewer."
        ) from None
    except CancelledError as error:
        raise InputError(
            f"Dask cancelled the study, perhaps because its scheduler is gone ({error}). With a"
            " checkpoint, the same call goes on from here."
        ) from None
    return totals


def on_cluster(packed: bytes, tasks: range, client: Any) -> Generator[Totals]:
    """Run on a Dask client, or the scheduler at an address. Dask reruns a lost worker's tasks."""
    if not isinstance(client, str) and not hasattr(client, "nthreads"):
        raise InputError(
            f"Expected a Dask client or a scheduler's address, not {type(client).__name__}."
        )
    with (
        _connect(client) if isinstance(client, str) else contextlib.nullcontext(client) as connected
    ):
        waiting, pending = iter(tasks), deque[Any]()
        try:
            for _ in tasks:
                room = _TASKS_AHEAD * max(sum(connected.nthreads().values()), 1) - len(pending)
                fresh = itertools.islice(waiting, max(room, 0))
                pending.extend(
                    connected.submit(run_task, packed, task, pure=False) for task in fresh
                )
                yield _outcome(pending.popleft())
        finally:
            connected.cancel(list(pending))

"""A study ends in the same numbers, however it is run and whatever stops it."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
import pytest

import censoring as cs
from censoring.studies.specification import read_study

STUDY = """
family = "weibull"
methods = ["mle", "bootstrap", "gibbs"]
replicates = 160
bootstrap_replicates = 100
draws = 300
tune = 100
chains = 2
only = "shape"
seed = 7
[truth]
shape = 2
scale = 3
[schemes.a]
sizes = 20
removals = "0*4,3*4"
[schemes.b]
sizes = 20
removals = "0*4,3*4"
adapt_after = 1.5
"""
TASKS = 16


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "s.toml"
    path.write_text(STUDY)
    return path


@pytest.fixture(scope="module")
def expected(file):
    return cs.study(**read_study(file), workers=1).summary()


def done(folder):
    """Return how many tasks the folder holds as finished."""
    for path in folder.glob("progress-*.npz"):
        with np.load(path) as saved:
            return int(saved["done"])
    return 0


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def start(file, folder, workers):
    line = [sys.executable, "-m", "censoring", "study", file, "--out", folder, "--json"]
    process = subprocess.Popen(
        [*line, "--workers", str(workers)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A job in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: done(folder) or process.poll() is not None)
    return process


def workers_of(process):
    return [
        p for p in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(p.cmdline())
    ]


@pytest.mark.slow
def test_two_workers_of_which_one_is_killed(file, expected, tmp_path):
    process = start(file, tmp_path, 2)
    workers_of(process)[0].kill()
    assert done(tmp_path) < TASKS
    out, err = process.communicate(timeout=180)
    assert process.returncode == 0, err
    table = pd.DataFrame(json.loads(out)["rows"])
    figures = ["bias", "mse", "length", "coverage", "mse_mcse", "unconverged"]
    pd.testing.assert_frame_equal(table[figures], expected[figures], check_exact=True)


@pytest.mark.parametrize(("ending", "workers"), [(signal.SIGKILL, 2), (signal.SIGINT, 1)])
@pytest.mark.slow
def test_a_stopped_run_goes_on(file, expected, tmp_path, monkeypatch, ending, workers):
    process = start(file, tmp_path, workers)
    others = workers_of(process)
    process.send_signal(ending)
    _, err = process.communicate(timeout=60)
    assert "Traceback" not in err
    wait_until(lambda: all(not p.is_running() or p.status() == "zombie" for p in others))
    finished, ran = done(tmp_path), []
    assert 0 < finished < TASKS
    module = sys.modules["censoring.studies.study"]
    original = module.run_task
    monkeypatch.setattr(module, "run_task", lambda d, task: ran.append(task) or original(d, task))
    again = cs.study(**read_study(file), workers=1, checkpoint=tmp_path).summary()
    assert ran == list(range(finished, TASKS))
    pd.testing.assert_frame_equal(again, expected, check_exact=True)


# The dashboard is off, but Dask leaves some of its own sockets to the collector.
@pytest.mark.filterwarnings("ignore:unclosed.*socket:ResourceWarning")
@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(file, expected, tmp_path):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster:
        victim, lost_at = next(iter(cluster.workers.values())).pid, []

        def kill():
            wait_until(lambda: done(tmp_path))
            os.kill(victim, signal.SIGKILL)
            lost_at.append(done(tmp_path))

        killer = threading.Thread(target=kill)
        killer.start()
        found = cs.study(**read_study(file), client=cluster.scheduler_address, checkpoint=tmp_path)
        killer.join()
    assert lost_at[0] < TASKS
    pd.testing.assert_frame_equal(found.summary(), expected, check_exact=True)


def test_a_changed_or_damaged_study_starts_afresh(tmp_path):
    def run(mean=1, removals="0*4,3*4", seed=1, **options):
        arguments = cs.Model("exponential"), cs.Scheme(20, removals), {"mean": mean}
        return cs.study(*arguments, replicates=20, seed=seed, workers=1, **options).summary()

    first = run(checkpoint=tmp_path)
    (saved,) = tmp_path.iterdir()
    for change in ({"mean": 2}, {"removals": "3*4,0*4"}, {"seed": 2}, {"level": 0.9}):
        pd.testing.assert_frame_equal(run(**change, checkpoint=tmp_path), run(**change))
    saved.write_bytes(saved.read_bytes()[:200])
    with pytest.warns(cs.CensoringWarning, match="damaged"):
        pd.testing.assert_frame_equal(run(checkpoint=tmp_path), first)

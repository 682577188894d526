import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import pandas as pd
import pytest

import censoring as cs
from tests.support import row, run_python

FLUID = "fit fluid_progressive --family weibull"


def test_the_default_fit_prints_and_writes_both_methods(command):
    run = command(f"{FLUID} --seed 1 --out results")
    assert run.status == 0
    for text in ("19 units, 8 failed", "0.97432", "9.2254", "hpd", "(default)", "seed 1"):
        assert text in run.out
        assert text in Path("results/summary.txt").read_text()
    table = pd.read_csv("results/summary.csv")
    assert list(table.method.unique()) == ["mle", "nuts"]
    assert len(json.loads(Path("results/summary.json").read_text())["rows"]) == len(table)
    for plot in ("nuts_trace", "nuts_acf"):
        assert matplotlib.image.imread(f"results/{plot}.png").std() > 0.05


def test_json_is_strict_and_equals_the_library(command):
    run = command(
        "fit fluid_joint --family weibull --method mle,map,mps --method nuts,gibbs --shared shape"
        " --prior 'shape=gamma(8,4)' --prior 'scale[X]=gamma(4,2)' --prior 'scale[Y]=gamma(4,1)'"
        " --at 1 --at 2.5 --quantile 0.1 --level 0.9 --draws 2000 --seed 3 --json"
    )
    assert (run.status, list(run.json)) == (0, ["format", "loglik", "rows", "warnings"])
    assert "Prior: scale[X] ~ gamma(4,2)" in run.err
    priors = {"shape": "gamma(8,4)", "scale": ["gamma(4,2)", "gamma(4,1)"]}
    model, sample = cs.Model("weibull", priors, shared="shape"), cs.read("fluid_joint")
    results = [method(model, sample) for method in (cs.mle, cs.map, cs.mps)]
    results += [
        cs.posterior(model, sample, sampler=s, draws=2000, seed=3) for s in ("nuts", "gibbs")
    ]
    expected = pd.concat([r.summary(at=[1, 2.5], quantiles=0.1, level=0.9) for r in results])
    pd.testing.assert_frame_equal(run.table, expected.reset_index(drop=True))
    assert run.json["loglik"] == results[0].loglik
    assert run.json["rows"][0]["group"] is None


def test_fixed_bounds_and_intervals(command):
    run = command(
        f"{FLUID} --method mle --fixed scale=9 --bounds shape=1.5, --interval profile --json"
    )
    assert row(run.table, "shape", interval="profile").estimate == 1.5
    assert run.json["rows"][0]["se"] is None
    assert "on the edge" in run.json["warnings"][0]


def test_a_missing_estimate_gives_status_1_and_the_other_methods(command):
    Path("late.csv").write_text("time,status\n40,0\n55,0\n61,0\n70,1\n")
    run = command("fit late.csv --family weibull --method mle,gibbs --seed 1 --json")
    assert (run.status, run.json["loglik"], set(run.table.method)) == (1, None, {"gibbs"})
    assert "no finite maximum" in run.json["warnings"][0]
    assert "no finite maximum" in run.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit none.csv --family weibull", "no such file"),
        ("fit bad.csv --family weibull", "Row 2"),
        ("fit zero.csv --family weibull", "Row 1: the weibull family needs positive times"),
        ("fit bricks --family weibul", "Did you mean 'weibull'"),
        (f"{FLUID} --prior shape", "Write it as"),
        (f"{FLUID} --prior 'shape=gamma(2)'", "gamma(shape,rate)"),
        (f"{FLUID} --prior rate=flat", "Unknown weibull parameter"),
        (f"{FLUID} --prior shape=flat --prior shape=flat", "twice"),
        (f"{FLUID} --fixed shape=x", "not a number"),
        (f"{FLUID} --method mlee", "Unknown method"),
        (f"{FLUID} --method mle --interval hpd", "Unknown interval"),
        (f"{FLUID} --level 95", "between 0 and 1"),
        (f"{FLUID} --draws 0", "draws must be"),
        (f"{FLUID} --at nan", "need a time"),
        (f"{FLUID} --out bad.csv", "Cannot make the folder"),
    ],
)
def test_a_refusal_is_one_message_and_status_2(command, line, words):
    Path("bad.csv").write_text("time\n1\nx\n")
    Path("zero.csv").write_text("time\n0\n2\n")
    run = command(f"{line} --json")
    assert (run.status, run.out) == (2, "")
    (message,) = (line for line in run.err.splitlines() if not line.startswith("Compiling"))
    assert words in message


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("--help", 0),
        ("fit --help", 0),
        ("fit bricks --family nothing", 2),
        ("fit bricks --family weibull --prior shape=nothing", 2),
        ("fit nothing.csv --family weibull", 2),
    ],
)
def test_help_and_refusals_do_not_import_pymc(line, status):
    run = run_python("-X", "importtime", "-m", "censoring", *line.split())
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert run.returncode == status
    assert "typer" in imported
    assert not imported & {"pymc", "arviz", "nutpie", "numba"}
    assert "Traceback" not in run.stderr


def test_out_replaces_only_its_own_files(command):
    assert command(f"{FLUID} --method gibbs --out results").status == 0
    Path("results/notes.txt").write_text("mine")
    assert command(f"{FLUID} --method mle --out results").status == 0
    assert not list(Path("results").glob("gibbs*"))
    Path("results/summary.csv").write_text("edited")
    run = command(f"{FLUID} --method mle --out results")
    assert run.status == 2
    assert "summary.csv exists" in run.err
    assert [Path("results", name).read_text() for name in ("notes.txt", "summary.csv")] == [
        "mine",
        "edited",
    ]


def test_a_groups_name_stays_text(command):
    names = ["[red]$x_$/\x1b[2J", "=A1"]
    table = cs.read("fluid_pair").to_frame()
    table.assign(group=table.group.cat.rename_categories(names)).to_csv("odd.csv", index=False)
    run = command("fit odd.csv --family exponential --out results")
    assert run.status == 0
    assert r"[red]$x_$/\x1b[2J" in run.out
    assert set(pd.read_csv("results/summary.csv").group) == {names[0], "'=A1"}


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    line = [sys.executable, "-m", "censoring", *FLUID.split(), "--method", "gibbs", "--json"]
    environment = os.environ | {"TERM": "xterm"}
    run = subprocess.run(line, stdout=subprocess.PIPE, stderr=theirs, env=environment, check=True)
    shown = b""
    while b"Acceptance" not in shown:
        shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert b"Sampling (gibbs)" in shown
    assert json.loads(run.stdout)["rows"]


def test_listings(command):
    assert "inverse-lomax(shape, scale)" in command("families").out
    assert "Viveros and Balakrishnan" in " ".join(command("datasets").out.split())


@pytest.mark.parametrize(("methods", "is_used"), [("mle,bootstrap", False), ("mle,map", True)])
def test_a_prior_that_no_method_uses_is_pointed_out(command, methods, is_used):
    run = command(f"fit carbon_fibres --family weibull --prior shape=gamma(3,1) --method {methods}")
    assert ("None of these methods uses --prior" in run.out + run.err) != is_used

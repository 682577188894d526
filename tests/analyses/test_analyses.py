"""The papers' data analyses run, and give the figures that they are known to."""

import re
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from analyses import PAPERS, studies
from analyses.cetinkaya_et_al.analysis import PLANS, sample_of
from analyses.chandran_chacko import analysis as chandran
from tests.support import cautions


@pytest.mark.parametrize(
    ("plan", "case", "stop", "means"),
    [("CS-III", "min_failures", 4.75, (1.8012, 3.1833)), ("CS-IV", "time", 5, (1.7256, 4.0483))],
)
def test_the_stopping_rule_on_tables_7_and_8_of_cetinkaya_et_al(plan, case, stop, means):
    outcome = PLANS[plan].check(sample_of(plan))
    assert (outcome.case, outcome.stopped_at) == (case, stop)
    assert_allclose(
        cs.mle(cs.Model("exponential"), sample_of(plan)).estimates["mean"], means, atol=6e-5
    )


def test_a_reader_can_give_the_telephone_data(tmp_path):
    truth = {"loc": [0.97, 1.65], "scale": [0.46, 0.43]}
    simulated = cs.simulate(
        cs.Model("dus-extreme-value"), cs.Scheme.complete((41, 48)), truth, seed=1
    )
    simulated.to_frame().to_csv(tmp_path / "calls.csv", index=False)
    chandran.main(str(tmp_path / "calls.csv"), tmp_path)
    assert "statistic, printed" in (tmp_path / "own_data.md").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_each_analysis_writes_its_tables_and_figures(paper, tmp_path):
    import_module(f"analyses.{paper}.analysis").main(folder=tmp_path)
    text = (tmp_path / "README.md").read_text()
    assert ", printed |" in text
    assert {path.name for path in tmp_path.glob("*.png")} == set(
        re.findall(r"\]\((.+\.png)\)", text)
    )


def test_the_exponential_study_agrees_with_20000_independent_runs():
    table = pd.read_csv(Path(studies.__file__).parent / "cetinkaya_et_al/output/study.csv")
    line = table.query("scheme == '20+20 I T=4' and truth == 'equal' and method == 'mle'").iloc[0]
    for measure, figure in {"bias": 0.031, "mse": 0.2, "length": 1.688, "coverage": 0.921}.items():
        assert abs(line[measure] - figure) < 4 * line[f"{measure}_mcse"]


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_each_study_fills_every_printed_cell(paper, tmp_path):
    with cautions():  # Some tests have no estimate, and the page counts them.
        studies.run(paper, tmp_path, quick=True, workers=1)
    assert "conclusions" in (tmp_path / paper / "output-quick/study.md").read_text()

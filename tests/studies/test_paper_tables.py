"""A study's tables have its figures in the right cells, and fit a page."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from censoring.models import length_biased_log_logistic as paper

import censoring as cs
from censoring.formatting.cells import DIGIT, POINT
from censoring.formatting.tables import for_reading
from tests.support import cautions, said


@pytest.fixture(scope="module")
def done():
    schemes = {"a_$%": cs.Scheme(20, "0*9,10"), "early": cs.Scheme(20, "10,0*9")}
    options = {"bootstrap_replicates": 100, "draws": 500, "seed": 1, "workers": 1, "at": 3000}
    with cautions():
        return cs.study(
            cs.Model("weibull", {"scale": "jeffreys"}),
            schemes,
            {"shape": 2, "scale": 5000},
            methods=["mle", "bootstrap", "gibbs"],
            loss=["linex(-2)", "entropy(1)"],
            replicates=12,
            **options,
        )


def test_each_figure_is_in_its_cell(done):
    table, checked = done.summary(), 0
    for reading in for_reading(table, 80):
        headings, *rows = reading.rows()
        titles = [
            [title for title, count in spans for _ in range(count)] for spans in reading.spans
        ]
        scheme = ""
        for cells in rows:
            scheme = cells[0] or scheme
            mine = table[(table.scheme == scheme) & (table.quantity == cells[1])]
            for place in range(3, len(cells)):
                method, *others = (each[place] for each in titles)
                its = mine[mine.method == method]
                for title in filter(None, others):
                    its = its[(its.loss == title) | (its.interval == title) | (title == "95%")]
                text = cells[place].strip(f"{DIGIT}{POINT}†‡").replace(",", "")
                exact, error = its.iloc[0][[headings[place], f"{headings[place]}_mcse"]]
                if text:
                    assert float(text) == pytest.approx(exact, abs=5 * error + 1e-3, rel=0.006)
                    checked += 1
    assert checked == 2 * 5 * 2 * (4 + 5)  # The bootstrap's estimates are the MLE's.


def test_digits_line_up_and_the_caption_has_the_error(done):
    first, *_, last = readings = for_reading(done.summary())
    for reading in readings:
        for column in [*zip(*reading.rows()[1:], strict=True)][2:]:
            assert len({len(cell) - cell.index(".") for cell in column if "." in cell}) == 1
    assert "over 12 simulated tests. The Monte Carlo error of a bias" in first.caption
    assert f"at most {done.summary().coverage_mcse.max():.2g}" in repr(done).replace("\n ", "")
    assert last.caption.startswith("Mean length and coverage")


def test_an_estimate_that_does_not_exist_is_marked_as_in_a_fit(done):
    table = done.summary()
    lacking = table[(table.loss == "linex(-2)") & (table.quantity == "scale")]
    assert (lacking.nonexistent == 12).all()
    assert np.isfinite(lacking.bias).all()
    assert not table[table.method == "mle"].nonexistent.any()
    assert "†" in repr(done)
    assert any("did not exist" in text for text in done.warnings)
    with cautions():
        post = cs.posterior(paper.model(), cs.read("fluid_progressive"), sampler="gibbs", seed=1)
        one = post.bayes_estimates("linex(-2)", only="scale")
    assert "does not exist" in said(lambda: post.bayes_estimates("linex(-2)", only="scale"))[0]
    assert np.isfinite(one.estimate[0])
    assert one.mcse[0] == np.inf
    assert re.search(r"\d†", repr(one))


def test_a_document_says_what_its_names_stand_for(done, tmp_path):
    table = done.summary()
    for kind in ("md", "tex"):
        cs.export(table[table.scheme == "early"], tmp_path / f"tables.{kind}")
        text = (tmp_path / f"tables.{kind}").read_text()
        assert "Truth 1: shape 2; scale 5000" in text
        assert "Scheme early: progressive Type-II (20 units; 10 failures" in text
        assert "jeffreys" in text
        assert "Scheme a" not in text


@pytest.mark.parametrize(("prior", "count"), [("gamma(10,500)", 1), ("gamma(10,0.002)", 0)])
def test_a_study_warns_of_a_slip_in_a_prior(prior, count):
    model, truth = cs.Model("weibull", {"scale": prior}), {"shape": 2, "scale": 5000}
    asked = {"methods": "map", "replicates": 2, "seed": 1, "workers": 1}
    warnings = said(lambda: cs.study(model, cs.Scheme(20, "0*9,10"), truth, **asked))
    assert sum("far from the truth, which is 5,000" in text for text in warnings) == count


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_fits_an_articles_page(done, tmp_path):
    cs.export(done, tmp_path / "tables.tex")
    text = r"\documentclass{article}\begin{document}\input{tables}\end{document}"
    (tmp_path / "paper.tex").write_text(text)
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, check=True
    )
    assert b"Overfull" not in run.stdout


def test_a_noisy_scheme_costs_another_no_digits_and_its_lost_tests_are_marked():
    schemes = {"short": cs.Scheme(10, stop_at=1.5), "long": cs.Scheme(40, stop_at=9)}
    asked = {"replicates": 300, "seed": 1, "workers": 1, "side": "lower", "only": "scale"}
    with cautions():
        done = cs.study(cs.Model("weibull"), schemes, {"shape": 2, "scale": 3}, **asked)
    errors, bounds = for_reading(table := done.summary())
    (_, short, long), exact = errors.rows(), table.iloc[1]
    assert float(long[-1].strip(DIGIT + POINT)) == pytest.approx(exact.mse, rel=0.05)
    assert "*" in short[-1]
    assert f"Up to {table.failed.max()} tests" in errors.notes[0]
    assert "one-sided lower bounds" in bounds.caption
    assert float(bounds.rows()[2][-2].strip(DIGIT)) == pytest.approx(exact.mean_lower, rel=0.01)

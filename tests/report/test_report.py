"""The report in a real browser, and tables in other formats."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from censoring.models import length_biased_log_logistic as bricks
from playwright.sync_api import sync_playwright

import censoring as cs
from tests.support import cautions, row

NAME = "<b>$x_1$ & =A1"
BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


def named_sample(other):
    table = cs.read("fluid_pair").to_frame()
    return table.assign(group=table.group.cat.rename_categories([NAME, other]))


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_the_page_stands_alone_fits_a_phone_and_redoes_itself(command):
    named_sample("<script>alert(1)</script>").to_csv("<i>.csv", index=False)
    assert command("fit '<i>.csv' --family weibull --at 2 --out results").status == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=BROWSER, args=["--disable-background-networking"]
        )
        for width in (1280, 375):
            page, requests = browser.new_page(viewport={"width": width, "height": 800}), []
            page.on("request", lambda request, seen=requests: seen.append(request.url))
            page.goto(Path("results/report.html").resolve().as_uri())
            assert [url for url in requests if not url.startswith("data:")] == [page.url]
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert (
                page.evaluate("[...document.images].filter(image => image.naturalWidth).length")
                == 10
            )
            assert page.locator("script, b, i").count() == 0
            assert page.get_by_role("cell", name=NAME, exact=True).count() > 5
            assert page.locator(".verdict").count() == 3
        text, redo = page.inner_text("main"), page.inner_text("pre")
        browser.close()
    assert all(
        part in text for part in ("<i>.csv", "Convergence: ", "Prior (nuts): shape", "pymc 6")
    )
    first = Path("results/summary.csv").read_text()
    assert command("", *shlex.split(redo)[1:]).status == 0
    assert Path("results/summary.csv").read_text() == first


def test_verdicts_say_what_is_wrong(tmp_path):
    model = cs.Model("exponential", {"mean": "gamma(100,100)"})
    with cautions():
        post = cs.posterior(model, bricks.data(), sampler="gibbs", draws=30, seed=1)
    cs.write_report(post, tmp_path / "report.html", seed=1)
    page = (tmp_path / "report.html").read_text()
    assert all(f"{subject}: Check." in page for subject in ("Convergence", "Fit", "Priors"))
    assert "adaptive progressive Type-II" in page


def test_a_check_that_does_not_apply_is_said_to_be_left_out(tmp_path):
    fit = cs.mle(cs.Model("weibull"), cs.Sample.from_intervals([0, 1, 2], [1, 2, None], count=9))
    cs.write_report(fit, tmp_path / "report.html")
    assert "Fit: Not checked." in (tmp_path / "report.html").read_text()


def test_exports_and_notebooks_keep_text_as_text(tmp_path):
    fit = cs.mle(cs.Model("exponential"), cs.read(named_sample(r"=A1|\input{x}%")))
    for kind in ("csv", "md", "tex"):
        cs.export(fit, tmp_path / f"table.{kind}")
    table = pd.read_csv(tmp_path / "table.csv")
    assert table.group[:2].tolist() == [NAME, r"'=A1|\input{x}%"]
    assert table.estimate.tolist() == pytest.approx(fit.summary().estimate.tolist(), rel=1e-15)
    latex = (tmp_path / "table.tex").read_text()
    assert r"\textless{}b\textgreater{}\$x\_1\$ \& =A1 & 1.748 &" in latex
    assert r"=A1\textbar{}\textbackslash{}input\{x\}\%" in latex
    assert r"| \<b\>\$x_1\$ \& =A1 | 1.748 |" in (tmp_path / "table.md").read_text()
    assert "&lt;b&gt;$x_1$ &amp; =A1</td>" in fit._repr_html_()
    with pytest.raises(cs.InputError, match=r"\.csv, \.md or \.tex"):
        cs.export(fit, tmp_path / "table.doc")


def page_of(results, tmp_path, **asked):
    with cautions():
        cs.write_report(results, tmp_path / "report.html", seed=1, **asked)
    return re.sub(r'src="data:[^"]*"', "", (tmp_path / "report.html").read_text())


def rows_of(table):
    return [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in table.split("<tr>")[2:]]


def test_the_page_opens_with_the_curve_and_the_figures_asked_for(tmp_path):
    model, sample = cs.Model("weibull"), cs.read("fluid_progressive")
    with cautions():
        fit, post = cs.mle(model, sample), cs.posterior(model, sample, seed=1)
        line = row(post.summary(quantiles=0.1), "quantile(0.1)", interval="equal-tailed")
    page = page_of([fit, post], tmp_path, quantiles=0.1)
    opening = page[: page.index("<h2")]
    assert "Fitted survival" in opening
    first, second = rows_of(opening)
    assert (first[0], second[0]) == ("quantile(0.1)", "median")
    expected = [line.posterior_median, line.lower, line.upper]
    assert [*map(float, [first[1], *first[2].split(" to ")])] == pytest.approx(expected, rel=0.1)
    posterior = page[page.index("<h3>Posterior") : page.index("<h3>Maximum")]
    assert [own[0] for own in rows_of(posterior)] == ["shape", "scale", "median", "quantile(0.1)"]
    assert "assume this one.<br>Scheme: progressive Type-II (19 units; 8 failures" in page


def test_chains_that_did_not_converge_are_never_the_answer(tmp_path):
    model, sample = cs.Model("exponential"), cs.read("bricks")
    with cautions():
        post = cs.posterior(model, sample, sampler="gibbs", draws=30, seed=1)
    assert "There is no answer yet" in (page := page_of(post, tmp_path))
    assert "<table" not in page[: page.index("<h2")]
    assert "assume a complete test" in page
    page = page_of([post, cs.mle(model, sample)], tmp_path)
    assert "Figures by the mle method" in page
    assert "It doubts the convergence" in page


def test_the_terminal_gives_a_quantity_one_line_and_the_tidy_table_two(command):
    line = "fit fluid_joint --family exponential --method conjugate --only mean"
    table, printed = command(f"{line} --json").table, command(line).out
    assert len(table) == 4
    for group, text in zip("XY", re.findall(r"^mean .*", printed, re.MULTILINE), strict=True):
        limits = [*map(float, np.ravel(re.findall(r"(\S+) to (\S+)", text)))]
        expected = table[table.group == group][["lower", "upper"]].to_numpy()[::-1].ravel()
        assert limits == pytest.approx(expected, rel=0.05)


def test_a_forecast_comes_first_and_a_comparison_opens_the_fit(command):
    run = command(
        "fit fluid_joint --family weibull --method mle --compare-groups --forecast 1 --out o"
    )
    assert run.status == 0, run.err
    page = Path("o/report.html").read_text()
    forecast, *fitted = rows_of(page[: page.index('<h2 id="verdict">')])
    assert forecast[0] == "failures within 1"
    assert {("median", "X / Y"), ("P(X &gt; Y)", "X, Y")} <= {tuple(own[:2]) for own in fitted}
    assert ("scale", "X / Y") not in {tuple(own[:2]) for own in fitted}

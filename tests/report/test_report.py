"""The report in a real browser, and tables in other formats."""

import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from censoring.models import length_biased_log_logistic as bricks
from playwright.sync_api import sync_playwright

import censoring as cs
from tests.support import cautions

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

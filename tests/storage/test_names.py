"""Any name of a cause, a level or a parameter survives saving, the script and LaTeX."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import censoring as cs
from censoring.families.composed.structure import of_structure, structure_of
from tests.support import cautions, slow_after

ODD = [
    ("sf", "cdf"),
    ("a/b, c=d", "λ (é)"),
    ("cure", "t"),
    ("x:y ~ z", "'\"\\"),
    ("1", "class"),
    ("[a]", "a.shape"),
    ("chain", "摩耗"),
]
TIMES = np.random.default_rng(1).weibull(2, 80)


def variables_of_script(model, sample):
    """Run the script up to where it samples."""
    scope = {"__name__": "script"}
    exec(model.code(sample), scope)
    return [variable.name for variable in scope["model"].free_RVs]


def assert_survives(model, sample, folder):
    with cautions():
        fits = [] if "|" in str(model) else [cs.mle(model, sample)]
        for result in (*fits, cs.posterior(model, sample, draws=300, seed=1)):
            result.save(folder / "a.nc")
            pd.testing.assert_frame_equal(cs.load(folder / "a.nc").summary(), result.summary())
        assert variables_of_script(model, sample) == [v.name for v in model.pymc(sample).free_RVs]


@pytest.mark.parametrize("names", slow_after(2, ODD), ids=ascii)
@pytest.mark.parametrize("place", ["cause", "group", "level", "batch"])
def test_a_name_in_the_data(names, place, tmp_path):
    values = np.resize(names, len(TIMES))
    given = {place: values} if place in ("cause", "group") else {"covariates": {"x": values}}
    formula = {"level": "scale ~ x", "batch": "scale ~ (1|x)"}.get(place)
    model = cs.Model("competing(weibull)" if place == "cause" else "weibull", formula=formula)
    assert_survives(model, cs.Sample(TIMES, **given), tmp_path)


@pytest.mark.parametrize(
    "names",
    slow_after(1, [("λ", "α"), ("lambda", "class"), ("time", "model"), ("cure", "pm")]),
    ids=ascii,
)
def test_a_parameters_name(names, tmp_path):
    model = cs.Model(f"sf = exp(-{names[0]}*t^{names[1]})")
    assert_survives(model, cs.Sample(TIMES), tmp_path)


def test_a_name_that_results_use_is_refused():
    with pytest.raises(cs.InputError, match="must rename its parameter 'chain'"):
        cs.Model("sf = exp(-chain*t^draw)")


def test_a_release_could_save_a_cause_called_sf():
    """Formats 1 to 3 have only the family's name."""
    family = cs.families.get("competing(cdf=cure(weibull), sf=sf = exp(-a*t))")
    assert family.cause_names == ("cdf", "sf")
    assert cs.families.get(family.name).names == family.names


def test_greek_and_accents_become_commands(tmp_path):
    cs.export(pd.DataFrame({"name": ["λ[Zürich]", "摩"]}), tmp_path / "a.tex")
    text = (tmp_path / "a.tex").read_text()
    assert r"$\lambda${[}Z\"{u}rich{]}" in text
    assert "U+6469" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_pdflatex_compiles_any_name(tmp_path):
    codes = [*range(32, 0x530), *range(0x1E00, 0x2300), 0x4E2D, 0x1D706, 0x1F600]
    names = ["".join(map(chr, codes[k : k + 20])) for k in range(0, len(codes), 20)]
    names += [f"λ{chr(mark)} a{chr(mark)}{chr(mark)}" for mark in range(0x300, 0x330)]
    cs.export(pd.DataFrame({"θ̂ (°C)": names}), tmp_path / "table.tex")
    assert (tmp_path / "table.tex").read_bytes().isascii()
    (tmp_path / "a.tex").write_text(
        r"\documentclass{article}\begin{document}\input{table}\end{document}"
    )
    line = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "a.tex"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-1000:]


@pytest.mark.parametrize("name", [*cs.families.NAMES, "cure(gompertz)", "sf = exp(-r * t^2)"])
def test_a_family_is_made_again_under_its_name(name):
    family = cs.families.get(name)
    again = of_structure(structure_of(family), cs.families.get)
    assert (again.name, again.parameters) == (family.name, family.parameters)

"""A model's script runs as it stands, has our density, and keeps users' names as text."""

import ast
import math
import runpy
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from arviz_stats.base import array_stats
from censoring.models import block_inverted_pareto_pooled as pooled
from censoring.models import length_biased_log_logistic as bricks
from hypothesis import given
from hypothesis import strategies as st
from pytensor.compile.mode import Mode

import censoring as cs
from censoring.to_pymc.script import Script
from censoring.to_pymc.syntax import Names, literal, statement
from tests.composed.cases import MIXTURE, THRESHOLD, quietly, simulated, with_every_kind
from tests.support import FIELD, Gompertz, cautions, mixed_sample, run_python, slow_after

FLUID, JOINT, VOLTS = map(cs.read, ("fluid_progressive", "fluid_joint", "fluid_voltages"))
STEPS = {"kv": {0: 30, 1.5: 36, 3: 40}}
ODD = ['"""); raise SystemExit(3) #', "a\nimport os\\", "=A1 'x'"]
SQUARE = 2


def squared(x):
    return x**SQUARE


class Own(cs.Family):
    parameters = (cs.Parameter("lambda", cs.Range(0, math.inf)),)

    def logsf(self, time, rate):
        return -squared(time * rate)

    def loghazard(self, time, rate):
        return pt.log(2 * time * squared(rate))


def with_columns(sample, **columns):
    return cs.read(sample.to_frame().assign(**columns))


def odd_names():
    """Return a sample whose groups, causes, levels and columns are named like code."""
    time = cs.Law("weibull", shape=2, scale=3).random(72, seed=1)
    columns = {"import": np.resize(ODD, 72), "model": np.arange(72) % 5, "time": np.arange(72) % 7}
    group, cause = np.repeat(ODD[:2], 36), np.resize([ODD[0], "pm", "pm", ODD[0]], 72)
    return cs.Sample(time, group=group, cause=cause, covariates=columns)


def weibull(*arguments, **options):
    return cs.Model("weibull", *arguments, **options)


CASES = {
    "plain": lambda: (weibull({"shape": "gamma(2,1)"}), FLUID),
    "every row": lambda: (
        weibull({"scale": {"A": "gamma(3,1)"}}, shared="shape", bounds={"shape": (0.5, 9)}),
        mixed_sample(cs.Law("weibull", shape=2, scale=3), groups=["A", "B"]),
    ),
    "few failures": lambda: (weibull(), FIELD),
    "jeffreys": lambda: (bricks.model(), bricks.data()),
    "arrhenius": lambda: (
        cs.Model("lognormal", formula="mu ~ arrhenius(celsius, C)"),
        cs.read("motorettes"),
    ),
    "batches": lambda: (weibull(formula="scale ~ treated + (1|litter)"), cs.read("rats")),
    "mixture": lambda: (MIXTURE, simulated("mixture(weibull, weibull)")),
    "odd names": lambda: (
        cs.Model("competing(exponential)", formula="mean ~ import + model:group + (1|time)"),
        odd_names(),
    ),
    "own class": lambda: (cs.Model(Own), JOINT),
    "typed rate": lambda: (cs.Model("sf = exp(-lam * t^alpha)"), FLUID),
    "steps": lambda: (
        weibull(formula="scale ~ log(kv) + side"),
        with_columns(cs.read("carbon_fibres"), side=np.resize(["l", "r"], 69)).with_steps(
            {"kv": {0: 30, 1.5: 36}}
        ),
    ),
    "pymc priors": lambda: (
        weibull({"shape": pm.Gamma.dist(4, 3), "scale": pm.StudentT.dist(4, mu=8, sigma=3)}),
        FLUID,
    ),
    "mixture with a formula": lambda: (
        cs.Model("mixture(weibull, weibull)", {"shape": "gamma(4,1)"}, formula="scale ~ side"),
        with_columns(
            mixed := simulated("mixture(weibull, weibull)"), side=np.resize(ODD[:2], len(mixed))
        ),
    ),
    "threshold": lambda: (THRESHOLD, simulated("threshold(weibull)")),
    "cure": lambda: (
        cs.Model("cure(weibull)", formula="fraction ~ ulcer"),
        cs.read("melanoma"),
    ),
    "causes": lambda: (cs.Model("competing(weibull)", shared="shape"), with_every_kind()),
    "causes in steps": lambda: (
        cs.Model("competing(exponential)", formula="~ kv"),
        with_every_kind().with_steps(STEPS),
    ),
    "searched quantile": lambda: (cs.Model("gamma", {"quantile(0.1)": "gamma(2,2)"}), JOINT),
    "between": lambda: (weibull({"shape": "between(0.5,2)", "median": "loguniform(1,99)"}), FLUID),
    "unusual line": lambda: (
        cs.Model("length-biased-log-logistic", {"shape": "between(2,9)", "scale": "halfnormal(9)"}),
        bricks.data(),
    ),
    "other names": lambda: (
        cs.Model(
            "cure(weibull)",
            {"fraction": "beta(2,3)", "shape": "exponential(1)", "scale": "student-t(3,2000,900)"},
        ),
        cs.read("melanoma"),
    ),
    "far tail": lambda: (weibull({"shape": "normal(-3,1)"}, fixed={"scale": [2, 3]}), JOINT),
    "partly fixed": lambda: (
        weibull({"median": {"X": "lognormal(0,1)"}}, fixed={"shape": {"Y": 1}}),
        JOINT,
    ),
    "coefficients": lambda: (
        weibull(
            {"scale:intercept": "normal(60,20)"},
            fixed={"shape:sqrt(kv)": 0.1},
            formula=["scale ~ log(kv)", "shape ~ sqrt(kv)"],
        ),
        VOLTS,
    ),
    "large covariate": lambda: (
        weibull(formula="scale ~ pascals"),
        with_columns(VOLTS, pascals=1e6 * VOLTS.covariates["kv"]),
    ),
    "tiny unit": lambda: (cs.Model("normal"), cs.Sample(1e-7 * (1e3 + cs.read("bricks").lower))),
    "inherited class": lambda: (cs.Model(Gompertz), cs.read("bricks_adaptive")),
    "round mode": lambda: (cs.Model("exponential", {"mean": "jeffreys"}), cs.Sample([1, 3] * 5)),
    "pooled": lambda: (pooled.hierarchy(), pooled.data()),
}


def run(text, name="script"):
    Path("script.py").write_text(text)
    return runpy.run_path("script.py", run_name=name)


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("case", slow_after(13, CASES))
def test_a_script_has_the_variables_and_the_density_of_the_model(case):
    model, sample = CASES[case]()
    space = run(model.code(sample))
    theirs, ours = space["model"], model.pymc(sample)
    assert [rv.name for rv in theirs.free_RVs] == [rv.name for rv in ours.free_RVs]
    assert theirs.coords == ours.coords
    assert np.ptp(differences(theirs, ours, space["start"])) < 1e-6


def differences(theirs, ours, start):
    """Return the gap between two models' log densities at points near the `start`."""
    theirs.rvs_to_initial_values.update(dict.fromkeys(theirs.free_RVs))
    plain = [pm.model.transform.conditioning.remove_value_transforms(m) for m in (theirs, ours)]
    options = {"mode": Mode("py", None), "on_unused_input": "ignore"}
    first, second = (own.compile_fn(own.logp(), **options) for own in plain)
    generator, gaps = np.random.default_rng(1), []
    shapes = {name: len(ours.coords[dims[0]]) for name, dims in ours.named_vars_to_dims.items()}
    for _ in range(3):
        point = {
            rv.name: np.asarray(
                start.get(rv.name, 0.5) * generator.uniform(0.99, 1, shapes.get(rv.name))
            )
            for rv in ours.free_RVs
        }
        with np.errstate(all="ignore"):  # In the unused branch of a switch.
            gaps.append(first(point) - second(point))
    assert np.isfinite(gaps).all()
    return gaps


def assert_our_posterior(draws, model, sample):
    theirs = quietly(cs.from_datatree, model, sample, draws)
    assert not [fault for fault in theirs.faults if "not from this" in fault]
    ours = quietly(cs.posterior, model, sample, seed=1)
    for j in range(ours.values.shape[-1]):
        for cut in np.quantile(ours.values[..., j], [0.1, 0.5, 0.9]):
            shares = [1.0 * (own.values[..., j] < cut) for own in (ours, theirs)]
            error = np.hypot(*(array_stats.mcse(own) for own in shares))
            assert error < 0.04
            assert abs(shares[0].mean() - shares[1].mean()) < 4.5 * error


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_a_script_run_as_a_program_draws_our_posterior(case, capsys):
    model, sample = CASES[case]()
    with cautions():
        space = run(model.code(sample), "__main__")
    assert "r_hat" in capsys.readouterr().out
    assert_our_posterior(space["draws"], model, sample)


@pytest.mark.slow
def test_the_command_writes_a_script_that_runs_from_any_folder(command):
    line = "fit motorettes --family lognormal --formula 'mu ~ arrhenius(celsius, C)' --method mle"
    assert command(f"{line} --out 'my results'").status == 0
    script = Path("my results/pymc_model.py")
    assert "1764" in Path("my results/pymc_data.csv").read_text()
    assert "1764" not in script.read_text()
    with script.open("a") as file:
        file.write('    draws.to_netcdf("draws.nc")\n')
    done = run_python(script)
    assert done.returncode == 0, done.stderr
    assert "mu:arrhenius(celsius)" in done.stdout
    assert_our_posterior(az.from_netcdf("draws.nc"), *CASES["arrhenius"]())


def test_the_file_keeps_every_digit_and_no_name():
    for case in ("odd names", "every row"):
        model, sample = CASES[case]()
        script = Script(model, sample)
        Path("table.csv").write_text(table := script.data.csv())
        assert set(table.partition("\n")[2]) <= set("0123456789.,-e\n")
        again = run(script.text("table.csv"))["sample"]
        frames = again.to_frame(), sample.amended(variables={}).to_frame()
        pd.testing.assert_frame_equal(*frames, rtol=1e-14)


def test_a_model_without_a_posterior_has_no_script(command):
    with pytest.raises(cs.InputError, match="improper"):
        weibull({"scale": "flat"}).code(FLUID)
    done = command("fit fluid_progressive --family weibull --prior scale=flat --method mle --out r")
    assert done.status == 0
    assert "There is no pymc_model.py. The posterior would be improper" in done.out
    assert Path("r/report.html").exists()


def test_a_class_from_a_flag_is_copied_in(command):
    Path("laws.py").write_text(
        "from pytensor import tensor as T\nfrom censoring import Family, Parameter\n"
        "class Flat(Family):\n    parameters = (Parameter('rate'),)\n"
        "    def logsf(self, t, rate): return -rate * t\n"
        "    def loghazard(self, t, rate): return T.log(rate) + 0 * t\n"
    )
    assert command("fit fluid_progressive --family laws.py:Flat --method mle --out r").status == 0
    Path("laws.py").unlink()
    built = runpy.run_path("r/pymc_model.py")["model"]
    assert built["likelihood"].eval(
        {built["rate"]: 0.1}, mode="FAST_COMPILE"
    ).sum() == pytest.approx(8 * math.log(0.1) - 0.1 * FLUID.count @ FLUID.lower)


def test_a_class_that_cannot_be_copied_is_refused():
    table = np.array([2.0])

    class Tabled(Own):
        def loghazard(self, time, rate):
            return pt.log(table[0] * time * squared(rate))

    with pytest.raises(cs.InputError, match=r"cannot hold table.*model\.pymc"):
        cs.Model(Tabled).code(FLUID)


@pytest.mark.slow
def test_a_composite_prior_becomes_a_table_with_a_warning():
    prior = pm.Mixture.dist([0.3, 0.7], [pm.Gamma.dist(9, 9), pm.Gamma.dist(4, 1)])
    model = weibull({"shape": prior})
    with pytest.warns(cs.CensoringWarning, match="table of its density"):
        space = run(model.code(FLUID))
    assert np.ptp(differences(space["model"], model.pymc(FLUID), space["start"])) < 1e-3


@given(st.lists(st.text(), max_size=30))
def test_any_text_stays_text_and_gives_a_plain_name(texts):
    assert ast.literal_eval("\n".join(statement("", literal(texts)))) == texts
    names = Names(["model"])
    found = [names.new(text) for text in [*texts, "model", "lambda", "print"]]
    assert len({*found, "model", "print"}) == len(found) + 2
    assert all(isinstance(ast.parse(name, mode="eval").body, ast.Name) for name in found)

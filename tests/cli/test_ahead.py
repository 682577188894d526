"""The commands that forecast, assess, plan and demonstrate."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import censoring as cs
from tests.support import cautions


def test_all_four_kinds_come_from_a_saved_result(command):
    with cautions():
        cs.mle(cs.Model("weibull"), cs.read("bearing_cage")).save("mle.nc")
    outcome = command("predict mle.nc count --period 100,300 --json --out ahead")
    assert_allclose(outcome.table["mean"], [1.45728, 5.05821], atol=5e-6)
    (warning,) = outcome.json["warnings"]  # None is of Wald intervals, which it does not show.
    assert "takes the estimate for the truth" in warning
    assert_allclose(pd.read_csv("ahead/prediction.csv")["mean"], outcome.table["mean"])
    assert Path("ahead/prediction.png").is_file()
    assert len(command("predict mle.nc count --period 1..12 --entering 0:5 --json").table) == 12
    assert (
        command("predict mle.nc future --units 5 --ranks 2 --json").table.quantity[0] == "failure 2"
    )
    assert command("predict mle.nc withdrawn --ranks 1 --json").table.units.sum() == 1697
    assert command("predict mle.nc remaining --json").table.quantity.iloc[-1] == "end"
    assert "does not go with" in command("predict mle.nc future --units 5 --limit 9").err


def test_a_prediction_repeats_the_cautions_of_its_fit(command):
    with cautions():
        fit = cs.mle(cs.Model("weibull", bounds={"shape": (3, 9)}), cs.read("bearing_cage"))
    fit.save("mle.nc")
    assert "on the edge shape = 3" in command("predict mle.nc count --period 100").err


@pytest.mark.parametrize(
    "line",
    [
        "predict nuts.nc count --period 100",
        "assess --pilot nuts.nc --removals 4,0,3 --replicates 100",
    ],
)
def test_a_saved_posterior_says_again_that_its_priors_decide(command, line):
    model = cs.Model("weibull", priors={"shape": "gamma(100,50)"})
    with cautions():
        cs.posterior(model, cs.read("bearing_cage"), seed=1).save("nuts.nc")
    outcome = command(line + " --json")
    assert any("The priors affect shape" in text for text in outcome.json["warnings"])


def test_a_fit_puts_its_forecast_in_the_report(command):
    flags = "--family weibull --method mle --forecast 300 --limit 1000 --json --out results"
    assert_allclose(command(f"fit bearing_cage {flags}").json["forecast"][0]["mean"], 2.31565, 3e-6)
    assert "Forecast of failures up to the age of 1000" in Path("results/report.html").read_text()
    assert {"forecast.png", "forecast.csv"} <= {path.name for path in Path("results").iterdir()}
    assert "nothing to predict" in command("fit bricks --family weibull --forecast 1").err


def test_assess(command):
    flags = "--family exponential --truth mean=2 --removals 4,0,3 --replicates 100 --json"
    table = command(f"assess {flags}").table.set_index("quantity")
    assert_allclose([table["mean"]["duration"], table.se["mean"]], [1.1, 0.75**-0.5])


def test_demonstrate(command):
    flags = "--family weibull --reliability 0.9 --at 100 --duration 48"
    answer = command(f"demonstrate {flags} --fixed shape=1.5 --json --out test").json
    assert (
        answer["units"]
        == answer["rows"][0]["units"]
        == cs.load("test/demonstration.nc").units
        == 86
    )
    assert command(f"demonstrate {flags}").status == 2


def test_an_accelerated_plan(command):
    outcome = command(
        "plan --family weibull --formula 'scale ~ arrhenius(celsius, C)' --truth shape=1.667"
        " --truth scale:intercept=-16.718102 --truth 'scale:arrhenius(celsius)=0.726' --units 300"
        " --stop-at 183 --stress celsius=50,120 --given celsius=50 --json --out plan"
    )
    assert outcome.table.units.tolist()[:2] == [212, 88]
    assert Path("plan/plan.png").is_file()

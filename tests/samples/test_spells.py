"""A unit in several rows."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import censoring as cs
from tests.support import cautions

WEIBULL, TREATED = cs.Model("weibull"), cs.Model("weibull", formula="scale ~ treated")


def simulated(size=60, seed=0, slope=0.7):
    """Return the spells of units that are treated at a random age, and watched up to 15."""
    random = np.random.default_rng(seed)
    change, hazard = random.uniform(0.5, 12, size), random.standard_exponential(size)
    before, after = 10, 10 * np.exp(slope)
    left = hazard - (change / before) ** 1.5
    life = before * hazard ** (1 / 1.5)
    life[left > 0] = after * (left + (change / after) ** 1.5)[left > 0] ** (1 / 1.5)
    units = pd.DataFrame({"id": range(size), "start": 0.0, "stop": life.clip(max=15)})
    units = units.assign(event=(life < 15) * 1, treated=0)
    first = units.assign(stop=np.minimum(units.stop, change), event=units.event * (left <= 0))
    return pd.concat([first, units.assign(start=change, treated=1)[left > 0]], ignore_index=True)


def cut_in_two(time, status):
    """Return one row for each unit, and the same units in two rows each."""
    rows = np.append(time / 3, time), np.append(0 * status, status)
    entry, unit = np.append(0 * time, time / 3), np.tile(np.arange(len(time)), 2)
    return cs.Sample(time, status), cs.Sample(*rows, entry=entry, unit=unit)


LIVES = stats.weibull_min(1.5, scale=10).ppf(np.linspace(0.01, 0.99, 40))
WHOLE, CUT = cut_in_two(LIVES.clip(max=15), (LIVES < 15) * 1)


def test_the_maximum_is_that_of_the_hazards_in_scipy():
    table = simulated()

    def loss(point):
        law = stats.weibull_min(np.exp(point[0]), scale=np.exp(point[1] + point[2] * table.treated))
        ends = np.where(table.event, law.logpdf(table.stop), law.logsf(table.stop))
        return (law.logsf(table.start) - ends).sum()

    best = optimize.minimize(loss, [0, 2, 0], method="Nelder-Mead", tol=1e-10)
    fit = cs.mle(TREATED, cs.read(table.sample(frac=1, random_state=1)))
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-8)
    assert fit.estimates["scale:treated"] == pytest.approx(best.x[2], rel=1e-5)
    assert (fit.sample.units, fit.sample.failures) == (60, table.event.sum())
    assert list(fit.sample.covariates) == ["id", "treated"]
    assert not fit.warnings


def test_it_is_one_unit_in_the_printed_sample():
    pd.testing.assert_frame_equal(CUT.summary(), WHOLE.summary())
    assert repr(CUT) == f"{WHOLE!r}\nRows: 80, since 40 of the ids have more than one"


def test_it_is_one_unit_in_the_criteria_and_in_loo():
    whole, cut = (cs.compare(sample, ["weibull"], loo=True, seed=1) for sample in (WHOLE, CUT))
    exact = ["loglik", "aicc", "bic", "hqic"]
    pd.testing.assert_frame_equal(cut[exact], whole[exact])
    sampled = ["elpd_loo", "elpd_se"]
    pd.testing.assert_frame_equal(cut[sampled], whole[sampled], atol=0.2, rtol=0)


def test_it_is_one_point_of_the_pointwise_log_likelihood():
    with cautions():
        tree = cs.posterior(WEIBULL, CUT, draws=20, tune=100, chains=2, seed=1).datatree
    law = stats.weibull_min(tree.posterior["shape"][0, 0], scale=tree.posterior["scale"][0, 0])
    expected = np.where(LIVES < 15, law.logpdf(LIVES), law.logsf(15))
    assert tree.log_likelihood["time"][0, 0].to_numpy() == pytest.approx(expected)


def test_it_is_drawn_whole_in_the_bootstrap():
    whole, cut = (cs.bootstrap(WEIBULL, s, replicates=50, seed=1).to_frame() for s in (WHOLE, CUT))
    pd.testing.assert_frame_equal(cut, whole, rtol=1e-5)


def test_where_a_life_is_cut_moves_no_prior_or_forecast():
    whole, cut = (cs.map(WEIBULL, sample) for sample in (WHOLE, CUT))
    assert cut.priors == whole.priors
    posteriors = (cs.posterior(WEIBULL, sample, seed=1) for sample in (WHOLE, CUT))
    forecasts = [cs.predict(post, "count", period=5)[["units", "mean"]] for post in posteriors]
    pd.testing.assert_frame_equal(*forecasts, atol=0.1)
    pd.testing.assert_frame_equal(cs.kaplan_meier(CUT), cs.kaplan_meier(WHOLE))


def test_long_histories_with_gaps_find_their_last_rows():
    unit = ["b", "a", "b", "c", "a", "b"]
    sample = cs.Sample([9, 2, 1, 4, 5, 4], 0, entry=[6, 0, 0, 0, 2, 1], unit=unit)
    assert sample.last_rows.tolist() == [0, 4, 0, 3, 4, 0]
    pd.testing.assert_frame_equal(cs.read(sample.to_frame()).summary(), sample.summary())


@pytest.mark.parametrize(
    "header", ["id,start,stop,event", "Patient ID,tstart,tstop,status", "unit,entry,time,status"]
)
def test_the_fields_headers_are_read(header):
    sample = cs.read(io.StringIO(f"{header},age\n7,0,3,0,61\n7,3,8,1,61\n9,2,5,0,48"))
    assert (sample.units, sample.failures) == (2, 1)
    assert (sample.lower.tolist(), sample.entry.tolist()) == ([3, 8, 5], [-np.inf, 3, 2])


@pytest.mark.parametrize(
    "text", ["id,time,status\n1,3,1\n1,8,1", "id,entry,time,status\n1,1,3,1\n1,2,8,1"]
)
def test_an_id_that_only_repeats_is_no_more_than_a_covariate(text):
    assert cs.read(io.StringIO(text)).units == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,start,stop,event\n7,0,4,0\n7,3,8,1", "Row 2 .*unit 7 has rows that overlap"),
        ("id,start,stop,event\nA,0,4,0\nA,0,4,0", "unit A has rows that overlap"),
        ("id,start,stop,event\n7,3,8,0\n7,0,3,1", "Row 1 .*unit 7 goes on after its failure at 3"),
        ("id,start,stop,event\n7,0,3,0\n,3,8,1", "Row 2 .*id is missing"),
        ("id,start,stop,event,group\n7,0,3,0,A\n7,3,8,1,B", "unit 7 has another group"),
        ("id,start,stop,event,count\n7,0,3,0,2\n7,3,8,1,1", "unit 7 has another count"),
        ("id,start,stop,event,truncated_at\n7,0,3,0,\n7,3,8,1,9", "unit 7 .*right truncation"),
        ("id,start,stop,event,futime\n7,0,3,0,8\n7,3,8,1,8", "entry=start --column time=stop"),
        ("id,start,end,event\n7,2,3,0\n8,4,8,1", "are not dates"),
    ],
)
def test_rows_that_are_not_one_life_are_refused(text, words):
    with pytest.raises(cs.InputError, match=words):
        cs.read(io.StringIO(text))


@pytest.mark.parametrize(
    "header",
    [
        "id,time0,time,died,treated",
        "id,tstart,time,status,treated",
        "id,t0,t1,event,treated",
        "id,age_start,age_end,event,treated",
        "pump,start,stop,event,treated",
        "USUBJID,start,end,event,treated",
    ],
)
def test_rows_that_follow_on_are_spells_under_any_headers(header):
    table = simulated()
    sample = cs.read(table.set_axis(header.split(","), axis=1))
    assert sample.units == 60
    assert sample.entry.tolist() == cs.read(table).entry.tolist()


def test_an_index_can_hold_the_ids():
    assert cs.read(simulated().set_index("id")).units == 60


@pytest.mark.parametrize(
    "text",
    [
        "id,time,died\n7,3,0\n7,8,1\n9,4,1",
        "id,start,stop,event\n7,2020-01-01,2020-01-31,0\n7,2020-02-01,2020-02-10,1",
        "id,entry,time,status\n7,0,3,1\n7,3,8,1",
    ],
)
def test_rows_that_may_be_spells_and_cannot_be_read_so_give_a_warning(text):
    with pytest.warns(cs.CensoringWarning, match="[Ee]ach row is taken for a unit of its own"):
        cs.read(io.StringIO(text))
    assert cs.read(io.StringIO(text), columns={"unit": None}).units == text.count("\n")


def test_a_first_spell_from_0_truncates_no_law():
    whole, cut = (cs.mle(cs.Model("normal"), sample) for sample in (WHOLE, CUT))
    assert cut.estimates == pytest.approx(whole.estimates)


def test_the_advice_for_a_table_with_a_time_too_gives_the_spells():
    text = "id,start,stop,event,futime\n7,0,3,0,8\n7,3,8,1,8"
    assert cs.read(io.StringIO(text), columns={"entry": "start", "time": "stop"}).units == 1
    assert cs.read(io.StringIO(text), columns={"unit": None}).units == 2


@pytest.mark.slow
def test_the_command_writes_its_report_and_script(command, tmp_path):
    simulated().to_csv("a.csv", index=False)
    outcome = command("fit a.csv --family weibull --formula 'scale ~ treated' --out out --seed 1")
    assert outcome.status == 0
    assert "Sample: 60 units" in outcome.out
    assert "not used" not in outcome.err
    assert "unit=" in (tmp_path / "out" / "pymc_model.py").read_text()
    assert cs.load("out/nuts.nc").sample.units == 60

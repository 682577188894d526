"""A table of conditions gives one result for each of its rows."""

import pandas as pd
import pytest

import censoring as cs
from tests.support import cautions, said

ROWS = pd.DataFrame({"age": [60, 40, 60], "id": ["a", "b", "c"], "ulcer": [1, 0, 1]})
FRAME = cs.read("melanoma").to_frame()
MELANOMA = cs.read(FRAME.assign(age=30 + FRAME.index % 41))


@pytest.fixture(scope="module")
def fit():
    with cautions():
        return cs.mle(cs.Model("weibull", formula="~ age + ulcer"), MELANOMA)


@pytest.fixture(autouse=True)
def quietly():
    with cautions():
        yield


def medians(fit, given):
    return fit.summary(given=given, only="median")["estimate"].tolist()


def test_each_row_has_the_figure_of_its_own_condition(fit, tmp_path):
    each = [medians(fit, row)[0] for row in ROWS.drop(columns="id").to_dict("records")]
    ROWS.to_csv(tmp_path / "rows.csv", index=False)
    ROWS.to_excel(tmp_path / "rows.xlsx", index=False)
    (tmp_path / "commas.txt").write_text("age;ulcer\n60,0;1\n40,0;0\n60,0;1\n")
    for given in (ROWS, *tmp_path.iterdir(), str(tmp_path / "rows.csv")):
        assert medians(fit, given) == pytest.approx(each)


def test_all_that_takes_conditions_takes_a_table(fit, tmp_path):
    two = ROWS[:2]
    assert len(fit.compare_groups(given=two, only="median")) == 2
    assert cs.predict(fit, "future", units=1, given=two)["given"].nunique() == 2
    assert fit.plot(given=two).get_xlabel().startswith("age")
    assert cs.plots.probability_paper(fit, given=two).lines


def test_the_command_takes_a_file(command, fit):
    ROWS.to_csv("rows.csv", index=False)
    MELANOMA.to_frame().to_csv("m.csv", index=False)
    line = "fit m.csv --family weibull --formula '~ age + ulcer' --method mle --only median"
    table = command(f"{line} --given rows.csv --json").table
    assert table["estimate"].tolist() == pytest.approx(medians(fit, ROWS))
    assert "no such file" in command(f"{line} --given other.csv").err


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (ROWS.drop(columns="age"), "no column age"),
        (ROWS.assign(age=[60, None, 3]), "row 2 .* age is empty"),
        (ROWS.assign(age=[60, 50, "old"]), "row 3 .* must be a number"),
        (ROWS[:0], "from 1 to"),
        ("age=60", "NAME=VALUE"),
    ],
)
def test_a_bad_table_is_refused(fit, given, message):
    with pytest.raises(cs.InputError, match=message):
        fit.summary(given=given)


def test_a_plot_marks_only_the_conditions_of_its_curves(fit):
    assert any("age=40, ulcer=0 cannot" in text for text in said(lambda: fit.plot(given=ROWS)))


def test_a_long_list_of_values_is_not_taken_for_a_file(command):
    values = ",".join(f"{30 + step / 16:.4f}" for step in range(40))
    line = "fit fluid_voltages --family weibull --formula '~ log(kv)' --method mle --only median"
    assert len(command(f"{line} --given kv={values} --json").table) == 40

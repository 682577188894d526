import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import censoring as cs
from tests.support import mixed_sample

INF = np.inf


def write(tmp_path, text):
    path = tmp_path / "data.csv"
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("name", "units", "failures"),
    [
        ("fluid_progressive", [19], [8]),
        ("fluid_pair", [10, 10], [10, 10]),
        ("fluid_joint", [10, 10], [8, 6]),
        ("bricks", [50], [50]),
        ("bricks_adaptive", [50], [30]),
        ("pareto_pair", [20, 20], [20, 20]),
        ("carbon_fibres", [69], [69]),
        ("iep_blocks_simulated", [55, 45, 46, 54], [45, 36, 34, 45]),
    ],
)
def test_bundled_data_have_their_published_totals(name, units, failures):
    summary = cs.datasets.load(name).summary()
    assert (summary.units.tolist(), summary.failures.tolist()) == (units, failures)


@pytest.mark.parametrize("name", cs.datasets.ORIGINS)
def test_a_path_a_name_and_a_frame_give_one_sample(name):
    path = cs.datasets.path(name)
    table = cs.read(path).to_frame()
    for source in (name, pd.read_csv(path), table):
        pd.testing.assert_frame_equal(cs.read(source).to_frame(), table)
    assert ("simulated" in name) == ("Simulated" in cs.datasets.ORIGINS[name])


def test_every_kind_of_row_survives_a_file(tmp_path):
    sample = mixed_sample(cs.Law("normal", loc=0, scale=1), groups=["b", "a"])
    again = cs.read(write(tmp_path, sample.to_frame().to_csv(index=False)))
    for field in ("lower", "upper", "entry", "count", "group", "groups"):
        assert_array_equal(getattr(again, field), getattr(sample, field))


def test_inspection_data(tmp_path):
    sample = cs.read(write(tmp_path, "lower,upper,count\n,2,3\n2,5,1\n4,4,1\n5,,7\n"))
    assert_array_equal([sample.lower, sample.upper], [[-INF, 2, 4, 5], [2, 5, 4, INF]])
    assert (sample.units, sample.failures) == (12, 5)
    assert "3 left-censored (failed by the first look), 1 failure between" in repr(sample)


def test_joint_removals_go_to_their_own_groups():
    removed = {"X": [2, 0], "Y": [1, 0], "Z": [0, 4]}
    table = cs.Sample.from_removals([1, 2], removed, group=["Y", "X"]).to_frame()
    assert table.to_numpy().tolist() == [
        [1, 1, 1, "Y"],
        [1, 0, 2, "X"],
        [1, 0, 1, "Y"],
        [2, 1, 1, "X"],
        [2, 0, 4, "Z"],
    ]


def test_groups_are_in_natural_order_unless_categorical():
    names = ["F10", "F2", "f1"]
    assert cs.Sample([1, 2, 3], group=names).groups == ("f1", "F2", "F10")
    ordered = pd.Categorical(names, ["unused", *names])
    assert cs.Sample([1, 2, 3], group=ordered).groups == tuple(names)
    assert cs.Sample([1, 2], group=[2.0, 10.0]).groups == ("2", "10")


def test_a_group_named_na_is_a_group(tmp_path):
    assert cs.read(write(tmp_path, "time,group\n1,NA\n2,007\n")).groups == ("007", "NA")


def test_a_sample_is_immutable_and_owns_its_arrays():
    times = np.array([1.0, 2.0])
    sample = cs.Sample(times)
    times[0] = 9
    assert sample.lower[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sample.lower[0] = 5
    with pytest.raises(dataclasses.FrozenInstanceError):
        sample.count = None


def test_unused_columns_are_named():
    sample = cs.read(pd.DataFrame({"time": [1, 2, 3, 4], "status": [1, 1, 1, 0], "stress": 3}))
    assert sample.covariates.stress.tolist() == [3] * 4
    with pytest.warns(cs.CensoringWarning, match="not used: 'stress'"):
        cs.mle(cs.Model("weibull"), sample)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no data"),
        ("time\n", "no data"),
        ("time\n1\n\nabc\n", r"Row 2 \(line 4\): time is 'abc'"),
        ("time,status\n1,1\n,1\n", "Row 2.*time is missing"),
        ("time\n1\ninf\n", "infinite"),
        ("time,status\n1,1\n2,7\n", "Row 2.*status is '7'"),
        ("time,status\n1,1\n2,\n", "Row 2.*status is missing"),
        ("time,count\n1,1.5\n", "whole number"),
        ("time,count\n1,0\n", "0 units"),
        ("time,removed\n1,0\n2,-1\n", "Row 2.*removed is -1"),
        ("time,status\n1,1,1\n", "Line 2 has 3 cell"),
        ("time,time\n1,2\n", "Two columns"),
        ("time,group\n1,A\n2,\n", "Row 2.*group is missing"),
        ("time,entry\n1,2\n3,1\n4,0\n", "entry at 2"),
        ("time,entry\n1,2\n", "may not be on the clock of time"),
        ("lower,upper\n3,2\n", "swapped"),
        ("lower,upper,count\n,,2\n", "both lower and upper"),
        ("time,removed,status\n1,0,1\n", "mix layouts"),
        ("time,group,removed_A\n1,B,0\n", "group 'B'"),
        ("colour,size\nred,2\n", "time"),
        ('time\n"1\n', "not CSV"),
    ],
)
def test_a_malformed_file_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(cs.InputError, match=words) as refusal:
        cs.read(write(tmp_path, text))
    assert "data.csv" in str(refusal.value)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(cs.InputError, match="no such file"):
        cs.read(tmp_path / "none.csv")
    with pytest.raises(cs.InputError, match="cannot be read"):
        cs.read(tmp_path)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: cs.Sample([1, 2], [1]), "1 values for 2 rows"),
        (lambda: cs.Sample([[1, 2]]), "flat list"),
        (lambda: cs.Sample(["a"]), "numbers only"),
        (lambda: cs.Sample([]), "0 units"),
        (lambda: cs.Sample(np.array([1], dtype="m8[D]")), "one unit"),
        (lambda: cs.Sample([1], group=["a", "b"]), "2 values for 1 rows"),
    ],
)
def test_bad_arrays_are_refused(make, words):
    with pytest.raises(cs.InputError, match=words):
        make()

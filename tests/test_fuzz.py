"""Whatever the text or the bytes, a parser gives a result or an InputError."""

import contextlib
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import censoring as cs
from censoring.priors.text import parse_prior
from censoring.schemes.notation import parse_removals, write_removals
from tests.reading.test_reader import ROWS, workbook
from tests.support import cautions

HEADERS = [
    "time",
    "status",
    "censored",
    "n",
    "R",
    "group",
    "lower",
    "upper",
    "start",
    "end",
    "entry",
    "w",
    "z",
    "s",
    "q",
    "failures",
    "x",
    "removed_A",
]
CELLS = [
    *[
        "1",
        "0",
        "2",
        "1.5",
        "1,5",
        "1,234",
        "120+",
        "-3",
        "1e999",
        "inf",
        "nan",
        "F",
        "S",
        "yes",
        "A",
        "b",
        "-",
        "#N/A",
        "#",
        "2024-01-31",
        "1/2/2024",
        "9999-99-99",
    ],
    *("", " ", '"', "1 200", "5 Feb 2024 9:00 +01", "{}", "{0}", "٣", "²", "9" * 400, "\0", "\n"),
]
cells = st.sampled_from(CELLS)
options = st.fixed_dictionaries(
    {},
    optional={
        "decimal": st.sampled_from(".,"),
        "failed": cells,
        "date_order": st.sampled_from(["dmy", "ymd"]),
        "columns": st.dictionaries(
            st.sampled_from(
                ["time", "status", "group", "start", "end", "lower", "count", "removed"]
            ),
            st.sampled_from([None, 1, 2, 3, "all", "time"]),
            max_size=2,
        ),
    },
)


@st.composite
def tables(draw):
    header = draw(
        st.lists(st.sampled_from(HEADERS) | st.sampled_from(["time", "{}", ""]), max_size=4)
    )
    usual = st.sampled_from(["1", "0", "1", "3"]) | cells
    rows = [
        header,
        *draw(
            st.lists(
                st.lists(
                    usual,
                    min_size=max(len(header), 1),
                    max_size=len(header) + draw(st.booleans()) or 1,
                ),
                max_size=4,
            )
        ),
    ]
    rows = list(zip(*rows, strict=False)) if draw(st.integers(0, 4)) == 4 else rows
    return "\n".join(map(draw(st.sampled_from(",;\t ")).join, rows))


def attempt(content, **given):
    with cautions(), contextlib.suppress(cs.InputError):
        sample = cs.read(io.BytesIO(content), **given)
        assert sample.units > 0
        assert (sample.lower <= sample.upper).all()


@settings(max_examples=700)
@given(tables(), options | st.just({}))
def test_the_reader_on_tables(text, given):
    attempt(text.encode(), **given)


@settings(max_examples=200)
@given(st.binary() | st.text().map(str.encode))
def test_the_reader_on_bytes(content):
    attempt(content)


@pytest.mark.parametrize(
    "content", [workbook(a=ROWS), cs.datasets.path("fluid_joint").read_bytes()], ids=["xlsx", "csv"]
)
def test_the_reader_on_damaged_files(content):
    generator = np.random.default_rng(1)
    for _ in range(100):
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[generator.integers(len(content), size=2)] = generator.integers(256, size=2)
        attempt(damaged.tobytes())


@given(
    st.lists(st.tuples(st.integers(1, 10**8), st.booleans()), min_size=1, max_size=6),
    st.sampled_from(";\t"),
    st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]),
)
def test_any_countrys_numbers_are_read_rightly(rows, delimiter, marks):
    local = str.maketrans(",.", marks)
    lines = [
        f"{f'{cents / 100:,.2f}'.translate(local)}{delimiter}{int(failed)}"
        for cents, failed in rows
    ]
    sample = cs.read(io.StringIO("\n".join([f"time{delimiter}status", *lines])))
    assert sample.lower.tolist() == [cents / 100 for cents, _ in rows]
    assert np.isfinite(sample.upper).tolist() == [failed for _, failed in rows]


@settings(max_examples=400)
@given(st.text("0123456789*_^x,; (){}[]R=₂³.-") | st.text().map("binomial({})".format) | st.text())
def test_removals(text):
    with contextlib.suppress(cs.InputError):
        removals = parse_removals(text)
        assert parse_removals(write_removals(removals)) == removals


@settings(max_examples=400)
@given(
    st.builds(
        "{}({})".format,
        st.sampled_from(["gamma", "normal", "Uniform", "inverse_gamma", "flat"]),
        st.text("0123456789.,-e inf") | st.builds("{},{}".format, st.floats(), st.floats()),
    )
    | st.text()
)
def test_priors(text):
    with contextlib.suppress(cs.InputError):
        prior = parse_prior(text)
        assert np.isfinite(prior.arguments).all()
        assert prior.support.low < prior.support.high

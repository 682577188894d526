"""The kernels' own exp and log, against libm and mpmath, for this processor and for a plain one."""

import ctypes

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from censoring.compiler.expression import apply, column, parameter
from censoring.compiler.kernels import Kernel, addresses, fingerprint
from censoring.compiler.layout import EACH, SUM
from censoring.compiler.processors import Processor, this_processor

PROCESSORS = [this_processor(), Processor("generic", "", 4), Processor("generic", "", 2)]
EDGES = [0, 5e-324, 1e-310, 2.0**-1022, 1e-17, 1, 2, 40, 708.4, 709.78, 709.79, 745.13, 745.14]
EDGES = np.array([*EDGES, 1e308, np.inf, np.nan])


def run(output, form, processor, rows, parameters, out):
    kernels = {0: Kernel([output], form)}
    address = addresses(f"{form} {fingerprint([output])}", "a test", kernels.copy, processor)[0]
    pointer, size = ctypes.c_void_p, ctypes.c_int64
    kernel = ctypes.CFUNCTYPE(None, pointer, size, size, pointer, pointer)(address)
    kernel(rows.ctypes.data, rows.shape[1], rows.shape[1], parameters.ctypes.data, out.ctypes.data)
    return out


def each(name, x, processor):
    return run(apply(name, column(0)), EACH, processor, x[None], x, np.empty_like(x))


@pytest.fixture(scope="module")
def points():
    generator = np.random.default_rng(1)
    any_bits = generator.integers(0, 0x7FF << 52, 50_000).view(np.float64)
    spans = [generator.uniform(0, end, 50_000) for end in (1e-310, 1e-8, 0.5, 2, 45, 750)]
    sizes = np.concatenate([EDGES, any_bits, *spans, 1 + spans[1], 1 - spans[1]])
    return np.concatenate([sizes, -sizes, [0.3]])


@pytest.mark.parametrize("processor", PROCESSORS, ids=lambda p: f"{p.name}{p.lanes}")
@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_within_three_units_in_the_last_place(name, processor, points):
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(points)
    found, finite = each(name, points, processor), np.isfinite(expected)
    assert_array_equal(found[~finite], expected[~finite])
    assert (abs(found[finite] - expected[finite]) <= 3 * np.spacing(abs(expected[finite]))).all()
    assert_array_equal(np.signbit(found[finite]), np.signbit(expected[finite]))


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("log1mexp", lambda x: mpmath.log1p(-mpmath.exp(-abs(x)))),
        ("softplus", lambda x: mpmath.log1p(mpmath.exp(x))),
        ("sigmoid", lambda x: 1 / (1 + mpmath.exp(-x))),
        ("bose", lambda x: 1 / mpmath.expm1(x)),
    ],
)
def test_the_functions_made_of_those(name, exact):
    x = np.outer([-1, 1], np.geomspace(1e-20, 700, 150)).ravel()
    x = -abs(x) if name == "log1mexp" else x
    with mpmath.workdps(50):
        expected = [float(exact(mpmath.mpf(value))) for value in x]
    assert_allclose(each(name, x, this_processor()), expected, rtol=1e-15)


@pytest.mark.parametrize("processor", PROCESSORS, ids=lambda p: f"{p.name}{p.lanes}")
def test_a_sum_takes_every_row_and_no_more(processor):
    """The unused lanes hold 1, where this term is infinite."""
    term = apply("log", apply("sin", column(1) - 1)) * parameter(0)
    for count in range(1, 20):
        rows = np.random.default_rng(count).uniform(1.5, 3, (2, count))
        total = run(term, SUM, processor, rows, np.array([2.0]), np.empty(1))
        assert_allclose(total, 2 * rows[0] @ np.log(np.sin(rows[1] - 1)), rtol=1e-13)

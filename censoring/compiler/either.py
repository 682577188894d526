"""Steps that take either numbers or expressions, so that one formula serves for both.

On numbers they run in Python or under numba, for PyMC. On expressions they are traced into a
kernel, which takes many rows at once and so cannot branch.
"""

import math
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, cast

import numba
import numpy as np

from censoring.compiler.expression import Expr, apply

type State = tuple[Any, ...]

MOST_STEPS = 400_000
STEPS: dict[str, Callable[[Any, State], tuple[State, Any]]] = {}
"""The step of each function that is `iterated`, by its name."""


def scalar_function[F: Callable[..., object]](function: F) -> F:
    """Mark a function of numbers for compiling into those that call it."""
    return cast(F, numba.extending.register_jitable(error_model="numpy")(function))


def traced_as(traced: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Mark a function of numbers, whose place `traced` takes if any is an expression."""

    def mark(plain: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(plain)
        def either(*given: Any) -> Any:
            flat = given[0] if isinstance(given[0], tuple) else given
            return (traced if any(isinstance(each, Expr) for each in flat) else plain)(*given)

        options = {"error_model": "numpy"}
        numba.extending.overload(either, jit_options=options, strict=False)(lambda *_: plain)
        return either

    return mark


def entries(several: Expr, count: int) -> tuple[Expr, ...]:
    """Return the results of an operation that has several."""
    return tuple(apply("entry", several, label=f"{place}") for place in range(count))


def iterated(size: int) -> Callable[[Callable[..., Any]], Callable[[State], State]]:
    """Turn ``step(n, state) -> (state, goes_on)`` into a function that runs it from n = 1.

    That returns the last state, which has `size` numbers, or NaN if the steps do not end.
    """

    def run_by(step: Callable[..., tuple[State, Any]]) -> Callable[[State], State]:
        STEPS[name := step.__name__], lost = scalar_function(step), (math.nan,) * size

        @traced_as(lambda state: entries(apply("iterate", *state, label=name), size))
        def run(state: State) -> State:
            for n in range(1, MOST_STEPS):
                state, goes_on = step(float(n), state)
                if not goes_on:
                    return state
            return lost

        return run

    return run_by


@traced_as(partial(apply, "switch"))
def where(holds: Any, yes: Any, no: Any) -> Any:
    """Choose between two numbers, both of which have been worked out."""
    return yes if holds else no


@traced_as(partial(apply, "log1mexp"))
def log1mexp(x: Any) -> Any:
    """Return log(1 - exp(x))."""
    return np.log1p(-np.exp(x)) if x < -0.7 else np.log(-np.expm1(x))


@traced_as(partial(apply, "softplus"))
def softplus(x: Any) -> Any:
    """Return log(1 + exp(x))."""
    return np.logaddexp(0.0, x)


lgamma = traced_as(partial(apply, "gammaln"))(lambda x: math.lgamma(x))
exp = traced_as(partial(apply, "exp"))(lambda x: np.exp(x))
expm1 = traced_as(partial(apply, "expm1"))(lambda x: np.expm1(x))
log = traced_as(partial(apply, "log"))(lambda x: np.log(x))
log1p = traced_as(partial(apply, "log1p"))(lambda x: np.log1p(x))

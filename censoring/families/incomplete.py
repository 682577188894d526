"""The functions of `special`, and long series, as PyTensor operations with derivatives."""

import inspect
from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from pytensor.scalar import ScalarOp
from pytensor.tensor.elemwise import Elemwise

from censoring.compiler import either, special
from censoring.compiler.derivatives import jet_slopes
from censoring.deferred import Tensor
from censoring.families.tails import polynomial


class JetEntry(ScalarOp):  # type: ignore[misc]
    """One entry of the jet that a function of `special` returns."""

    def __init__(self, function: str, entry: int = 0) -> None:
        super().__init__()
        self.nin, self.nout = getattr(special, function).__code__.co_argcount, 1
        self.function, self.entry = function, entry
        self.name = f"{function}_{entry}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, JetEntry) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def resolve_dtypes(self, input_dtypes: Sequence[object]) -> tuple[tuple[str, ...], ...]:
        """Work in double precision whatever comes in."""
        return ("float64",) * self.nin, ("float64",)

    def impl(self, *args: float) -> float:
        """Evaluate the entry in plain Python."""
        with np.errstate(all="ignore"):  # Both sides of each choice are worked out.
            return float(getattr(special, self.function)(*map(np.float64, args))[self.entry])

    def pullback(
        self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], gradients: Sequence[Tensor]
    ) -> list[Tensor]:
        """Read the derivatives off the same jet."""
        entries = jet_slopes(self.entry, self.nin)
        return [gradients[0] * JetEntry(self.function, entry)(*inputs) for entry in entries]


class PowerSeries(ScalarOp):  # type: ignore[misc]
    """A polynomial whose `coefficients` start with the constant term."""

    __props__ = ("coefficients",)
    nin = nout = 1

    def __init__(self, coefficients: Sequence[float]) -> None:
        super().__init__()
        self.coefficients = tuple(map(float, coefficients))

    def resolve_dtypes(self, input_dtypes: Sequence[object]) -> tuple[tuple[str, ...], ...]:
        """Work in double precision whatever comes in."""
        return ("float64",), ("float64",)

    def written_out(self, x: Any) -> Any:
        """Return the polynomial term by term, in a number or in the compiler's expression."""
        return polynomial(x, self.coefficients)

    def impl(self, x: float) -> float:
        """Evaluate the polynomial in plain Python."""
        return float(self.written_out(float(x)))

    def pullback(
        self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], gradients: Sequence[Tensor]
    ) -> list[Tensor]:
        """Differentiate term by term."""
        return [gradients[0] * PowerSeries(polyder(self.coefficients).tolist())(*inputs)]


def power_series(x: Tensor, coefficients: Sequence[float]) -> Tensor:
    """Return `polynomial` as one operation. Term by term, PyTensor is too slow on long ones."""
    return Elemwise(PowerSeries(coefficients))(x)


def _register_with_numba() -> None:
    """Teach PyTensor's numba backend the operations."""
    from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

    def funcify(op: JetEntry, **_: Any) -> tuple[Callable[..., float], str]:
        function, entry = getattr(special, op.function), op.entry

        def of_two(a: float, x: float) -> Any:
            return function(np.float64(a), np.float64(x))[entry]

        def of_three(a: float, b: float, x: float) -> Any:
            return function(np.float64(a), np.float64(b), np.float64(x))[entry]

        key = sha256(
            (op.name + inspect.getsource(special) + inspect.getsource(either)).encode()
        ).hexdigest()
        return numba_njit(of_two if op.nin == 2 else of_three, fastmath=False), key

    def funcify_series(op: PowerSeries, **_: Any) -> tuple[Callable[..., float], str]:
        coefficients = np.array(op.coefficients)

        def series(x: float) -> Any:
            return polyval(np.float64(x), coefficients)

        key = sha256(f"power series {op.coefficients}".encode()).hexdigest()
        return numba_njit(series, fastmath=False), key

    register_funcify_and_cache_key(JetEntry)(funcify)
    register_funcify_and_cache_key(PowerSeries)(funcify_series)


_register_with_numba()

log_gamma_upper = Elemwise(JetEntry("log_gamma_upper"))
log_gamma_lower = Elemwise(JetEntry("log_gamma_lower"))
log_beta_lower = Elemwise(JetEntry("log_beta_lower"))
lerch = Elemwise(JetEntry("lerch"))

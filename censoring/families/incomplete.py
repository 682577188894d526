"""The functions of `special` as PyTensor operations, with first and second derivatives."""

import inspect
from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import Any

import numpy as np
from pytensor.scalar import BinaryScalarOp
from pytensor.tensor.elemwise import Elemwise

from censoring.compiled import special
from censoring.families.base import Tensor

DERIVATIVES = {0: (1, 2), 1: (3, 4), 2: (4, 5)}
"""For an entry of a jet, the entries that hold its derivatives in the two arguments."""


class JetEntry(BinaryScalarOp):  # type: ignore[misc]
    """One entry of the jet that a function of `special` returns."""

    def __init__(self, function: str, entry: int = 0) -> None:
        super().__init__()
        self.function, self.entry = function, entry
        self.name = f"{function}_{entry}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, JetEntry) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def resolve_dtypes(self, input_dtypes: Sequence[object]) -> tuple[tuple[str, ...], ...]:
        """Work in double precision whatever comes in."""
        return ("float64", "float64"), ("float64",)

    def impl(self, a: float, x: float) -> float:
        """Evaluate the entry in plain Python."""
        with np.errstate(over="ignore", divide="ignore"):
            return float(getattr(special, self.function)(np.float64(a), np.float64(x))[self.entry])

    def pullback(
        self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], gradients: Sequence[Tensor]
    ) -> list[Tensor]:
        """Read the derivatives off the same jet."""
        if self.entry not in DERIVATIVES:
            raise NotImplementedError(f"{self.function} has two derivatives only")
        return [gradients[0] * JetEntry(self.function, i)(*inputs) for i in DERIVATIVES[self.entry]]


def _register_with_numba() -> None:
    """Teach PyTensor's numba backend the operation."""
    from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

    def funcify(op: JetEntry, **_: Any) -> tuple[Callable[[float, float], float], str]:
        function, entry = getattr(special, op.function), op.entry

        def evaluate(a: float, x: float) -> Any:
            return function(np.float64(a), np.float64(x))[entry]

        key = sha256((op.name + inspect.getsource(special)).encode()).hexdigest()
        return numba_njit(evaluate, fastmath=False), key

    register_funcify_and_cache_key(JetEntry)(funcify)


_register_with_numba()

log_gamma_upper = Elemwise(JetEntry("log_gamma_upper"))
log_gamma_lower = Elemwise(JetEntry("log_gamma_lower"))
lerch = Elemwise(JetEntry("lerch"))

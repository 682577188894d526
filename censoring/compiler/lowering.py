"""From a PyTensor graph to a scalar expression.

A variable becomes a NumPy array of expressions, so that the small stacks and sums which
`logsumexp` and PyMC's parameter checks use need no more than NumPy's own indexing.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numpy.typing import NDArray
from pytensor.compile.builders import OpFromGraph
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors, toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.basic import Alloc, MakeVector, ScalarFromTensor, TensorFromScalar
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise

from censoring.compiler.assembly import can_print
from censoring.compiler.expression import ONE, ZERO, Expr, apply, as_expr, setting
from censoring.errors import InputError

type Exprs = NDArray[np.object_]


def _larger(x: Expr, y: Expr) -> Expr:
    return apply("switch", apply("lt", x, y), y, x)


def _smaller(x: Expr, y: Expr) -> Expr:
    return apply("switch", apply("gt", x, y), y, x)


def _entry(function: str, entry: int, *args: Expr) -> Expr:
    return apply("entry", apply("jet", *args, label=function), label=f"{entry}")


def _exponent(x: Expr) -> Expr | None:
    """Return log(x) if x is written as a power, which may overflow where its logarithm does not."""
    if x.op == "pow" and not (x.args[1].op == "constant" and float(x.args[1].label).is_integer()):
        return x.args[1] * _log(x.args[0])
    return x.args[0] if x.op == "exp" else ZERO if x is ONE else None


def _log(x: Expr) -> Expr:
    if (exponent := _exponent(x)) is not None:
        return exponent
    if x.op == "add" and all(exponents := [_exponent(part) for part in x.args]):
        a, b = filter(None, exponents)
        top, least = (apply("switch", apply("lt", a, b), *pair) for pair in ((b, a), (a, b)))
        rest = apply("softplus", least - top)
        return apply("switch", apply("isinf", top), top, top + rest)
    return apply("log", x)


def _log1p(x: Expr) -> Expr:
    return apply("log1p", x) if (z := _exponent(x)) is None else apply("softplus", z)


def _incomplete(function: str, *args: Expr) -> Expr:
    *shapes, x = args
    line = _log(x) - (apply("log1p", -x) if len(shapes) == 2 else 0)
    return apply("exp", _entry(function, 0, *shapes, line))


_REWRITES: dict[str, Callable[..., Expr]] = {
    "add": lambda *terms: reduce(Expr.__add__, terms),
    "mul": lambda *factors: reduce(Expr.__mul__, factors),
    "sub": Expr.__sub__,
    "neg": Expr.__neg__,
    "truediv": partial(apply, "divide"),
    "sqr": lambda x: x * x,
    "identity": lambda x: x,
    "second": lambda _, y: y,
    "maximum": _larger,
    "minimum": _smaller,
    "clip": lambda x, low, high: _smaller(_larger(x, low), high),
    "log": _log,
    "log1p": _log1p,
    "gammainc": partial(_incomplete, "log_gamma_lower"),
    "gammaincc": partial(_incomplete, "log_gamma_upper"),
    "betainc": partial(_incomplete, "log_beta_lower"),
    "exp2": lambda x: apply("exp", x * math.log(2)),
    "log2": lambda x: apply("log", x) * (1 / math.log(2)),
    "log10": lambda x: apply("log", x) * (1 / math.log(10)),
}


def _unsupported(op: object) -> InputError:
    return InputError(
        f"The operation {op} cannot be compiled. Write the formula with element-wise functions of"
        " pytensor.tensor, such as exp, log1p, switch, logaddexp, gammaln or betainc."
    )


def _scalar_rule(op: Any) -> Callable[..., Expr]:
    name = type(op).__name__.lower()
    if name in _REWRITES:
        return _REWRITES[name]
    if name == "jetentry":
        return partial(_entry, op.function, op.entry)
    if name == "powerseries":
        return lambda x: as_expr(op.written_out(x))
    if name == "cast":
        step = {"b": lambda x: apply("neq", x, 0), "f": lambda x: x}
        return step.get(np.dtype(op.o_type.dtype).kind, partial(apply, "trunc"))
    if can_print(name):
        return partial(apply, name)
    path = getattr(op, "nfunc_spec", ("",))[0]
    if path.startswith("scipy.special."):
        return partial(apply, "scipy", label=path.removeprefix("scipy.special."))
    raise _unsupported(op)


def _lower_node(op: Any, inputs: Sequence[Exprs], constant: Callable[[float], Expr]) -> list[Any]:
    if isinstance(op, Elemwise):
        return [np.frompyfunc(_scalar_rule(op.scalar_op), len(inputs), 1)(*inputs)]
    if isinstance(op, CAReduce):
        combine = np.frompyfunc(_scalar_rule(op.scalar_op), 2, 1, identity=None)
        return [combine.reduce(inputs[0], axis=op.axis)]
    if isinstance(op, DimShuffle):
        kept = inputs[0].transpose([*op.shuffle, *op.drop]).squeeze(tuple(range(-len(op.drop), 0)))
        return [np.expand_dims(kept, tuple(op.augment))]
    if isinstance(op, MakeVector):
        return [np.stack(inputs)]
    if isinstance(op, ScalarFromTensor | TensorFromScalar | Alloc) and len(inputs) == 1:
        return [inputs[0]]
    if isinstance(op, CheckAndRaise):
        holds = reduce(partial(apply, "and"), (condition.item() for condition in inputs[1:]))
        return [np.frompyfunc(lambda x: apply("switch", holds, x, math.nan), 1, 1)(inputs[0])]
    if isinstance(op, OpFromGraph):
        return _lower(op.inner_outputs, dict(zip(op.inner_inputs, inputs, strict=True)), constant)
    raise _unsupported(op)


def evaluate(variable: Any) -> NDArray[Any]:
    """Return the value of a graph that has no inputs, without compiling anything."""
    if isinstance(variable, Constant):
        return np.asarray(variable.data)
    from pytensor.compile.mode import Mode

    with np.errstate(divide="ignore", invalid="ignore"):  # As in any unused branch of a switch.
        return np.asarray(variable.eval(mode=Mode(linker="py", optimizer=None)))


def _lower(
    outputs: Sequence[Any], inputs: Mapping[Any, Exprs], constant: Callable[[float], Expr]
) -> list[Exprs]:
    lowered: dict[Any, Exprs] = dict(inputs)

    def look_up(variable: Any) -> Exprs:
        if variable not in lowered:
            if not all(isinstance(v, Constant) or v.owner for v in ancestors([variable])):
                raise InputError("A formula may use only its own arguments and plain numbers.")
            lowered[variable] = np.asarray(np.frompyfunc(constant, 1, 1)(evaluate(variable)))
        result: Exprs = lowered[variable]
        return result

    varying = set(inputs)
    for node in toposort(outputs, blockers=list(inputs)):
        if varying.intersection(node.inputs):
            varying.update(node.outputs)
            results = _lower_node(node.op, [look_up(v) for v in node.inputs], constant)
            lowered.update(zip(node.outputs, map(np.asarray, results), strict=True))
    return [look_up(output) for output in outputs]


def lower(
    formula: Callable[..., Any],
    arguments: Sequence[Expr],
    constant: Callable[[float], Expr] = as_expr,
    settings: Sequence[Any] = (),
) -> Expr:
    """Trace `formula` on PyTensor scalars, and return its graph in terms of `arguments`.

    `constant` makes the expression for each part of the graph that no argument reaches. The
    constants among the `settings` are left open.
    """
    scalars = [pt.dscalar() for _ in arguments]
    graph = pt.as_tensor_variable(formula(*scalars))
    inputs = {s: np.asarray(argument) for s, argument in zip(scalars, arguments, strict=True)}
    inputs |= {tensor: np.asarray(setting(index)) for index, tensor in enumerate(settings)}
    (result,) = _lower([graph], inputs, constant)
    if result.size != 1:
        raise InputError("A formula must give one number for each value that it is given.")
    expression: Expr = result.item()
    return expression

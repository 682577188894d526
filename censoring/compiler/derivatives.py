"""Forward derivatives of scalar expressions.

PyTensor's own gradients serve PyMC. The kernels need second derivatives as well, and need them
cheap and finite in the tails: here each rule reuses the value already computed, and a switch
passes on the derivative of the branch taken alone. The tests compare the two.
"""

import math
from collections.abc import Callable

from censoring.compiler.expression import ONE, ZERO, Expr, apply, as_expr, in_order

_STEPS = {
    *("lt", "gt", "le", "ge", "eq", "neq", "isnan", "isinf", "and", "or", "xor", "invert"),
    *("sign", "floor", "ceil", "trunc", "constant", "column", "parameter", "setting", "jet"),
}
_GAUSS = 2 / math.sqrt(math.pi)


def jet_slopes(entry: int, arguments: int) -> list[int]:
    """Return the entries of a jet that hold the derivatives of its value, or of a first one."""
    if entry > arguments:
        raise NotImplementedError("An incomplete gamma or beta function has two derivatives only")
    pairs = (sorted((entry - 1, other)) for other in range(arguments))
    return [
        1 + k if not entry else 1 + arguments + i * (i + 1) // 2 + j
        for k, (j, i) in enumerate(pairs)
    ]


def _over(x: Expr) -> Expr:
    return apply("reciprocal", x)


# The derivative of y = op(x), from x and y.
_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda x, y: y,
    "expm1": lambda x, y: apply("exp", x),
    "log": lambda x, y: _over(x),
    "log1p": lambda x, y: _over(x + 1),
    "log1mexp": lambda x, y: -apply("bose", -x),
    "sqrt": lambda x, y: _over(y * 2),
    "abs": lambda x, y: apply("sign", x),
    "softplus": lambda x, y: apply("sigmoid", x),
    "sigmoid": lambda x, y: y * apply("sigmoid", -x),
    "sin": lambda x, y: apply("cos", x),
    "cos": lambda x, y: -apply("sin", x),
    "tan": lambda x, y: y * y + 1,
    "arctan": lambda x, y: _over(x * x + 1),
    "arcsin": lambda x, y: _over(apply("sqrt", (ONE - x) * (x + 1))),
    "arccos": lambda x, y: -_over(apply("sqrt", (ONE - x) * (x + 1))),
    "arcsinh": lambda x, y: _over(apply("cosh", y)),
    "arctanh": lambda x, y: _over((ONE - x) * (x + 1)),
    "erfinv": lambda x, y: apply("exp", y * y) * (1 / _GAUSS),
    "erfcinv": lambda x, y: apply("exp", y * y) * (-1 / _GAUSS),
    "sinh": lambda x, y: apply("cosh", x),
    "cosh": lambda x, y: apply("sinh", x),
    "tanh": lambda x, y: ONE - y * y,
    "erf": lambda x, y: apply("exp", -(x * x)) * _GAUSS,
    "erfc": lambda x, y: apply("exp", -(x * x)) * -_GAUSS,
    "erfcx": lambda x, y: x * y * 2 - _GAUSS,
    "gamma": lambda x, y: y * apply("psi", x),
    "gammaln": lambda x, y: apply("psi", x),
    "psi": lambda x, y: apply("trigamma", x),
}


def _differenced(node: Expr, index: int) -> Expr:
    """Return a five-point partial derivative, for the special functions that have no rule."""
    x = node.args[index]
    size = apply("abs", x)
    if node.label == "betaincinv" and index == 2:
        size = apply("switch", apply("lt", x, 0.5), x, ONE - x)
    step = apply("switch", apply("gt", size, 0), size, 1) * 2**-10

    def across(times: int) -> Expr:
        before, after = node.args[:index], node.args[index + 1 :]
        up, down = (
            apply(node.op, *before, x + step * shift, *after, label=node.label)
            for shift in (times, -times)
        )
        return up - down

    return (across(1) * 8 - across(2)) * _over(step * 12)


def _chain(node: Expr, inner: list[Expr], known: dict[Expr, Expr]) -> Expr:
    """Return the derivative of `node`, given `inner`, those of its arguments."""
    args = node.args
    match node.label if node.op == "scipy" else node.op:
        case "add":
            return inner[0] + inner[1]
        case "neg":
            return -inner[0]
        case "mul":
            return inner[0] * args[1] + args[0] * inner[1]
        case "divide":
            return (inner[0] - node * inner[1]) * _over(args[1])
        # In these two, the square of a large value would overflow if it came first.
        case "reciprocal":
            return -(node * (node * inner[0]))
        case "bose":
            return -((node + 1) * (node * inner[0]))
        case "switch":
            return apply("switch", args[0], inner[1], inner[2])
        case "pow" if args[1].op == "constant":
            lowered = as_expr(float(args[1].label) - 1)
            return args[1] * apply("pow", args[0], lowered) * inner[0]
        case "pow":
            rate = inner[1] * apply("log", args[0]) + args[1] * (inner[0] * _over(args[0]))
            return apply("switch", apply("eq", node, 0), 0, node * rate)
        case "entry":
            pairs = zip(jet_slopes(int(node.label), len(args[0].args)), args[0].args, strict=True)
            return sum((apply("entry", args[0], label=f"{k}") * known[x] for k, x in pairs), ZERO)
        case op if op in _SLOPES:
            return _SLOPES[op](args[0], node) * inner[0]
    total = ZERO
    for index, slope in enumerate(inner):
        total += ZERO if slope is ZERO else _differenced(node, index) * slope
    return total


def partial_derivative(node: Expr, argument: Expr) -> Expr:
    """Return the derivative of one operation in one of its `arguments_of`."""
    known = {arg: ONE if arg is argument else ZERO for arg in (*node.args, *arguments_of(node))}
    return _chain(node, [known[arg] for arg in node.args], known)


def arguments_of(node: Expr) -> tuple[Expr, ...]:
    """Return those on which an operation depends smoothly."""
    if node.op in _STEPS or (node.op == "entry" and node.label != "0"):
        return ()
    return node.args[0].args if node.op == "entry" else node.args


def derivative(output: Expr, variable: Expr) -> Expr:
    """Return the derivative of `output` with respect to the leaf `variable`."""
    known: dict[Expr, Expr] = {}
    for node in in_order([output]):
        inner = [known[arg] for arg in node.args]
        if node.op in _STEPS:
            known[node] = ONE if node is variable else ZERO
        else:
            known[node] = _chain(node, inner, known)
    return known[output]


def with_derivatives(output: Expr, variables: list[Expr]) -> list[Expr]:
    """Return `output`, its gradient, and the lower triangle of its Hessian row by row."""
    gradient = [derivative(output, variable) for variable in variables]
    hessian = [
        derivative(slope, variable)
        for row, slope in enumerate(gradient)
        for variable in variables[: row + 1]
    ]
    return [output, *gradient, *hessian]

"""Print scalar expressions as the source of a kernel.

Every kernel has the signature ``kernel(rows, count, parameters, out)``. It adds up its
expressions over `count` rows, each times the weight in the row's first column, into `out`.
"""

from collections.abc import Mapping, Sequence

from censoring.compiled.expression import ZERO, Expr, in_order

_NUMPY = (
    *("exp", "log", "sqrt", "abs", "sign", "floor", "ceil", "trunc"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("arcsin", "arccos", "arctan", "arcsinh", "arccosh", "arctanh"),
)
_CONDITIONS = {
    "lt": "{} < {}",
    "gt": "{} > {}",
    "le": "{} <= {}",
    "ge": "{} >= {}",
    "eq": "{} == {}",
    "neq": "{} != {}",
    "and": "({} != 0.0) & ({} != 0.0)",
    "or": "({} != 0.0) | ({} != 0.0)",
    "xor": "({} != 0.0) ^ ({} != 0.0)",
    "invert": "{} == 0.0",
    "isnan": "math.isnan({})",
    "isinf": "math.isinf({})",
}
_FORMS = {
    "add": "{} + {}",
    "mul": "{} * {}",
    "neg": "-{}",
    "divide": "{} / {}",
    "reciprocal": "1.0 / {}",
    "pow": "math.pow({}, {})",
    "arctan2": "math.atan2({}, {})",
    "switch": "select({}, {}, {})",
    "bose": "1.0 / expm1({})",
    "log1p": "log1p({})",
    "expm1": "expm1({})",
    "log1mexp": "log1mexp({})",
    "softplus": "softplus({})",
    "sigmoid": "sigmoid({})",
    "erf": "math.erf({})",
    "erfc": "math.erfc({})",
    "erfcx": "scipy_erfcx({}, 0)",
    "gamma": "math.gamma({})",
    "gammaln": "math.lgamma({})",
    "psi": "special.polygammas({})[0]",
    "trigamma": "special.polygammas({})[1]",
    **{name: f"np.{name}({{}})" for name in _NUMPY},
    **{name: f"np.float64({form})" for name, form in _CONDITIONS.items()},
}


def can_print(op: str) -> bool:
    """Tell whether the operation has a form of its own."""
    return op in _FORMS


def _text(node: Expr, args: Sequence[str]) -> str:
    match node.op:
        case "constant":
            return node.label.replace("inf", "math.inf").replace("nan", "math.nan")
        case "column" | "parameter":
            return node.label
        case "jet":
            return f"special.{node.label}({', '.join(args)})"
        case "entry":
            return f"{args[0]}[{node.label}]"
        case "scipy":
            return f"scipy_{node.label}({', '.join(args)}, 0)"
    return _FORMS[node.op].format(*args)


def kernel_source(outputs: Sequence[Expr], width: int, stored: Mapping[Expr, Expr]) -> str:
    """Return the body of the kernel that sums `outputs` over rows of `width` columns.

    What depends on the parameters alone is computed before the loop. `stored` maps expressions
    that the rows hold ready to their columns.
    """
    names: dict[Expr, str] = {}
    by_row: set[Expr] = set()
    before: list[str] = []
    inside = [f"row = index * {width}", "weight = rows[row]"]
    for node in in_order(outputs):
        text = _text(stored.get(node, node), [names[arg] for arg in node.args])
        if node.op == "constant":
            names[node] = f"({text})"
            continue
        names[node] = f"v{len(names)}"
        if node.op == "column" or by_row.intersection(node.args):
            by_row.add(node)
        (inside if node in by_row else before).append(f"{names[node]} = {text}")
    after = []
    for index, output in enumerate(outputs):
        before.append(f"sum{index} = 0.0")
        if output is not ZERO:
            inside.append(f"sum{index} += weight * {names[output]}")
        after.append(f"out[{index}] = sum{index}")
    loop = ["for index in range(count):", *(f"    {line}" for line in inside)]
    return "".join(f"    {line}\n" for line in (*before, *loop, *after))

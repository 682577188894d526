"""Print scalar expressions as a kernel in LLVM's assembly language.

Every kernel has the signature ``kernel(rows, stride, count, parameters, out)``, where the columns
of `rows` start `stride` apart. `layout` describes the three forms. A kernel takes several rows at a
time, one in each lane of a vector, and masks the lanes past the last row.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, cast

from censoring.compiler.elementary import forms
from censoring.compiler.expression import ZERO, Expr, apply, as_expr, column, in_order
from censoring.compiler.instructions import OPERATIONS, SETTINGS, Block, Module, loop
from censoring.compiler.layout import EACH, ONE, SUM, WEIGHT
from censoring.compiler.special import TRACED

_SPELT_OUT: dict[str, Callable[[Expr], Expr]] = {
    "invert": lambda x: apply("eq", x, 0),
    "isnan": lambda x: apply("neq", x, x),
    "isinf": lambda x: apply("eq", apply("abs", x), float("inf")),
    "reciprocal": lambda x: apply("divide", 1, x),
    "erfcx": lambda x: apply("scipy", x, label="erfcx"),
}
_FORMS = {inline: forms(inline=inline) for inline in (False, True)}


def can_print(op: str) -> bool:
    """Tell whether the operation has a form of its own."""
    return op in OPERATIONS or op in _SPELT_OUT or op in _FORMS[True]


def _varying(nodes: Sequence[Expr], form: int) -> set[Expr]:
    """Return those that differ from row to row."""
    leaves, varying = {SUM: ("column",), EACH: ("column", "parameter"), ONE: ()}[form], set[Expr]()
    for node in nodes:
        if node.op in leaves or not varying.isdisjoint(node.args):
            varying.add(node)
    return varying


def _times_reciprocal(x: Expr, y: Expr) -> Expr:
    return x * apply("divide", 1, y)


@lru_cache(maxsize=256)
def _traced(jet: Expr) -> Any:
    return cast(Any, TRACED[jet.label])(*jet.args)


def _rewritten(
    outputs: Sequence[Expr],
    rules: Mapping[bool, Mapping[str, Callable[..., Expr]]],
    form: int,
    stored: Mapping[Expr, Expr],
) -> list[Expr]:
    nodes, new = in_order(outputs), dict[Expr, Expr]()
    varying = _varying(nodes, form)
    for node in nodes:
        args, rule = [new[arg] for arg in node.args], rules[node in varying].get(node.op)
        if node.op == "entry" and args[0].label in TRACED:
            new[node] = as_expr(_traced(args[0])[int(node.label)])
            continue
        if node.op == "divide" and node in varying and node.args[1] not in varying:
            rule = _times_reciprocal  # A division costs a row as much as ten products.
        new[node] = stored.get(node) or (
            rule(*args) if rule else apply(node.op, *args, label=node.label)
        )
    return [new[output] for output in outputs]


def _run(first: int, count: int, kind: str = "i32") -> str:
    """Return the vector of `count` whole numbers from `first` up, with its type."""
    return f"<{count} x {kind}> <{', '.join(f'{kind} {first + k}' for k in range(count))}>"


class _Kernel:
    """One kernel. What all rows share is worked out before the loop."""

    def __init__(self, module: Module, form: int) -> None:
        self.form, self.lanes = form, module.lanes
        self.before, self.after = Block("b", 0, module), Block("a", 0, module)
        self.inside = Block("v", module.lanes, module)
        self._single: dict[Expr, str] = {}
        self._vector: dict[Expr, str] = {}

    def _place(self, pointer: str, index: int) -> str:
        start = self.before.at(pointer, self.before.put(f"mul i64 %stride, {index}"))
        return start if self.form == ONE else self.inside.at(start, "%row")

    def _masked(
        self, what: str, *typed: tuple[str, str], last: tuple[str, str] | None = None
    ) -> str:
        inside = self.inside
        arguments = [*typed, ("i32", "8"), (inside.flags, "%mask"), *([last] if last else [])]
        name = f"llvm.masked.{what}.v{self.lanes}f64.p0"
        return inside.call(inside.floats if last else "void", name, *arguments)

    def _in_lanes(self, node: Expr) -> str:
        if node not in self._vector:
            self._vector[node] = (
                self.inside.number(float(node.label))
                if node.op == "constant"
                else self.before.spread("double", self._single[node], self.lanes)
            )
        return self._vector[node]

    def _work_out(self, node: Expr, varies: bool) -> None:
        before, inside = self.before, self.inside
        if node.op == "constant":
            self._single[node] = before.number(float(node.label))
        elif node.op == "setting":
            before.module.settings = max(before.module.settings, int(node.label) + 1)
            place = before.at(f"@{SETTINGS}", int(node.label))
            self._single[node] = before.put(f"load double, ptr {place}")
        elif not node.args:
            pointer, index = "%rows" if node.op == "column" else "%parameters", int(node.label)
            if varies:
                unused = (inside.floats, inside.number(1))
                self._vector[node] = self._masked(
                    "load", ("ptr", self._place(pointer, index)), last=unused
                )
            else:
                place = (
                    self._place(pointer, index)
                    if node.op == "column"
                    else before.at(pointer, index)
                )
                self._single[node] = before.put(f"load double, ptr {place}")
        elif varies:
            self._vector[node] = inside.operate(node, [*map(self._in_lanes, node.args)], before)
        else:
            self._single[node] = before.operate(node, [self._single[a] for a in node.args], before)

    def _start_loop(self) -> None:
        inside = self.inside
        inside.lines += [
            "%left = sub i64 %count, %row",
            f"%last = icmp slt i64 %left, {self.lanes}",
            f"%used = select i1 %last, i64 %left, i64 {self.lanes}",
        ]
        left = inside.spread("i64", "%left", self.lanes)
        inside.lines.append(f"%mask = icmp slt {_run(0, self.lanes, 'i64')}, {left}")

    def _add_up(self, output: Expr, phis: list[str]) -> str:
        inside = self.inside
        after = self.after
        floats = self.inside.floats
        total = f"%sum{len(phis)}"
        terms = [(floats, self._in_lanes(node)) for node in (column(WEIGHT), output)]
        more = inside.call(floats, f"llvm.fmuladd.v{self.lanes}f64", *terms, (floats, total))
        more = inside.put(f"select {inside.flags} %mask, {floats} {more}, {floats} {total}")
        phis.append(f"{total} = phi {floats} [zeroinitializer, %entry], [{more}, %loop]")
        width = self.lanes
        while width > 1:
            whole, width = f"<{width} x double>", width // 2
            halves = [
                after.put(f"shufflevector {whole} {more}, {whole} poison, {_run(first, width)}")
                for first in (0, width)
            ]
            more = after.put(f"fadd <{width} x double> {', '.join(halves)}")
        return after.put(f"extractelement <1 x double> {more}, i32 0")

    def lines(self, outputs: Sequence[Expr]) -> list[str]:
        """Return the kernel's body."""
        nodes = in_order([*outputs, *[column(WEIGHT)] * (self.form == SUM)])
        varying, phis = _varying(nodes, self.form), list[str]()
        self._start_loop()
        for node in nodes:
            self._work_out(node, node in varying)
        for index, output in enumerate(outputs):
            if self.form == EACH:
                value = (self.inside.floats, self._in_lanes(output))
                self._masked("store", value, ("ptr", self._place("%out", index)))
                continue
            single = self.form == ONE or output is ZERO
            total = self._single[output] if single else self._add_up(output, phis)
            self.after.lines.append(f"store double {total}, ptr {self.after.at('%out', index)}")
        repeated = [] if self.form == ONE else loop("%row", self.lanes, phis, self.inside.lines)
        return ["entry:", *self.before.lines, *repeated, *self.after.lines]


def add_kernel(
    module: Module, name: str, outputs: Sequence[Expr], form: int, stored: Mapping[Expr, Expr]
) -> None:
    """Add a kernel. `stored` maps expressions that the rows hold ready to their columns."""
    outputs = _rewritten(
        outputs, {False: {}, True: {}}, ONE, {}
    )  # This traces the special functions.
    outputs = _rewritten(outputs, _FORMS, form, stored)
    outputs = _rewritten(outputs, dict.fromkeys((False, True), _SPELT_OUT), form, {})
    heading = f"void @{name}(ptr %rows, i64 %stride, i64 %count, ptr %parameters, ptr %out)"
    module.define(name, heading, _Kernel(module, form).lines(outputs))

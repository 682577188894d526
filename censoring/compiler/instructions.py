"""Print single operations, on numbers or on vectors of them, in LLVM's assembly language."""

import math
import struct
from collections.abc import Sequence

from censoring.compiler.either import MOST_STEPS, STEPS
from censoring.compiler.expression import Expr, apply, column, in_order, parameter

SETTINGS = "settings"
"""The name of a module's array of numbers that are set when it is loaded."""

_JET_SIZE = 2
_INSTRUCTIONS = {
    "add": "fadd contract {t} {0}, {1}",
    "mul": "fmul contract {t} {0}, {1}",
    "neg": "fneg {t} {0}",
    "divide": "fdiv {t} {0}, {1}",
}
_INTRINSICS = {"abs": "fabs", "fma": "fmuladd"} | {n: n for n in ("sqrt", "floor", "ceil", "trunc")}
_RELATIONS = {"lt": "olt", "gt": "ogt", "le": "ole", "ge": "oge", "eq": "oeq", "neq": "une"}
_LOGIC = ("and", "or", "xor")
# The steps on a float's bits. That of the exponent leaves it in the last bits of 2^52.
_BITS = {
    "power_of_2": (("shl", 52),),
    "mantissa": (("and", 2**52 - 1), ("or", 1023 << 52)),
    "exponent": (("lshr", 52), ("or", 1075 << 52)),
}
_LIBM = {
    **{n: n for n in ("exp", "expm1", "log", "pow", "erf", "erfc")},
    **{n: n for n in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"arc{n}": f"a{n}" for n in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")},
    "gamma": "tgamma",
    "gammaln": "lgamma",
}
OPERATIONS = {"switch", *_INSTRUCTIONS, *_INTRINSICS, *_RELATIONS, *_LOGIC, *_LIBM}


class Block:
    """Instructions on single numbers or, with `lanes`, on vectors of them."""

    def __init__(self, prefix: str, lanes: int, module: "Module") -> None:
        self.prefix, self.lanes, self.module = prefix, lanes, module
        self.lines: list[str] = []
        self.floats, self.flags = self.type("double"), self.type("i1")
        self._truths: dict[str, str] = {}

    def type(self, element: str) -> str:
        """Return the type of one value."""
        return f"<{self.lanes} x {element}>" if self.lanes else element

    def literal(self, element: str, text: object) -> str:
        """Return a constant."""
        return f"splat ({element} {text})" if self.lanes else f"{text}"

    def number(self, value: float) -> str:
        """Return a constant float, bit for bit."""
        return self.literal("double", f"0x{struct.pack('>d', value).hex()}")

    def put(self, instruction: str) -> str:
        """Add an instruction, and return the name of its value."""
        self.lines.append(f"%{self.prefix}{len(self.lines)} = {instruction}")
        return f"%{self.prefix}{len(self.lines) - 1}"

    def call(self, result: str, function: str, *typed: tuple[str, str]) -> str:
        """Add a call, given each argument's type and value."""
        self.module.declared[function] = f"{result} @{function}({', '.join(t for t, _ in typed)})"
        text = f"call {result} @{function}({', '.join(map(' '.join, typed))})"
        if result != "void":
            return self.put(text)
        self.lines.append(text)
        return ""

    def at(self, pointer: str, offset: object) -> str:
        """Return the address of a float in an array."""
        return self.put(f"getelementptr double, ptr {pointer}, i64 {offset}")

    def store(self, value: str, pointer: str) -> None:
        """Write a value."""
        self.lines.append(f"store {self.floats} {value}, ptr {pointer}, align 8")

    def spread(self, element: str, value: str, lanes: int) -> str:
        """Return a vector that has `value` in every lane."""
        vector = f"<{lanes} x {element}>"
        first = self.put(f"insertelement {vector} poison, {element} {value}, i32 0")
        return self.put(
            f"shufflevector {vector} {first}, {vector} poison, <{lanes} x i32> zeroinitializer"
        )

    def truth(self, value: str) -> str:
        """Return the flags that are set where a value is not 0."""
        return self._truths.get(value) or self.put(
            f"fcmp une {self.floats} {value}, zeroinitializer"
        )

    def _of_truth(self, instruction: str) -> str:
        truth = self.put(instruction)
        self._truths[value := self.put(f"uitofp {self.flags} {truth} to {self.floats}")] = truth
        return value

    def _on_bits(self, op: str, value: str) -> str:
        integers = self.type("i64")
        value = self.put(f"bitcast {self.floats} {value} to {integers}")
        for instruction, operand in _BITS[op]:
            value = self.put(f"{instruction} {integers} {value}, {self.literal('i64', operand)}")
        value = self.put(f"bitcast {integers} {value} to {self.floats}")
        if op == "exponent":
            return self.put(f"fsub {self.floats} {value}, {self.number(2.0**52)}")
        return value

    def call_outside(self, node: Expr, args: Sequence[str], out: str) -> None:
        """Call a function of other libraries, or of `special`, and leave what it gives at `out`."""
        typed = [("double", arg) for arg in args]
        if node.op == "jet":
            stride = ("i64", f"{self.module.lanes}")
            self.call("void", f"censoring_special_{node.label}", *typed, ("ptr", out), stride)
            return
        if node.op == "scipy":  # Cython gives it a last argument, which is always 0 here.
            value = self.call("double", f"censoring_scipy_{node.label}", *typed, ("i32", "0"))
        else:
            value = self.call("double", _LIBM[node.op], *typed)
        self.lines.append(f"store double {value}, ptr {out}")

    def _outside(self, node: Expr, args: Sequence[str], entry: "Block") -> str:
        lanes = self.module.lanes
        room = entry.put(f"alloca double, i64 {max(_JET_SIZE, len(args)) * lanes}, align 64")
        if self.lanes or node.op == "iterate":
            for k, arg in enumerate(args):
                self.store(arg, self.at(room, k * lanes))
        if node.op == "iterate":
            self.lines.append(f"call void @{self.module.iteration(node, self.lanes)}(ptr {room})")
        elif self.lanes:
            self.lines.append(f"call void @{self.module.by_lane(node)}(ptr {room}, i64 %used)")
        else:
            self.call_outside(node, args, room)
        return (
            room
            if node.op in ("jet", "iterate")
            else self.put(f"load {self.floats}, ptr {room}, align 8")
        )

    def operate(self, node: Expr, args: Sequence[str], entry: "Block") -> str:
        """Print one operation, and return the name of its value."""
        op, floats = node.op, self.floats
        if op in _INSTRUCTIONS:
            return self.put(_INSTRUCTIONS[op].format(*args, t=floats))
        if op in _INTRINSICS:
            name = f"llvm.{_INTRINSICS[op]}.{f'v{self.lanes}' * bool(self.lanes)}f64"
            return self.call(floats, name, *((floats, arg) for arg in args))
        if op in _RELATIONS:
            return self._of_truth(f"fcmp {_RELATIONS[op]} {floats} {', '.join(args)}")
        if op in _LOGIC:
            return self._of_truth(f"{op} {self.flags} {', '.join(map(self.truth, args))}")
        if op == "switch":
            choices = ", ".join(f"{floats} {arg}" for arg in args[1:])
            return self.put(f"select {self.flags} {self.truth(args[0])}, {choices}")
        if op == "entry":
            place = self.at(args[0], int(node.label) * self.module.lanes)
            return self.put(f"load {floats}, ptr {place}, align 8")
        return self._on_bits(op, args[0]) if op in _BITS else self._outside(node, args, entry)


def loop(index: str, step: int, phis: Sequence[str], body: Sequence[str]) -> list[str]:
    """Return a loop, run at least once, that follows the block "entry"."""
    return [
        *(
            "br label %loop",
            "loop:",
            f"{index} = phi i64 [0, %entry], [%next, %loop]",
            *phis,
            *body,
        ),
        *(f"%next = add i64 {index}, {step}", "%more = icmp slt i64 %next, %count"),
        *("br i1 %more, label %loop, label %done", "done:"),
    ]


class Module:
    """The text of several kernels that are compiled together."""

    def __init__(self, lanes: int) -> None:
        self.lanes, self.settings = lanes, 0
        self.declared: dict[str, str] = {}
        self._defined: dict[str, str] = {}

    def __str__(self) -> str:
        lines = [*(f"declare {d}" for d in self.declared.values()), *self._defined.values()]
        if self.settings:
            lines.append(f"@{SETTINGS} = global [{self.settings} x double] zeroinitializer")
        return "\n".join(lines)

    def define(self, name: str, heading: str, lines: Sequence[str]) -> None:
        """Add a function."""
        self._defined[name] = "\n".join([f"define {heading} nounwind {{", *lines, "ret void", "}"])

    def by_lane(self, node: Expr) -> str:
        """Return a function that makes an outside call for each lane in use, in place."""
        if (name := f"lanes_{node.op}_{node.label}") not in self._defined:
            block = Block("v", 0, self)
            places = [
                block.at(block.at("%room", "%lane"), k * self.lanes) for k in range(len(node.args))
            ]
            block.call_outside(
                node, [block.put(f"load double, ptr {p}") for p in places], places[0]
            )
            self.define(
                name,
                f"internal void @{name}(ptr %room, i64 %count)",
                ["entry:", *loop("%lane", 1, [], block.lines)],
            )
        return name

    def iteration(self, node: Expr, lanes: int) -> str:
        """Return a function that repeats a step in place, until each lane has come to its end."""
        if (name := f"iterate{node.label}_{lanes}") not in self._defined:
            self.define(name, f"internal void @{name}(ptr %room)", self._iterating(node, lanes))
        return name

    def _iterating(self, node: Expr, lanes: int) -> list[str]:
        before, inside, after = (Block(prefix, lanes, self) for prefix in "bva")
        count, is_going = column(0), column(1)
        state = tuple(map(parameter, range(len(node.args))))
        stepped, goes_on = STEPS[node.label](count, state)
        # A lane that has ended keeps its state, so that no row's result depends on its neighbours.
        kept = [apply("switch", is_going, *pair) for pair in zip(stepped, state, strict=True)]
        leaves, next_ones = [count, is_going, *state], [count + 1, is_going & goes_on, *kept]
        lost = [apply("switch", next_ones[1], math.nan, each) for each in kept]
        more = next_ones[1] & (count < MOST_STEPS)
        names = {leaf: f"%s{place}" for place, leaf in enumerate(leaves)}
        for block, outputs in ((inside, [*next_ones, more]), (after, lost)):
            for each in (each for each in in_order(outputs) if each not in names):
                names[each] = (
                    block.number(float(each.label))
                    if each.op == "constant"
                    else block.operate(each, [names[arg] for arg in each.args], before)
                )
        places = [before.at("%room", k * self.lanes) for k in range(len(state))]
        firsts = [before.put(f"load {before.floats}, ptr {place}, align 8") for place in places]
        for each, place in zip(lost, places, strict=True):
            after.store(names[each], place)
        phis = [
            f"{names[leaf]} = phi {inside.floats} [{first}, %entry], [{names[then]}, %loop]"
            for leaf, first, then in zip(
                leaves, [*[before.number(1)] * 2, *firsts], next_ones, strict=True
            )
        ]
        again = inside.truth(names[more])
        if lanes:
            again = inside.call("i1", f"llvm.vector.reduce.or.v{lanes}i1", (inside.flags, again))
        repeated = ["br label %loop", "loop:", *phis, *inside.lines]
        ending = [f"br i1 {again}, label %loop, label %done", "done:", *after.lines]
        return ["entry:", *before.lines, *repeated, *ending]

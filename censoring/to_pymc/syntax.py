"""Python expressions as text. A user's text enters one only as a string literal."""

import builtins
import keyword
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

_WIDTH = 100
_GAP = "\0"  # A space at which a line may be broken. No literal holds this character.
_SUM, _PRODUCT, _SIGN, _ATOM = range(4)


@dataclass(frozen=True, eq=False)
class Code:
    """An expression, how tightly it binds, and the number of axes that its value has."""

    text: str
    binding: int = _ATOM
    ndim: int = 0

    __array_ufunc__: ClassVar[None] = None  # A NumPy number then leaves arithmetic to this class.

    @property
    def flat(self) -> str:
        """The text on one line."""
        return self.text.replace(_GAP, " ")

    def at_least(self, binding: int) -> str:
        """Return the text, in brackets unless it binds so tightly."""
        return self.text if self.binding >= binding else f"({self.text})"

    def __add__(self, other: Any) -> "Code":
        return self if _is(other, 0) else _joined(self, "+", other)

    def __radd__(self, other: Any) -> "Code":
        return self if _is(other, 0) else _joined(other, "+", self)

    def __sub__(self, other: Any) -> "Code":
        return self if _is(other, 0) else _joined(self, "-", other)

    def __rsub__(self, other: Any) -> "Code":
        return -self if _is(other, 0) else _joined(other, "-", self)

    def __mul__(self, other: Any) -> "Code":
        return self if _is(other, 1) else _joined(self, "*", other)

    def __rmul__(self, other: Any) -> "Code":
        return self if _is(other, 1) else _joined(other, "*", self)

    def __rtruediv__(self, other: Any) -> "Code":
        return _joined(other, "/", self)

    def __neg__(self) -> "Code":
        return Code(f"-{self.at_least(_ATOM)}", _SIGN, self.ndim)

    def __getitem__(self, key: Any) -> "Code":
        keys = key if isinstance(key, tuple) else (key,)
        texts = (":" if isinstance(each, slice) else literal(each).text for each in keys)
        ndim = self.ndim + sum((each is None) - isinstance(each, int) for each in keys)
        return Code(f"{self.at_least(_ATOM)}[{', '.join(texts)}]", _ATOM, ndim)

    def equals(self, other: Any) -> "Code":
        """Return the test of each element against a value."""
        return Code(f"({self.text} == {literal(other).text})", _ATOM, self.ndim)


def _is(value: object, number: int) -> bool:
    return isinstance(value, int | float) and value == number


def _joined(left: Any, sign: str, right: Any) -> Code:
    left, right, binding = literal(left), literal(right), _SUM if sign in "+-" else _PRODUCT
    gap = _GAP if binding == _SUM else " "
    text = f"{left.at_least(binding)}{gap}{sign} {right.at_least(binding + 1)}"
    return Code(text, binding, max(left.ndim, right.ndim))


def _number(value: float) -> str:
    if not math.isfinite(value):
        return f"{'-' * (value < 0)}np.{abs(value)}"
    return repr(value)


def literal(value: Any) -> Code:
    """Return a number, a text, None, or a list, tuple or mapping of them. Code stays as it is."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Code):
        return value
    if isinstance(value, Mapping):
        pairs = (f"{literal(key).text}: {literal(each).text}" for key, each in value.items())
        return Code(f"{{{f',{_GAP}'.join(pairs)}}}")
    if isinstance(value, list | tuple):
        return Code(f"[{f',{_GAP}'.join(literal(each).text for each in value)}]", _ATOM, 1)
    if isinstance(value, str):
        text = str.__repr__(value)
        return Code(text if "'" in value or '"' in value else f'"{text[1:-1]}"')
    if value is None or isinstance(value, bool):
        return Code(repr(value))
    text = _number(value) if isinstance(value, float) else str(int(value))
    return Code(text, _SIGN if text[0] == "-" else _ATOM)


def _is_plain(name: str) -> bool:
    return name.isascii() and name.isidentifier() and not keyword.iskeyword(name)


def call(function: str, /, *arguments: Any, **named: Any) -> Code:
    """Return a call, with as many axes as its arguments have. Named ones that are None drop out."""
    given = {name: literal(value) for name, value in named.items() if value is not None}
    values = [*map(literal, arguments)]
    texts = [value.text for value in values]
    if all(_is_plain(name) and name[0] != "_" for name in given):
        texts += [f"{name}={value.text}" for name, value in given.items()]
    else:
        texts.append(f"**{literal(given).text}")
    ndim = max((value.ndim for value in values), default=0)
    return Code(f"{function}({f',{_GAP}'.join(texts)})", _ATOM, ndim)


class Functions:
    """The functions of a module, as makers of calls."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Callable[..., Code]:
        if name.startswith("_"):
            raise AttributeError(name)
        return partial(call, f"{self._module}.{name}")


def _filled(text: str, indent: str) -> list[str]:
    lines: list[str] = []
    for piece in text.split(_GAP):
        if lines and len(lines[-1]) + 1 + len(piece) <= _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(indent + piece)
    return lines


def statement(start: str, value: Code, indent: str = "") -> list[str]:
    """Return the lines of a value after a `start` such as ``x = ``, broken if they are long."""
    if len(line := indent + start + value.flat) <= _WIDTH:
        return [line]
    head, inside, tail = "(", value.text, ")"
    if value.binding == _ATOM and (form := re.fullmatch(r"([\w.]+\(|[\[{])(.*)(.)", value.text)):
        head, inside, tail = form.groups()
    return [indent + start + head, *_filled(inside, indent + "    "), indent + tail]


class Names:
    """Gives out identifiers that are like users' names, and clash with nothing."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = {*taken, *keyword.kwlist, *vars(builtins)}

    def new(self, name: str) -> str:
        """Return one that has not been given before."""
        stem = "_".join(re.findall(r"[A-Za-z0-9]+", name))[:40]
        unused = stem = stem if stem[:1].isalpha() else f"x{stem}"
        number = 1
        while unused in self.taken:
            unused = f"{stem}_{(number := number + 1)}"
        self.taken.add(unused)
        return unused

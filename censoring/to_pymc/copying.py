"""Copy the source of a class or a function into a script, with what it needs. Nothing is run."""

import ast
import builtins
import inspect
import linecache
import re
import symtable
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

import censoring
from censoring.errors import InputError
from censoring.ranges import Range
from censoring.to_pymc.syntax import call, literal


def _refusal(name: str, problem: str) -> InputError:
    return InputError(
        f"The script cannot hold {name}, since {problem}. Type the law as text, or use model.pymc."
    )


def _function_of(value: Any) -> Any:
    """Return a function, or one that a class defines itself."""
    members = vars(value).values() if inspect.isclass(value) else [value]
    plain = (inspect.unwrap(getattr(member, "__func__", member)) for member in members)
    return next(filter(inspect.isfunction, plain), None)


def _source(value: Any) -> tuple[str, dict[str, Any]]:
    """Return the definition and the names around it. The file's module need not be loaded."""
    if (function := _function_of(value)) is None:
        try:
            return textwrap.dedent(inspect.getsource(value)), vars(sys.modules[value.__module__])
        except (OSError, TypeError, KeyError):
            raise _refusal(value.__name__, "its source is not at hand") from None
    lines = linecache.getlines(function.__code__.co_filename)
    first = function.__code__.co_firstlineno
    for node in ast.walk(ast.parse("".join(lines))):
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == value.__name__:
            start = min(part.lineno for part in (node, *node.decorator_list))
            if start <= first <= (node.end_lineno or 0):
                members = vars(value).values() if inspect.isclass(value) else [value]
                around = dict(function.__globals__)
                for member in filter(inspect.isfunction, members):
                    around |= inspect.getclosurevars(member).nonlocals
                return textwrap.dedent("".join(lines[start - 1 : node.end_lineno])), around
    raise _refusal(value.__name__, "its source is not at hand")


def _free_names(table: symtable.SymbolTable) -> Iterator[str]:
    for symbol in table.get_symbols():
        if symbol.is_referenced() and symbol.is_global():
            yield symbol.get_name()
    for child in table.get_children():
        yield from _free_names(child)


def _home(value: Any) -> str | None:
    """Return the module that a library's class or function comes from, but not a user's."""
    name, module = getattr(value, "__name__", ""), getattr(value, "__module__", None) or ""
    if getattr(censoring, name, None) is value:
        return "censoring"
    package = module.partition(".")[0]
    installed = "-packages" in (getattr(sys.modules.get(package), "__file__", None) or "")
    known = installed or package in {*sys.stdlib_module_names, "censoring"} - {"__main__"}
    return module if known and getattr(sys.modules.get(module), name, None) is value else None


def _changed_numbers(value: Any, source: str) -> Iterator[str]:
    """Yield a line for each number of a class that its source does not plainly give it."""
    for name, number in vars(value).items() if inspect.isclass(value) else ():
        is_number = type(number) in (int, float) and name.isidentifier() and name[:2] != "__"
        if is_number and not re.search(
            rf"\b{name}(: \w+)? = {re.escape(repr(number))}(\s|$)", source
        ):
            yield f"{value.__name__}.{name} = {literal(number).flat}"


class Copies:
    """The imports and definitions that a script needs. `bound` has its names, with their values."""

    def __init__(self, bound: dict[str, Any]) -> None:
        self.bound, self.imports, self.definitions = dict(bound), list[str](), list[str]()

    def _is_new(self, name: str, value: Any) -> bool:
        if name not in self.bound:
            self.bound[name] = value
            return True
        earlier = self.bound[name]
        if earlier is not value and not (inspect.ismodule(value) and earlier == value.__name__):
            raise _refusal(name, "that name means something else there")
        return False

    def define(self, value: Any) -> str:
        """Copy a class or a function, and return its name."""
        if self._is_new(value.__name__, value):
            text, around = _source(value)
            for name in dict.fromkeys(_free_names(symtable.symtable(text, "<copy>", "exec"))):
                if name in around and name != value.__name__:
                    self._need(name, around[name])
                elif name != value.__name__ and not hasattr(builtins, name):
                    raise _refusal(value.__name__, f"the name {name} in it is not at hand")
            self.definitions.append("\n".join([text.rstrip(), *_changed_numbers(value, text)]))
        return str(value.__name__)

    def _need(self, name: str, value: Any) -> None:
        home, defined = _home(value), inspect.isclass(value) or inspect.isfunction(value)
        if defined and not home and name == value.__name__:
            self.define(value)
        elif not self._is_new(name, value):
            return
        elif inspect.ismodule(value) or home:
            alias = f" as {name}" * (name != value.__name__)
            self.imports.append(f"{f'from {home} ' * bool(home)}import {value.__name__}{alias}")
        elif isinstance(value, Range):
            self.definitions.append(f"{name} = {call('cs.Range', value.low, value.high).flat}")
        elif value is None or isinstance(value, int | float | str):
            self.definitions.append(f"{name} = {literal(value).flat}")
        else:
            raise _refusal(name, "it is neither a number, a module, a class nor a function")

"""Let compiled functions call their long steps, in place of holding copies of them.

numba copies each function into all that call it, and optimises it again there. A step ten calls
deep is so compiled ten times. Here only short steps are copied, since only those are inlined.
"""

from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import llvmlite.binding as llvm
from numba.core import codegen, compiler

_SHORT = 200  # Instructions. LLVM inlines nothing that is much longer.


class Step(NamedTuple):
    """A compiled function, with the `symbol` by which its callers know it."""

    module: str
    name: str
    signature: Any
    symbol: str

    def load(self) -> None:
        """Make the symbol known. The step may have been compiled again, under another one."""
        dispatcher = getattr(import_module(self.module), self.name)
        dispatcher.compile(self.signature)
        result = dispatcher.overloads[self.signature]
        address = result.library.get_pointer_to_function(result.fndesc.mangled_name)
        llvm.add_symbol(self.symbol, address)


class Links(NamedTuple):
    """The `step` that a library is, if it is a long one, and the long steps that it `calls`."""

    step: Step | None
    calls: tuple[Step, ...]


LINKS: WeakKeyDictionary[Any, Links] = WeakKeyDictionary()


def _is_long(function: Any) -> bool:
    if any(b"alwaysinline" in attribute for attribute in function.attributes):
        return False
    return sum(1 for block in function.blocks for _ in block.instructions) > _SHORT


def links_of(result: Any, function: Any) -> Links:
    """Return the links of what has just been compiled from a Python `function`."""
    symbol, library = result.fndesc.mangled_name, result.library
    step = Step(function.__module__, function.__name__, result.signature.args, symbol)
    return Links(step if _is_long(library.get_function(symbol)) else None, tuple(library.calls))


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    calls: Iterable[Step] = ()

    def add_linking_library(self, library: Any) -> None:
        step, calls = LINKS.get(library, Links(None, ()))
        self.calls = dict.fromkeys([*self.calls, *([step] if step else calls)])
        if step is None:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        """Leave that to the passes over the whole module, which would only do it again."""
        module.data_layout = self._codegen._data_layout


class Compiler(compiler.Compiler):  # type: ignore[misc]
    """numba's compiler, with a library that links in this way."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

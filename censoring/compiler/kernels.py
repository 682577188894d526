"""Turn expressions into machine code for this processor, once, and load it."""

import ctypes
import json
from collections.abc import Callable, Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba

from censoring.compiler import externals
from censoring.compiler.assembly import add_kernel
from censoring.compiler.cache import COMPILER_SOURCE, announce, digest_of, read_entry, write_entry
from censoring.compiler.expression import Expr, in_order
from censoring.compiler.instructions import SETTINGS, Module
from censoring.compiler.processors import Processor, load, this_processor

_POINTER = numba.types.CPointer(numba.float64)
SIGNATURE = numba.void(_POINTER, numba.int64, numba.int64, _POINTER, _POINTER)
_LOADED: dict[str, tuple[Any, dict[int, int]]] = {}


class Kernel(NamedTuple):
    """What a kernel works out, in which of the forms of `layout`.

    `stored` maps expressions that the rows hold ready to their columns.
    """

    outputs: Sequence[Expr]
    form: int
    stored: Mapping[Expr, Expr] = {}


def fingerprint(outputs: Sequence[Expr]) -> str:
    """Return a digest that changes whenever the expressions do."""
    places = {node: place for place, node in enumerate(in_order(outputs))}
    steps = [(node.op, node.label, [places[arg] for arg in node.args]) for node in places]
    return sha256(repr((steps, [places[output] for output in outputs])).encode()).hexdigest()


def _object_code(text: str, processor: Processor) -> bytes:
    machine, parsed = processor.machine(), llvm.parse_assembly(text)
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    parsed.verify()
    return bytes(machine.emit_object(parsed))


def compiled(kernels: Mapping[int, Kernel], processor: Processor) -> bytes:
    """Return a line of JSON on what the code holds and needs, and then the code.

    The text that is compiled is made of numbers and of fixed names, never of a user's text.
    """
    module = Module(processor.lanes)
    for place, kernel in kernels.items():
        add_kernel(module, f"kernel{place}", *kernel)
    needed = [name for name in module.declared if not name.startswith("llvm.")]
    heading = json.dumps([list(kernels), needed, module.settings]).encode()
    return heading + b"\n" + _object_code(str(module), processor)


def _loaded(
    key: str,
    subject: str,
    kernels: Callable[[], Mapping[int, Kernel]],
    processor: Processor,
    settings: Sequence[float] = (),
) -> tuple[Any, dict[int, int]]:
    if (content := read_entry(key)) is None:
        wanted = kernels()
        announce(subject)
        write_entry(key, content := compiled(wanted, processor))
    heading, _, code = content.partition(b"\n")
    places, needed, size = json.loads(heading)
    for symbol in needed:
        if symbol.startswith(externals.PREFIX):
            externals.link(symbol)
    names = [f"kernel{place}" for place in places]
    engine, found = load(processor, code, [*names, SETTINGS] if size else names, needed)
    if size:
        (ctypes.c_double * size).from_address(found.pop())[:] = settings[:size]
    return engine, dict(zip(places, found, strict=True))


def _key(identity: str, processor: Processor) -> str:
    return f"{identity} {processor} {digest_of(COMPILER_SOURCE)}"


def addresses(
    identity: str,
    subject: str,
    kernels: Callable[[], Mapping[int, Kernel]],
    processor: Processor | None = None,
) -> dict[int, int]:
    """Return the address of each of the `kernels`, which are made only if `identity` is new."""
    processor = processor or this_processor()
    if (key := _key(identity, processor)) not in _LOADED:
        # The first stays, if two threads got here.
        _LOADED.setdefault(key, _loaded(key, subject, kernels, processor))
    return _LOADED[key][1]


def with_settings(
    identity: str,
    subject: str,
    kernels: Callable[[], Mapping[int, Kernel]],
    settings: Sequence[float],
) -> tuple[Any, dict[int, int]]:
    """As `addresses`, for a copy that has these settings and lasts as long as its owner."""
    return _loaded(_key(identity, this_processor()), subject, kernels, this_processor(), settings)


def with_argument(address: int, last: int) -> tuple[int, Any]:
    """Return a kernel that calls a function with one more argument: its address and its owner."""
    arguments = "ptr %rows, i64 %stride, i64 %count, ptr %parameters, ptr %out"
    body = f"call void inttoptr (i64 {address:d} to ptr)({arguments}, i64 {last:d})\nret void"
    code = _object_code(f"define void @kernel({arguments}) {{\n{body}\n}}", this_processor())
    engine, (kernel,) = load(this_processor(), code, ["kernel"])
    return kernel, engine

"""Turn expressions into machine code for this processor, once, and load it."""

import ctypes
import json
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from typing import Any, NamedTuple

import numba

from censoring.compiler import externals
from censoring.compiler.assembly import add_kernel
from censoring.compiler.cache import COMPILER_SOURCE, digest_of, making, read_entry, write_entry
from censoring.compiler.expression import Expr, in_order
from censoring.compiler.instructions import SETTINGS, Module
from censoring.compiler.object_code import object_code, object_code_elsewhere
from censoring.compiler.processes import has_spare_cores
from censoring.compiler.processors import Processor, load, this_processor
from censoring.pacing import cores

_POINTER = numba.types.CPointer(numba.float64)
SIGNATURE = numba.void(_POINTER, numba.int64, numba.int64, _POINTER, _POINTER)
_WORTH_A_PROCESS = 3000  # Operations, which take several times as long as a process to start.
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


def _shared_out(kernels: Mapping[int, Kernel]) -> list[dict[int, Kernel]]:
    """Return the kernels in parts of about one length, one for each core that is worth using."""
    sizes = {place: len(in_order(kernel.outputs)) for place, kernel in kernels.items()}
    count = min(cores(), 1 + sum(sizes.values()) // _WORTH_A_PROCESS) if has_spare_cores() else 1
    parts: list[dict[int, Kernel]] = [{} for _ in range(count)]
    for place in sorted(sizes, key=sizes.__getitem__, reverse=True):
        min(parts, key=lambda part: sum(map(sizes.__getitem__, part)))[place] = kernels[place]
    return parts


def compiled(kernels: Mapping[int, Kernel], processor: Processor) -> bytes:
    """Return a line of JSON on what each part of the code holds and needs, and then the code.

    The text that is compiled is made of numbers and of fixed names, never of a user's text.
    """
    parts, headings, codes = _shared_out(kernels), [], []
    with ThreadPoolExecutor() as pool:
        for part in parts:
            module = Module(processor.lanes)
            for place, kernel in part.items():
                add_kernel(module, f"kernel{place}", *kernel)
            needed = [name for name in module.declared if not name.startswith("llvm.")]
            headings.append([list(part), needed, module.settings])
            if part is not parts[-1]:
                codes.append(pool.submit(object_code_elsewhere, str(module), processor))
        last = object_code(str(module), processor)
    made = [*(code.result() for code in codes), last]
    heading = [[*each, len(code)] for each, code in zip(headings, made, strict=True)]
    return json.dumps(heading).encode() + b"\n" + b"".join(made)


def _loaded(
    key: str,
    subject: str,
    kernels: Callable[[], Mapping[int, Kernel]],
    processor: Processor,
    settings: Sequence[float] = (),
) -> tuple[Any, dict[int, int]]:
    if (content := read_entry(key)) is None:
        wanted = kernels()
        with making(key, subject):
            if (content := read_entry(key)) is None:
                write_entry(key, content := compiled(wanted, processor))
    heading, _, code = content.partition(b"\n")
    engines, table = [], dict[int, int]()
    for places, needed, size, length in json.loads(heading):
        for symbol in needed:
            if symbol.startswith(externals.PREFIX):
                externals.link(symbol)
        names = [f"kernel{place}" for place in places] + [SETTINGS] * bool(size)
        engine, found = load(processor, code[:length], names, needed)
        if size:
            (ctypes.c_double * size).from_address(found.pop())[:] = settings[:size]
        engines.append(engine)
        table, code = table | dict(zip(places, found, strict=True)), code[length:]
    return engines, table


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
    code = object_code(f"define void @kernel({arguments}) {{\n{body}\n}}", this_processor())
    engine, (kernel,) = load(this_processor(), code, ["kernel"])
    return kernel, engine

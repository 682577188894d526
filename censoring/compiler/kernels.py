"""Turn expressions into machine code for this processor, once, and load it."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from hashlib import sha256
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba

from censoring.compiler import externals
from censoring.compiler.assembly import add_kernel
from censoring.compiler.cache import COMPILED_SOURCE, announce, digest_of, read_entry, write_entry
from censoring.compiler.expression import Expr, in_order
from censoring.compiler.instructions import Module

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


class Processor(NamedTuple):
    """What the code is for, and how many rows it takes at a time."""

    name: str
    features: str
    lanes: int

    def machine(self) -> Any:
        """Return LLVM's code generator."""
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        return target.create_target_machine(self.name, self.features, reloc="default", jit=True)


@cache
def this_processor() -> Processor:
    """Return the processor that this runs on."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system.
        features = ""
    return Processor(llvm.get_host_cpu_name(), features, 8 if "+avx512f" in features else 4)


def fingerprint(outputs: Sequence[Expr]) -> str:
    """Return a digest that changes whenever the expressions do."""
    places = {node: place for place, node in enumerate(in_order(outputs))}
    steps = [(node.op, node.label, [places[arg] for arg in node.args]) for node in places]
    return sha256(repr((steps, [places[output] for output in outputs])).encode()).hexdigest()


def _compile(kernels: Mapping[int, Kernel], processor: Processor) -> bytes:
    """Return a line of JSON on what the code holds and needs, and then the code.

    The text that is compiled is made of numbers and of fixed names, never of a user's text.
    """
    module = Module(processor.lanes)
    for place, kernel in kernels.items():
        add_kernel(module, f"kernel{place}", *kernel)
    machine, parsed = processor.machine(), llvm.parse_assembly(str(module))
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    parsed.verify()
    needed = [name for name in module.declared if name.startswith(externals.PREFIX)]
    return json.dumps([list(kernels), needed]).encode() + b"\n" + bytes(machine.emit_object(parsed))


def addresses(
    identity: str,
    subject: str,
    kernels: Callable[[], Mapping[int, Kernel]],
    processor: Processor | None = None,
) -> dict[int, int]:
    """Return the address of each of the `kernels`, which are made only if `identity` is new."""
    processor = processor or this_processor()
    key = f"{identity} {processor} {digest_of(*COMPILED_SOURCE)}"
    if key not in _LOADED:
        if (content := read_entry(key)) is None:
            wanted = kernels()
            announce(subject)
            write_entry(key, content := _compile(wanted, processor))
        heading, _, code = content.partition(b"\n")
        places, needed = json.loads(heading)
        for symbol in needed:
            externals.link(symbol)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), processor.machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        by_place = {place: engine.get_function_address(f"kernel{place}") for place in places}
        _LOADED.setdefault(key, (engine, by_place))  # The first stays, if two threads got here.
    return _LOADED[key][1]


def with_argument(address: int, last: int) -> tuple[int, Any]:
    """Return a kernel that calls a function with one more argument: its address and its owner."""
    arguments = "ptr %rows, i64 %stride, i64 %count, ptr %parameters, ptr %out"
    body = f"call void inttoptr (i64 {address:d} to ptr)({arguments}, i64 {last:d})\nret void"
    module = llvm.parse_assembly(f"define void @kernel({arguments}) {{\n{body}\n}}")
    engine = llvm.create_mcjit_compiler(module, this_processor().machine())
    engine.finalize_object()
    return engine.get_function_address("kernel"), engine

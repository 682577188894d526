"""The processor that code is made for, and the loading of that code into this process."""

import ctypes
import ctypes.util
import sys
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from censoring.errors import MachineCodeError

# What LLVM may call in the place of an instruction that an older x86 processor lacks.
_ROUNDINGS = ("floor", "ceil", "trunc")
STACK_PROBE = "__chkstk"  # What a function with a large frame calls on Windows.


class Processor(NamedTuple):
    """What the code is for, and how many rows it takes at a time."""

    name: str
    features: str
    lanes: int
    system: str = ""  # LLVM's triple, if it is not that of this process.

    def machine(self) -> Any:
        """Return LLVM's code generator."""
        if self.system:
            llvm.initialize_all_targets()
            llvm.initialize_all_asmprinters()
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(self.system or llvm.get_process_triple())
        return target.create_target_machine(self.name, self.features, reloc="default", jit=True)


@cache
def this_processor() -> Processor:
    """Return the processor that this runs on."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system.
        features = ""
    return Processor(llvm.get_host_cpu_name(), features, 8 if "+avx512f" in features else 4)


def _refusal(reason: str) -> MachineCodeError:
    return MachineCodeError(
        f"The compiled code could not be loaded on this system ({llvm.get_process_triple()}):"
        f" {reason}. Check that numba works here, with `python -m numba -s`, and that no security"
        " policy forbids code that is made at run time. Then reinstall numba and llvmlite."
    )


def _find_in_libm(symbol: str) -> None:
    """Make a function of the C library known to LLVM, which ends the process over a missing one."""
    if llvm.address_of_symbol(symbol):
        return
    on_windows = "ntdll" if symbol == STACK_PROBE else "ucrtbase"
    library = on_windows if sys.platform == "win32" else ctypes.util.find_library("m")
    try:
        function = getattr(ctypes.CDLL(library), symbol)
    except (OSError, AttributeError):
        raise _refusal(f"the C library has no function {symbol}") from None
    llvm.add_symbol(symbol, ctypes.cast(function, ctypes.c_void_p).value)


def load(
    processor: Processor, code: bytes, names: Iterable[str], needed: Iterable[str] = ()
) -> tuple[Any, list[int]]:
    """Return what keeps the code alive, and the addresses of its functions of these `names`."""
    try:
        llvm.check_jit_execution()
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), processor.machine())
        for symbol in (*needed, *_ROUNDINGS, *[STACK_PROBE] * (sys.platform == "win32")):
            _find_in_libm(symbol)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        found = [int(engine.get_function_address(name)) for name in names]
    except MachineCodeError:
        raise
    except (OSError, RuntimeError) as error:
        raise _refusal(str(error).strip().rstrip(".")) from error
    if not all(found):
        raise _refusal("LLVM did not find a function in it")
    return engine, found

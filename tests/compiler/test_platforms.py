"""The kernels compile for systems that the tests do not run on, and need only what those have."""

import re
import struct
from unittest import mock

import llvmlite.binding as llvm
import pytest

import censoring as cs
from censoring.compiler.externals import PREFIX
from censoring.compiler.kernels import compiled
from censoring.compiler.processors import STACK_PROBE, Processor, load, this_processor
from censoring.errors import MachineCodeError
from censoring.families.kernels import _kernels
from tests.support import run_python

WINDOWS = "x86_64-pc-windows-msvc-elf"  # There llvmlite asks for ELF, the only form that it loads.
PROCESSORS = {
    "Apple silicon": Processor("apple-m1", "", 4, "arm64-apple-macosx11.0.0"),
    "old Windows": Processor("x86-64", "", 4, WINDOWS),
    "new Windows": Processor("znver4", "", 8, WINDOWS),
}
EVERY_FUNCTION = (
    "sf = gammaincc(a, t) * betainc(a, b, 1 / (1 + t)) * erfc(sinh(t / b)) * (1 - tanh(t))"
    " * exp(-t * (3 + sin(t) * cos(t) / (1 + t^2) + arctan(t) + arcsin(t / (1 + t))))"
)
# The C standard's, which Apple's libSystem and Microsoft's ucrtbase both export.
C99 = re.compile(
    "exp(m1)?|log|a?(sin|cos|tan)h?|atan2|erfc?|[lt]gamma|pow|fmod|floor|ceil|trunc|memcpy|memset"
)


def text_at(data, start):
    return data[start : data.index(b"\0", start)].decode()


def undefined_in_elf(code):
    (first,), (count,) = struct.unpack_from("<Q", code, 40), struct.unpack_from("<H", code, 60)
    sections = [struct.unpack_from("<IIQQQQI", code, first + 64 * k) for k in range(count)]
    ((*_, start, size, link),) = (section for section in sections if section[1] == 2)
    symbols = struct.iter_unpack("<IBBHQQ", code[start : start + size])
    return {text_at(code, sections[link][4] + s[0]) for s in symbols if s[0] and s[3] == 0}


def undefined_in_mach_o(code):
    place = 32
    while (command := struct.unpack_from("<6I", code, place))[0] != 2:
        place += command[1]
    _, _, start, count, names, _ = command
    symbols = struct.iter_unpack("<IBBHQ", code[start : start + 16 * count])
    return {text_at(code, names + s[0]).removeprefix("_") for s in symbols if s[1] & 0x0E == 0}


def called_by(family, processor):
    """Return the symbols that the machine code of a family's kernels refers to and lacks."""
    with mock.patch("censoring.compiler.kernels.has_spare_cores", return_value=False):
        law = cs.families.get(family)
        kernels = _kernels(law, of_intervals=False) | _kernels(law, of_intervals=True)
        code = compiled(kernels, processor).partition(b"\n")[2]
    if processor.system == WINDOWS:
        return undefined_in_elf(code) - {STACK_PROBE}
    return undefined_in_mach_o(code)


@pytest.mark.parametrize("system", PROCESSORS)
@pytest.mark.parametrize("family", [EVERY_FUNCTION, *cs.families.NAMES])
@pytest.mark.slow
def test_kernels_need_only_the_c_library_and_our_own_functions(family, system):
    called = called_by(family, PROCESSORS[system])
    own = {name for name in called if name.startswith(PREFIX)}
    assert own or family != "gamma"
    assert not [name for name in called - own if not C99.fullmatch(name)]


def test_a_missing_symbol_gives_a_clear_error():
    with pytest.raises(MachineCodeError, match="the C library has no function no_such_function"):
        load(this_processor(), b"", [], ["no_such_function"])


def test_a_system_that_forbids_new_code_gives_a_clear_error(monkeypatch):
    def forbidden():
        raise OSError("cannot allocate executable memory")

    monkeypatch.setattr(llvm, "check_jit_execution", forbidden)
    with pytest.raises(MachineCodeError, match=r"executable memory.*security policy"):
        load(this_processor(), b"", [])


def test_the_command_says_that_it_cannot_run_uncompiled():
    done = run_python(
        "-m", "censoring", "fit", "bricks", "--family", "weibull", NUMBA_DISABLE_JIT=1
    )
    assert done.returncode == 2
    assert "NUMBA_DISABLE_JIT" in done.stderr
    assert "Traceback" not in done.stderr

"""From the text of LLVM's assembly language to machine code, here or in another process."""

import json
import sys

import llvmlite.binding as llvm

from censoring.compiler.processes import start
from censoring.compiler.processors import Processor

_MARK = b"object code\n"  # Nothing that Python printed as it started may come before this.


def object_code(text: str, processor: Processor) -> bytes:
    """Compile the text."""
    machine, parsed = processor.machine(), llvm.parse_assembly(text)
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    parsed.verify()
    return bytes(machine.emit_object(parsed))


def object_code_elsewhere(text: str, processor: Processor) -> bytes:
    """Compile the text in a process of its own or, if that fails, here."""
    try:
        with start(__name__, piped=True) as helper:
            assert helper.stdin
            assert helper.stdout
            with helper.stdin:  # In one write, since each would wait for the other threads.
                helper.stdin.write(f"{json.dumps(processor)}\n{text}".encode())
            code = helper.stdout.read()
    except OSError:
        return object_code(text, processor)
    if helper.returncode or not code.startswith(_MARK):
        return object_code(text, processor)
    return code.removeprefix(_MARK)


def main() -> None:
    """Do the other process's part."""
    heading, _, text = sys.stdin.buffer.read().decode().partition("\n")
    sys.stdout.buffer.write(_MARK + object_code(text, Processor(*json.loads(heading))))

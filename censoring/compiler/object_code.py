"""From the text of LLVM's assembly language to machine code, here or in another process."""

import json
import sys

import llvmlite.binding as llvm

from censoring.compiler.processes import answer, ask, start
from censoring.compiler.processors import Processor


def object_code(text: str, processor: Processor) -> bytes:
    """Compile the text."""
    machine, parsed = processor.machine(), llvm.parse_assembly(text)
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    parsed.verify()
    return bytes(machine.emit_object(parsed))


def object_code_elsewhere(text: str, processor: Processor) -> bytes:
    """Compile the text in a process of its own or, if that fails, here."""
    helper = start(__name__, piped=True)
    code = helper and ask(helper, f"{json.dumps(processor)}\n{text}".encode())
    return code or object_code(text, processor)


def main() -> None:
    """Do the other process's part."""
    heading, _, text = sys.stdin.buffer.read().decode().partition("\n")
    answer(object_code(text, Processor(*json.loads(heading))))

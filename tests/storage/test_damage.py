"""No flipped byte in a stored result hangs or crashes the process, or changes a figure."""

from pathlib import Path

import pytest

import censoring as cs
from tests.support import run_python

TESTS = Path(__file__).parents[1]
UNSEALED = ["format1/mps.nc", "format2/chi_square.nc", "format3/steps.nc"]

# A process for each byte would take hours. So one parses them in turn, until HDF5 ends it.
IN_TURN = """
import faulthandler, io, sys
from censoring.storage import store, hdf5

content, first = open(sys.argv[1], "rb").read(), int(sys.argv[2])
sound = store._checked(hdf5.contents(io.BytesIO(content), 99))
for place in range(first, len(content)):
    print(place, flush=True)
    damaged = bytearray(content)
    damaged[place] ^= 0xFF
    faulthandler.dump_traceback_later(2, exit=True)
    try:
        parts = store._checked(hdf5.contents(io.BytesIO(damaged), 99))
    except Exception:
        continue
    if [(p.tobytes(), p.dtype) for p in parts] != [(p.tobytes(), p.dtype) for p in sound]:
        print(place, file=open(sys.argv[3], "a"))
print("done")
"""


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 0xFF]) + content[place + 1 :]


def outcome(path, content):
    path.write_bytes(content)
    try:
        result = cs.load(path)
    except cs.InputError:
        return None
    return result.summary().to_csv()


def test_a_sealed_file_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    cs.mle(cs.Model("weibull"), cs.read("bricks")).save(path := tmp_path / "a.nc")
    content = path.read_bytes()
    monkeypatch.setattr("h5py.File", lambda *_: pytest.fail("HDF5 saw damaged bytes."))
    for place in range(0, len(content) - 48, 7):
        assert outcome(path, flipped(content, place)) is None


def test_a_heap_that_makes_hdf5_loop_is_refused(tmp_path):
    """A free space of no size in the global heap is what hangs it."""
    content = (TESTS / UNSEALED[0]).read_bytes()
    start = content.index(b"GCOL") + 16
    assert outcome(tmp_path / "a.nc", content[:start] + bytes(16) + content[start + 16 :]) is None


@pytest.mark.slow
def test_every_flip_of_a_sealed_file_is_refused_or_harmless(tmp_path):
    cs.mle(cs.Model("weibull"), cs.read("bricks")).save(path := tmp_path / "a.nc")
    content = path.read_bytes()
    sound = outcome(path, content)
    assert {outcome(path, flipped(content, k)) for k in range(len(content))} == {None, sound}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::censoring.CensoringWarning")
@pytest.mark.parametrize("name", UNSEALED)
def test_every_flip_of_an_earlier_format_is_refused_or_harmless(name, tmp_path):
    content, fatal, changed = (TESTS / name).read_bytes(), [], tmp_path / "changed"
    changed.touch()
    while (
        last := run_python(
            "-c", IN_TURN, TESTS / name, max(fatal, default=-1) + 1, changed
        ).stdout.split()[-1]
    ) != "done":
        fatal.append(int(last))
    doubtful = [*fatal, *map(int, changed.read_text().split())]
    print(name, len(content), "bytes,", len(fatal), "fatal to HDF5,", len(doubtful), "in doubt")
    sound = outcome(path := tmp_path / "a.nc", content)
    assert sound
    assert {outcome(path, flipped(content, place)) for place in doubtful} <= {None, sound}

"""Take the arrays of a result out of its file, here or in a process that may be lost.

HDF5 can hang or crash on damaged bytes, and nothing in Python can stop it then. So this file is
also a program, which needs nothing else of the package.
"""

import faulthandler
import io
import os
import subprocess
import sys
from pathlib import Path
from typing import IO, Any

import numpy as np

_SECONDS, _BYTES_A_SECOND = 2.0, 5e6  # What a sound file is allowed, with much to spare.
NO_VERSION = 0


def _own(group: Any, name: str, size: int) -> Any:
    """Return a member, unless it would be fetched from another file or is larger than this one."""
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"{name} is missing")
    member = group[name]
    if isinstance(member, h5py.Dataset):
        elsewhere = member.external or member.is_virtual
        if elsewhere or member.nbytes > size or member.dtype.kind not in "uif":
            raise ValueError(f"{name} is not a plain array")
        return member[()]
    return member


def contents(stream: IO[bytes], newest: int) -> list[np.ndarray]:
    """Return the format's version and then, if that is known, the digest and the arrays."""
    import h5py

    size = stream.seek(0, os.SEEK_END)
    with h5py.File(stream, "r") as file:
        version = np.ravel(file.attrs.get("censoring_format", NO_VERSION))[:1].astype(np.int64)
        if not NO_VERSION < version[0] <= newest:
            return [version]
        group = _own(file, "censoring", size)
        names = ["record", *(f"a{i + 1}" for i in range(sum(name[0] == "a" for name in group)))]
        digest = group.attrs["sha256"]
        text = np.frombuffer(digest if isinstance(digest, bytes) else digest.encode(), np.uint8)
        return [version, text, *(_own(group, name, size) for name in names)]


def contents_apart(path: Path, newest: int) -> list[np.ndarray]:
    """Return the `contents` as another process finds them, which ends itself if it is stuck."""
    command = [sys.executable, "-P", __file__, str(path), str(newest)]
    places = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    done = subprocess.run(command, capture_output=True, env=os.environ | places, check=False)
    if done.returncode:
        raise ValueError("HDF5 cannot parse it")
    with np.load(io.BytesIO(done.stdout), allow_pickle=False) as arrays:
        return list(arrays.values())


def _main(path: Path, newest: int) -> None:
    import h5py  # noqa: F401  # The time that this takes is not the file's fault.

    faulthandler.dump_traceback_later(_SECONDS + path.stat().st_size / _BYTES_A_SECOND, exit=True)
    with path.open("rb") as stream:
        np.savez(packed := io.BytesIO(), *contents(stream, newest))
    faulthandler.cancel_dump_traceback_later()
    sys.stdout.buffer.write(packed.getbuffer())


if __name__ == "__main__":
    _main(Path(sys.argv[1]), int(sys.argv[2]))

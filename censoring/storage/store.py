"""Results in netCDF files.

The root's attribute `censoring_format` is the version. Its group "censoring" holds a JSON
`record`, the arrays that this refers to by number, and a digest of both. A posterior's file also
has the groups of its DataTree, which are for ArviZ and are not read back.

After the netCDF, where other programs do not look, stands a seal: a mark, and a digest of all
before it. HDF5 parses a file in this process only if its seal holds. Formats 1 to 3 have none.
"""

import hashlib
import io
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from censoring.atomic import write_bytes
from censoring.errors import InputError
from censoring.modelling.model import Model, as_model
from censoring.results.posterior import Posterior
from censoring.storable import Storable
from censoring.storage.hdf5 import contents, contents_apart
from censoring.storage.kinds import FORMAT
from censoring.storage.records import Reader, Writer

_SEAL, _SEAL_SIZE = b"censoring-sha256", 48
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MOST_CELLS = 10**7  # A larger pointwise log likelihood is left for `load` to work out again.


def _digest(parts: Sequence[np.ndarray]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(np.ascontiguousarray(part).data)
    return digest.hexdigest()


def to_netcdf(result: Storable) -> bytes:
    """Return the content of a result's file."""
    import xarray as xr

    writer = Writer()
    record = np.frombuffer(json.dumps(writer.write(result)).encode(), dtype=np.uint8)
    parts = [record, *writer.arrays]
    variables = {f"a{i}" if i else "record": (f"n{i}", part) for i, part in enumerate(parts)}
    tree = result.tree(_MOST_CELLS) if isinstance(result, Posterior) else xr.DataTree()
    tree["censoring"] = xr.Dataset(variables, attrs={"sha256": _digest(parts)})
    tree.attrs["censoring_format"] = FORMAT
    content = tree.to_netcdf(engine="h5netcdf")
    return b"".join([content, _SEAL, hashlib.sha256(content).digest()])


def save(result: Storable, path: str | os.PathLike[str]) -> None:
    """Write a result."""
    write_bytes(Path(path), to_netcdf(result))


def _contents(path: Path) -> list[np.ndarray]:
    with path.open("rb") as stream:
        if stream.read(len(_HDF5)) != _HDF5:
            raise ValueError("it is not netCDF")
        content = _HDF5 + stream.read()
    body, seal = memoryview(content)[:-_SEAL_SIZE], content[-_SEAL_SIZE:]
    if not seal.startswith(_SEAL):
        return contents_apart(path, FORMAT)
    if seal != _SEAL + hashlib.sha256(body).digest():
        raise ValueError("its checksum is wrong")
    return contents(io.BytesIO(content), FORMAT)


def _checked(found: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Return the record and its arrays, given a file's contents."""
    (version,), *rest = found
    if version > FORMAT:
        raise InputError(
            f"It has format {version}, and this release reads up to {FORMAT}. Upgrade it."
        )
    if not rest:
        raise InputError("It is not a saved result. For PyMC's draws, see from_datatree.")
    digest, *parts = rest
    if _digest(parts).encode() != digest.tobytes():
        raise ValueError("its checksum is wrong")
    return parts


def load(path: str | os.PathLike[str], model: Model | None = None) -> Any:
    """Read a result that its ``save`` method, or ``censoring fit --out``, wrote.

    A file holds numbers and text only, and no code is run from it.

    Parameters
    ----------
    path : path
        The file.
    model : Model, optional
        The model that was fitted. It is needed only if it holds code: a family of your own, or a
        PyMC prior that is more than a distribution's name and numbers.

    Returns
    -------
    result
        The result, with its model, sample, scheme, priors and seed.

    Raises
    ------
    InputError
        If the file is damaged, or is from a newer release.
    """
    file, given = Path(path), None if model is None else as_model(model)
    try:
        record, *arrays = _checked(_contents(file))
        return Reader(arrays, given).read(json.loads(record.tobytes()))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"{file}: {error.strerror}. Check the name and the folder.") from None
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        RuntimeError,
        ArithmeticError,
        AttributeError,
    ) as error:
        raise InputError(
            f"{file} is damaged, or is not a saved result ({error}). Restore it from a copy, or"
            " run the analysis again."
        ) from None

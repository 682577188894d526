"""Results in netCDF files.

The root's attribute `censoring_format` is the version. Its group "censoring" holds a JSON
`record`, the arrays that this refers to by number, and a digest of both. A posterior's file also
has the groups of its DataTree, which are for ArviZ and are not read back.
"""

import hashlib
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
from censoring.storage.kinds import FORMAT
from censoring.storage.records import Reader, Writer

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
    return bytes(tree.to_netcdf(engine="h5netcdf"))


def save(result: Storable, path: str | os.PathLike[str]) -> None:
    """Write a result."""
    write_bytes(Path(path), to_netcdf(result))


def _own(group: Any, name: str, size: int) -> Any:
    """Return a member, unless it would be fetched from another file or is larger than this one."""
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"{name} is missing")
    member = group[name]
    if isinstance(member, h5py.Dataset):
        if (
            member.external
            or member.is_virtual
            or member.nbytes > size
            or member.dtype.kind not in "uif"
        ):
            raise ValueError(f"{name} is not a plain array")
        return member[()]
    return member


def _parts(path: Path) -> list[np.ndarray]:
    import h5py

    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        if "censoring_format" not in file.attrs:
            raise InputError("It is not a saved result. For PyMC's draws, see from_datatree.")
        if (version := int(np.ravel(file.attrs["censoring_format"])[0])) > FORMAT:
            raise InputError(
                f"It has format {version}, and this release reads up to {FORMAT}. Upgrade it."
            )
        size = path.stat().st_size
        group = _own(file, "censoring", size)
        names = ["record", *(f"a{i + 1}" for i in range(sum(name[0] == "a" for name in group)))]
        parts = [_own(group, name, size) for name in names]
        stated = group.attrs["sha256"]
        if _digest(parts) != (stated.decode() if isinstance(stated, bytes) else stated):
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
        record, *arrays = _parts(file)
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

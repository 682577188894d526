"""The flag ``--family``, which alone may name a class in a file of the user's."""

import importlib.util
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import censoring as cs
from censoring.errors import InputError, unknown_name

if TYPE_CHECKING:
    from censoring.families.base import Family


def _run_file(path: Path) -> dict[str, object]:
    """Return what a file defines. No module stays behind, so workers get its classes by value."""
    specification = importlib.util.spec_from_file_location("laws_of_the_user", path)
    if not path.is_file() or specification is None or specification.loader is None:
        raise InputError(f"There is no file {path}. Give the path of the file that has the class.")
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    try:
        specification.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"Importing {path} failed with {type(error).__name__}: {error}") from None
    finally:
        del sys.modules[specification.name]
    return vars(module)


def family_of(text: str) -> "Family":
    """Return the family of a name, of a typed law, or of such as ``laws.py:Burr``."""
    file, _, name = text.rpartition(":")
    if not file.endswith(".py") or name.endswith(")"):
        return cs.families.get(text)
    classes = {
        key: value
        for key, value in _run_file(Path(file)).items()
        if isinstance(value, type) and issubclass(value, cs.Family) and value is not cs.Family
    }
    if not classes:
        raise InputError(f"{file} has no subclass of censoring.Family.")
    if name not in classes:
        raise unknown_name(f"family in {file}:", name, classes)
    return cs.families.get(classes[name])

"""From a path or a stream to bytes."""

import sys
from pathlib import Path
from typing import IO, Any

from censoring.errors import InputError

MOST_BYTES = 100 * 10**6

_BUNDLED = Path(__file__).parents[2] / "datasets"
_LABELS = {
    "fluid": "Time (minutes)",
    "bricks": "Strength",
    "carbon": "Strength (GPa)",
    "motorettes": "Time (hours)",
    "melanoma": "Time (days)",
}


def bundled_files() -> dict[str, Path]:
    """Return the file of each bundled data set, by name."""
    return {path.stem: path for path in _BUNDLED.glob("*.csv")}


def bundled_label(source: object) -> str | None:
    """Return the label of a bundled data set's times, whose header is a plain "time"."""
    if isinstance(source, Path) and source.parent == _BUNDLED:
        return _LABELS.get(source.stem.partition("_")[0])
    return None


def content_of(source: Path | IO[Any]) -> bytes | str:
    """Return all that a file or stream holds. The path "-" is standard input."""
    try:
        if not isinstance(source, Path):
            content: bytes | str = source.read(MOST_BYTES + 1)
        elif str(source) == "-":
            content = getattr(sys.stdin, "buffer", sys.stdin).read(MOST_BYTES + 1)
        else:
            with source.open("rb") as file:
                content = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        stem = Path(str(source)).stem
        bundled = f"For the bundled data set, write the name alone: {stem}."
        hint = bundled if stem in bundled_files() else "Check the name and the folder."
        raise InputError(f"There is no such file. {hint}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"It cannot be read ({reason}). Give a file with a table.") from None
    if len(content) > MOST_BYTES:
        raise InputError(
            f"It is larger than {MOST_BYTES // 10**6} MB. Drop the columns that are not needed,"
            " or merge equal rows under a count column."
        )
    return content

"""From a text file to a table of text cells, each row with its line number."""

import csv
from pathlib import Path

import pandas as pd

from censoring import datasets
from censoring.errors import InputError


def _lines(path: Path) -> list[tuple[int, list[str]]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file, strict=True, skipinitialspace=True)
            return [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except FileNotFoundError:
        bundled = f" For the bundled data set, write the name alone: {path.stem}."
        hint = bundled if path.stem in datasets.ORIGINS else " Check the name and the folder."
        raise InputError(f"There is no such file.{hint}") from None
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Give a CSV file.") from None
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"It is not CSV text in UTF-8 ({error}). Save it as that.") from None


def read_table(path: Path) -> pd.DataFrame:
    """Return the file's cells as text, indexed by line."""
    lines = _lines(path)
    if len(lines) < 2:
        raise InputError("It has no data. It needs a header, such as time,status, and rows below.")
    (_, header), *rows = lines
    for line, cells in rows:
        if len(cells) != len(header):
            raise InputError(
                f"Line {line} has {len(cells)} cell(s), but the header has {len(header)}. Separate"
                " cells with commas, and write decimals with a point."
            )
    index = pd.Index([line for line, _ in rows])
    return pd.DataFrame([cells for _, cells in rows], index, pd.Index(header), dtype=object)

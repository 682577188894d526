"""From a path or a stream to bytes, and from bytes to text."""

import codecs
import sys
from pathlib import Path
from typing import IO, Any

from censoring import datasets
from censoring.errors import InputError

MOST_BYTES = 100 * 10**6

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "cp936", "cp949", "cp950"]
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"\x89HDF": "netCDF, perhaps a saved result for censoring.load",
}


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
        hint = bundled if stem in datasets.ORIGINS else "Check the name and the folder."
        raise InputError(f"There is no such file. {hint}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"It cannot be read ({reason}). Give a text or xlsx file.") from None
    if len(content) > MOST_BYTES:
        raise InputError(
            f"It is larger than {MOST_BYTES // 10**6} MB. Drop the columns that are not needed,"
            " or merge equal rows under a count column."
        )
    return content


def _detect(content: bytes) -> tuple[str, bool]:
    """Return the encoding, and whether that is a guess."""
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name, False
    even, odd = (content[start:4000:2].count(0) for start in (0, 1))
    if max(even, odd) > min(len(content), 4000) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be", False
    try:
        content.decode()
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        # A few accents fit many code pages, so another must be clearly better than the commonest.
        matches = list(from_bytes(content[:100_000], cp_isolation=_CODE_PAGES))
        western = [m.chaos for m in matches if "cp1252" in m.could_be_from_charset]
        better = matches and (not western or matches[0].chaos < western[0] - 0.1)
        return matches[0].encoding if better else "cp1252", True
    return "utf-8", False


def decode(content: bytes | str, encoding: str | None, notes: list[str]) -> str:
    """Return the text, and note a guessed encoding."""
    if isinstance(content, bytes):
        for start, kind in _OTHER_FORMATS.items():
            if content.startswith(start):
                raise InputError(f"It is {kind}. Save the table as CSV or xlsx.")
        name, guessed = (encoding, False) if encoding else _detect(content)
        try:
            content = content.decode(name)
        except (ValueError, LookupError) as error:
            raise InputError(
                f"It is not text in {name} ({error}). Save it as UTF-8, or give --encoding."
            ) from None
        notes += [f"text taken as {name}, which --encoding changes"] * guessed
    text = content.rstrip("\0\x1a")  # Old programs pad a file, or mark its end.
    if "\0" in text:
        raise InputError("It is not text. Save the table as CSV or xlsx.")
    for invisible in "\ufeff\u200b\u200e\u200f":
        text = text.replace(invisible, "")
    return text

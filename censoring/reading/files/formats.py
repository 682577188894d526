"""Tell a file's format from its first bytes, and read it or say how to save it."""

import contextlib
import io
import re
import zipfile
import zlib
from typing import NamedTuple

from censoring.errors import CensoringWarning, InputError
from censoring.reading.files.data_files import of_parquet, of_spss, of_stata
from censoring.reading.files.decoding import decode
from censoring.reading.files.delimited import of_text
from censoring.reading.files.frames import of_frame
from censoring.reading.files.other_workbooks import of_ods, of_xls
from censoring.reading.files.tables import Table, require_room_unpacked
from censoring.reading.files.workbooks import of_xlsx
from censoring.reading.headers import Named

_WORKBOOKS = {"xlsx workbook": of_xlsx, "xls workbook": of_xls, "ods workbook": of_ods}
_DATA_FILES = {"Parquet file": of_parquet, "Stata file": of_stata, "SPSS file": of_spss}

_AS_CSV = "Save the table as CSV or xlsx."
_R = "an R data file. In R, save the table with write.csv."
_SAS = "a SAS file. In SAS, save the table as CSV with PROC EXPORT."
_MINITAB = "a Minitab file. In Minitab, save the worksheet as CSV or xlsx."
_PACKED = "compressed. Unpack it, and give the table's own file."
_STARTS = {
    rb"PAR1[\x00-\x1f]": "Parquet file",
    rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01[\x00-\x1f]": "Stata file",
    rb"\$FL[23]": "SPSS file",
    rb"RD[ABX][23]\n|[XB]\n\x00\x00\x00[\x02\x03]": _R,
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": _SAS,
    rb"MTB ?1?[0-9 ]*(WIN|Win|\x00)": _MINITAB,
    rb"ARROW1\x00|FEA1\x00": "an Arrow or Feather file. Save the table as Parquet or CSV.",
    rb"MATLAB [57]\.": "a MATLAB file. In MATLAB, save the table as CSV with writetable.",
    rb"SQLite format 3\x00": "an SQLite database. Export the table as CSV.",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code. Save the table as Parquet or CSV.",
    rb"\x93NUMPY": "a NumPy file. Load it in Python, and pass its columns to censoring.Sample.",
    rb"%PDF": f"a PDF. {_AS_CSV}",
    rb"\x89HDF|CDF[\x01\x02\x05]": "netCDF, perhaps a saved result for censoring.load. For a"
    " table, save it as CSV.",
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": _PACKED,
}
# For what the first bytes leave open.
_SUFFIXES = {
    **dict.fromkeys((".rds", ".rda", ".rdata"), _R),
    **dict.fromkeys((".mtw", ".mpj", ".mwx", ".mpx"), _MINITAB),
    ".jmp": "a JMP file. In JMP, save the table as CSV or xlsx.",
    ".numbers": "a Numbers file. In Numbers, export the table as CSV or xlsx.",
}


def _kind_of_archive(content: bytes) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return f"{'ods' if b'opendocument' in content[:100] else 'xlsx'} workbook"
    require_room_unpacked(sum(entry.file_size for entry in entries))
    names = {entry.filename.rpartition("/")[2] for entry in entries}
    by_part = {
        "workbook.xml": "xlsx workbook",
        "content.xml": "ods workbook",
        "workbook.bin": f"a binary Excel workbook (xlsb). {_AS_CSV}",
        "document.xml": f"a Word document. {_AS_CSV}",
    }
    return next((kind for part, kind in by_part.items() if part in names), _PACKED)


def _kind(content: bytes) -> str:
    """Return the name of a format that is read, what to say of another, or nothing for text."""
    if content.startswith(b"PK\x03\x04"):
        return _kind_of_archive(content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in content:
            return "a workbook with a password. Save it without one."
        return "xls workbook"
    if content.startswith(b"\x1f\x8b"):
        with contextlib.suppress(zlib.error):
            if re.match(
                rb"RD[ABX][23]\n|[XB]\n\x00", zlib.decompressobj(31).decompress(content, 8)
            ):
                return _R
    return next((kind for start, kind in _STARTS.items() if re.match(start, content)), "")


class Form(NamedTuple):
    """What the user has said of a file's form."""

    sheet: str | int | None
    encoding: str | None
    decimal: str | None


def table_in(
    content: bytes | str, suffix: str, form: Form, named: Named, notes: list[str]
) -> Table:
    """Return the table of a file whose name ends in `suffix`."""
    kind = _kind(content) if isinstance(content, bytes) else ""
    if isinstance(content, bytes) and (kind or b"\0" in content[:1000]):
        kind = _SUFFIXES.get(suffix.lower(), kind)
    if kind and kind not in _WORKBOOKS | _DATA_FILES:
        raise InputError(f"It is {kind}")
    if form.sheet is not None and kind not in _WORKBOOKS:
        raise InputError("It is not a workbook, so it has no sheets. Drop --sheet.")
    if not kind or isinstance(content, str):
        return of_text(decode(content, form.encoding, notes), form.decimal, named, notes)
    try:
        if kind in _WORKBOOKS:
            return _WORKBOOKS[kind](content, form.sheet, named, notes)
        frame = _DATA_FILES[kind](content)
    except (InputError, CensoringWarning):
        raise
    except Exception as error:  # A damaged file can fail in any layer of its library.
        raise InputError(
            f"It is not a whole {kind} ({str(error).strip()[:200]}). Save it again, or as CSV."
        ) from None
    if frame.empty:
        raise InputError("It has no data. It needs a column such as time, and rows.")
    return of_frame(frame, named)

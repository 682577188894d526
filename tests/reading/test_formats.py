"""Binary formats give the sample that text gives, within the same limits, or are named."""

import gzip
import io
import pickle
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlwt

import censoring as cs
from tests.reading.test_reader import read

FRAME = pd.DataFrame(
    {
        "hours": np.float32([0.1, 12.5, 30, 41.7]),
        "status": [1, 0, 1, 1],
        "cause": ["wear", "", "crack", "wear"],
        "site": ["Zürich", "Bern", "Bern", "Zürich"],
    }
)
TEXT = FRAME.to_csv(index=False)
ROWS = [[*FRAME], *pd.read_csv(io.StringIO(TEXT)).fillna("").to_numpy().tolist()]


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text, zipfile.ZIP_DEFLATED if "." in name else 0)
    return content.getvalue()


def ods_cell(value):
    if isinstance(value, str) and value.startswith("<"):
        return value
    if isinstance(value, str):
        inside = f' office:value-type="string"><text:p>{value}</text:p>' if value else ">"
        return f"<table:table-cell{inside}</table:table-cell>"
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


def ods(rows, repeat=1):
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeat if k else 1}">'
        f"{''.join(map(ods_cell, row))}</table:table-row>"
        for k, row in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table"
        f' table:name="a">{body}</table:table></office:spreadsheet></office:body>'
        "</office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<a/>", "content.xml": content})


def xls(rows, merge=None):
    sheet = (book := xlwt.Workbook()).add_sheet("a")
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    if merge:
        sheet.merged_ranges.append(merge)
    book.save(content := io.BytesIO())
    return content.getvalue()


def saved(kind, folder, frame=FRAME):
    path = folder / f"table.{kind}"
    match kind:
        case "parquet":
            frame.to_parquet(path)
        case "dta" | "old.dta":
            frame.to_stata(path, write_index=False, version=118 if kind == "dta" else 114)
        case "sav" | "zsav":
            table = pd.read_csv(io.StringIO(frame.to_csv(index=False)), keep_default_na=False)
            pyreadstat.write_sav(table, path, compress=kind == "zsav")
        case _:
            path.write_bytes({"xls": xls, "ods": ods}[kind](ROWS))
    return path


KINDS = ["parquet", "dta", "old.dta", "sav", "zsav", "xls", "ods"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_format_gives_the_sample_of_its_text(kind, tmp_path):
    pd.testing.assert_frame_equal(
        cs.read(saved(kind, tmp_path)).to_frame(), read(TEXT).to_frame(), check_exact=True
    )


@pytest.mark.parametrize("kind", KINDS)
def test_the_limits_hold(kind, tmp_path, monkeypatch):
    monkeypatch.setattr("censoring.reading.files.tables.MOST_CELLS", 10)
    with pytest.raises(cs.InputError, match="10 cells"):
        cs.read(saved(kind, tmp_path))


def test_a_small_file_that_stands_for_a_huge_table_is_refused(tmp_path):
    with pytest.raises(cs.InputError, match="2,000,000 rows"):
        read(ods([["time"], [1]], repeat=10**9))
    with pytest.raises(cs.InputError, match="2,000,000 rows"):
        cs.read(saved("parquet", tmp_path, pd.DataFrame({"time": np.ones(3 * 10**6)})))


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_is_cut_short_is_refused(kind, tmp_path):
    content = saved(kind, tmp_path).read_bytes()
    for end in (len(content) // 4, len(content) // 2):
        with pytest.raises(cs.InputError, match="not a whole"):
            read(content[:end])


def test_labels_of_values_are_read(tmp_path):
    coded, labels = pd.DataFrame({"time": [5, 9], "status": [2, 1]}), {1: "Alive", 2: "Dead"}
    coded.to_stata(tmp_path / "a.dta", write_index=False, value_labels={"status": labels})
    pyreadstat.write_sav(coded, tmp_path / "a.sav", variable_value_labels={"status": labels})
    for name in ("a.dta", "a.sav"):
        assert cs.read(tmp_path / name).upper.tolist() == [5, np.inf]


def test_a_merged_or_failed_cell_does_not_pass_for_an_open_end():
    merged = ods_cell(9).replace("/>", ' table:number-rows-spanned="2"/>')
    covered = [["lower", "upper"], [2, merged], [3, "<table:covered-table-cell/>"]]
    for content in (ods(covered), xls([["lower", "upper"], [2, 9], [3]], (1, 2, 1, 1))):
        assert read(content).upper.tolist() == [9, 9]
    failed = (
        '<table:table-cell office:value-type="string" office:string-value=""'
        ' calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    with pytest.raises(cs.InputError, match="#DIV/0!"):
        read(ods([["lower", "upper"], [2, 9], [3, failed]]))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a", gzip.compress(b"X\n\0\0\0\3\0\4\4\1"), "R data file.*write.csv"),
        ("a.rds", b"\xfd7zXZ\0\0", "R data file"),
        ("a.csv.gz", gzip.compress(TEXT.encode()), "compressed. Unpack"),
        ("a.zip", zipped({"a.csv": TEXT}), "compressed. Unpack"),
        ("a.xlsb", zipped({"xl/workbook.bin": ""}), "xlsb"),
        ("a.mpx", zipped({"sheets/0.json": ""}), "Minitab"),
        ("a.sas7bdat", bytes(12) + b"\xc2\xea\x81\x60", "SAS"),
        ("a.pkl", pickle.dumps([1]), "pickle"),
        ("a.feather", b"ARROW1\0\0", "Feather"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(name, content, words, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(cs.InputError, match=words):
        cs.read(tmp_path / name)


def test_a_label_that_explains_the_codes_is_followed(tmp_path):
    coded = pd.DataFrame({"time": [5, 9], "status": [0, 1], "freq": [20, 20]})
    labels = {"status": "1 if censored", "freq": "Frequency (Hz)"}
    coded.to_stata(tmp_path / "a.dta", write_index=False, variable_labels=labels)
    pyreadstat.write_sav(coded, tmp_path / "a.sav", column_labels=labels)
    for name in ("a.dta", "a.sav"):
        assert (sample := cs.read(tmp_path / name)).upper.tolist() == [5, np.inf]
        assert sample.units == 2

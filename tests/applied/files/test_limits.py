"""Files of unusual size are read rightly, or refused before they fill the memory."""

import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest

import wtclib as wtc
from wtclib._applied.files import limits

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
ROWS = [f"2020-01-{day:02},{day}.5" for day in range(1, 21)]
VALUES = [day + 0.5 for day in range(1, 21)]


@pytest.mark.parametrize("filler", ["x", "word ", "1", "1,", " "])
@pytest.mark.parametrize("length", [120_000, 300_000])
@pytest.mark.parametrize("place", [0, 1, 5])
def test_a_long_comment_loses_nothing(tmp_path, filler, length, place):
    lines = ["date,x", *ROWS]
    lines.insert(place, "# " + filler * (length // len(filler)))
    (tmp_path / "a.csv").write_text("\n".join(lines))
    assert wtc.read_series(tmp_path / "a.csv", "x").tolist() == VALUES


def test_a_table_of_17000_columns(tmp_path):
    header = ",".join(f"gauge{i}" for i in range(17_000))
    rows = [",".join([f"{value:.4f}"] * 17_000) for value in VALUES[:5]]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    assert wtc.read_series(tmp_path / "a.csv", "gauge16999").tolist() == VALUES[:5]


def test_the_limit_of_a_line(tmp_path):
    (tmp_path / "a.csv").write_text("x\n" + "1," * limits.MAX_LINE_LENGTH)
    with pytest.raises(wtc.ReadError, match="Line 2 is past the limit"):
        wtc.read_series(tmp_path / "a.csv")


def workbook(path, stray):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Other")):
        for row in ["x", *VALUES]:
            sheet.append([row])
    book["Sheet"]["XFD1048576"].number_format = "0.00"  # a format alone takes no room
    book["Other"][stray] = "oops"
    book.save(path)
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
@pytest.mark.parametrize("stray", ["XFD5000", "XFD1048576"])
def test_a_stray_cell_under_a_cap_on_memory(tmp_path, stray):
    code = """
import sys, psutil, resource, wtclib as wtc
wtc.read_series
cap = psutil.Process().memory_info().vms + 200 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for sheet in ("Sheet", "Other", None):
    try:
        print(wtc.read_series(sys.argv[1], sheet=sheet).tolist())
    except wtc.ReadError as error:
        print(error)
"""
    path = workbook(tmp_path / "a.xlsx", stray)
    read, *refusals = subprocess.check_output([sys.executable, "-c", code, path], text=True).splitlines()
    assert read == str(VALUES)
    assert len(refusals) == 2
    for message in refusals:
        assert f"'Other' reaches row {int(stray[3:]):,} and column XFD" in message
        assert "20,000,000 cells" in message


def test_a_stray_cell_within_the_limit(tmp_path):
    series = wtc.read_series(workbook(tmp_path / "a.xlsx", "ZZ3000"), sheet="Other")
    assert series.dropna().tolist() == VALUES


def test_cells_without_addresses_are_counted(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 29)
    sheet = b"<x:s><x:row><x:c/><x:c/><x:c><x:v/></x:c></x:row><x:row r='9'/><x:row><x:c><x:is/></x:c></x:row></x:s>"
    with pytest.raises(wtc.ReadError, match="row 10 and column C"):
        limits._scan_xlsx(io.BytesIO(sheet), limits._Extent("It"))


ODS = """<table:table table:name="A"><table:table-row table:number-rows-repeated="4999"/><table:table-row>
<table:table-cell table:number-columns-repeated="16383"/><table:table-cell office:value-type="float"/>
</table:table-row></table:table>"""
XLSB = b"\x00\x04" + (4999).to_bytes(4, "little") + b"\x05\x10" + (16383).to_bytes(16, "little")


@pytest.mark.parametrize("part, content", [("content.xml", ODS), ("xl/worksheets/sheet1.bin", XLSB)], ids=[0, 1])
def test_a_stray_cell_in_other_formats(tmp_path, part, content):
    with zipfile.ZipFile(tmp_path / "book", "w") as archive:
        archive.writestr(part, content)
    with pytest.raises(wtc.ReadError, match="row 5,000 and column XFD"):
        wtc.read_series(tmp_path / "book")

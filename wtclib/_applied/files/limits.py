"""Refusing a file that is too large, before it is loaded.

calamine holds a sheet as a full rectangle, so one stray cell far out costs gigabytes, and a failed allocation
ends the interpreter. So a sheet is first streamed, to see how far its cells reach. The size that it declares is not
used, as it may be wrong. The old xls format needs no check: it cannot reach the limit.
"""

import csv
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, TextIO
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from ..._base.errors import ReadError

MAX_LINES, MAX_BYTES, MAX_WORKBOOK_BYTES = 10_000_000, 2 * 10**9, 10**8
MAX_LINE_LENGTH = 10_000_000
HEAD_SIZE = 2**20  # bytes from which a file's kind is judged

MAX_CELLS = 20_000_000
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_DIGITS = "0123456789"
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)  # the kinds of record that begin a row, and that hold a value


def check_text(path: Path, head: bytes) -> None:
    """Refuse a text file of too many bytes or lines."""
    size = path.stat().st_size
    check_size(path.name, size=size)
    if size > MAX_LINES:
        ending, lines = b"\n" if b"\n" in head else b"\r", 0
        with open(path, "rb") as file:
            while block := file.read(HEAD_SIZE):
                lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(ending)))
                check_size(path.name, size=size, lines=lines)


def check_size(name: str, *, size: int, lines: int = 0, most: int | None = None) -> None:
    if size > (most or MAX_BYTES) or lines > MAX_LINES:
        raise ReadError(
            f"{name} is past the limit of {MAX_LINES:,} lines and {MAX_BYTES / 1e9:g} GB, unpacked "
            f"({MAX_WORKBOOK_BYTES / 1e6:g} MB for a workbook). Cut it to the column and period you need, "
            "or load it yourself and call wtc.fit on the values."
        )


def whole_lines(file: TextIO) -> Iterator[str]:
    """The file's lines, of which none is ever cut."""
    for number, line in enumerate(iter(partial(file.readline, MAX_LINE_LENGTH + 1), ""), start=1):
        if len(line) > MAX_LINE_LENGTH:
            raise ReadError(
                f"Line {number} is past the limit of {MAX_LINE_LENGTH:,} characters. "
                "Cut the file to the columns you need, with one row of the table on each line."
            )
        yield line


@contextmanager
def long_cells() -> Iterator[None]:
    """Let the csv module take a cell as long as a line; a comment is one such cell."""
    before = csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))
    try:
        yield
    finally:
        csv.field_size_limit(before)


def check_count(count: int, name: str, remedy: str = "Cut it to the part you need.") -> None:
    if count > MAX_LINES:
        raise ReadError(f"{name} is past the limit of {MAX_LINES:,} values. {remedy}")


class _Extent:
    """A cursor that moves over a sheet, and the rectangle from A1 that holds the values it has met."""

    def __init__(self, sheet: str, remedy: str = "") -> None:
        self.sheet, self.remedy = sheet, remedy
        self.row = self.column = self.height = self.width = 0

    def mark(self) -> None:
        if self.row > self.height:
            self.height = self.row
        if self.column > self.width:
            self.width = self.column
        if self.height * self.width > MAX_CELLS:
            raise ReadError(
                f"{self.sheet} reaches row {self.height:,} and column {_column_name(self.width)}, which is past "
                f"the limit of {MAX_CELLS:,} cells, empty ones included. Delete any stray cell out there, "
                f"or save the table as CSV.{self.remedy}"
            )


def check_workbook(path: Path) -> None:
    """Refuse an archive that unpacks past the limit, and an ods or xlsb file with too large a sheet."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise ReadError(f"{path.name} unpacks past the limit of {MAX_BYTES / 1e9:g} GB. Save the table as CSV.")
        for name in archive.namelist():
            with archive.open(name) as part:
                if name == "content.xml":
                    _scan_ods(part)
                elif name.startswith("xl/worksheets/") and name.endswith(".bin"):
                    _scan_xlsb(part, _Extent(f"A sheet of {path.name}"))


def check_sheet(path: Path, sheet: str) -> None:
    """Refuse one sheet of an xlsx file if it is too large."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book = next((name for name in parts if name.endswith("/workbook.xml")), None)
        if book is None:
            return
        folder = book.removesuffix("workbook.xml")
        links = ElementTree.fromstring(archive.read(parts[f"{folder}_rels/workbook.xml.rels"]))
        targets = {link.attrib["Id"]: link.attrib["Target"].lower() for link in links}
        for entry in ElementTree.fromstring(archive.read(parts[book])).iterfind(".//{*}sheet"):
            if entry.get("name") == sheet:
                target = next(targets[value] for key, value in entry.items() if key.endswith("}id"))
                name = target.lstrip("/") if target.startswith(("/", folder)) else folder + target
                with archive.open(parts[name]) as part:
                    _scan_xlsx(part, _Extent(f"The sheet {sheet!r}", " To read another sheet, give --sheet."))


def _scan_xlsx(part: IO[bytes], extent: _Extent) -> None:
    def visit(tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c" and "r" in attributes:
            letters = attributes["r"].rstrip(_DIGITS)
            extent.column = _column_number(letters)
            extent.row = int(attributes["r"][len(letters) :] or extent.row)
        elif tag == "c":
            extent.column += 1
        elif tag in ("v", "is"):  # a cell with only a format has neither, and takes no room
            extent.mark()
        elif tag == "row":
            extent.row = int(attributes.get("r", extent.row + 1))
            extent.column = 0

    _stream(part, visit)


def _scan_ods(part: IO[bytes]) -> None:
    extent = _Extent("A sheet")

    def visit(tag: str, attributes: dict[str, str]) -> None:
        nonlocal extent
        if tag == "table:table":
            extent = _Extent(f"The sheet {attributes.get('table:name')!r}")
        elif tag == "table:table-row":
            extent.row += int(attributes.get("table:number-rows-repeated", 1))
            extent.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            extent.column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                extent.mark()

    _stream(part, visit)


def _scan_xlsb(part: IO[bytes], extent: _Extent) -> None:
    while part.peek(1):  # type: ignore[attr-defined]
        kind = _short_integer(part)
        record = part.read(_short_integer(part))
        position = int.from_bytes(record[:4], "little") + 1
        if kind == _XLSB_ROW:
            extent.row = position
        elif kind in _XLSB_VALUES:
            extent.column = position
            extent.mark()


def _short_integer(part: IO[bytes]) -> int:
    """Seven bits a byte, lowest first; the eighth says that another byte follows."""
    value = 0
    for shift in (0, 7, 14, 21):
        byte = int.from_bytes(part.read(1))
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value


def _stream(part: IO[bytes], visit: Callable[[str, dict[str, str]], None]) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = visit
    parser.ParseFile(part)


@lru_cache(maxsize=2**14)  # the columns of a sheet
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = len(_LETTERS) * number + _LETTERS.find(letter) + 1
    return number


def _column_name(number: int) -> str:
    name = ""
    while number:
        number, place = divmod(number - 1, len(_LETTERS))
        name = _LETTERS[place] + name
    return name

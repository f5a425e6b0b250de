"""Workbooks: choosing a sheet, and reading its cells as text."""

import datetime
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import python_calamine

from ..._base.errors import ReadError
from .layout import find_layout, take_sample
from .limits import MAX_WORKBOOK_BYTES, check_sheet, check_size, check_workbook
from .matching import listing, positions
from .options import ReadOptions
from .table import FileTable
from .text_by_row import rows_table

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = (python_calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError, ExpatError, ParseError, KeyError)


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._last_read: dict[str, Any] = {}
        with self._naming_damage(), open(path, "rb") as file:
            check_workbook(path)
            self._book = python_calamine.CalamineWorkbook.from_filelike(file)
        self.names: list[str] = self._book.sheet_names

    def rows(self, name: str) -> Iterator[list[str]]:
        """The rows of a sheet, from cell A1 on. No other sheet is read, or kept in memory."""
        if name not in self._last_read:
            self._last_read.clear()
            with self._naming_damage():
                check_sheet(self._path, name)
                self._last_read[name] = self._book.get_sheet_by_name(name)
        sheet = self._last_read[name]
        if sheet.end is None:
            return
        width = sheet.end[1] + 1
        for row in sheet.iter_rows():  # which leaves out empty columns on the left
            yield [""] * (width - len(row)) + [cell if isinstance(cell, str) else _text(cell) for cell in row]

    @contextmanager
    def _naming_damage(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise ReadError(
                f"{self._path.name} is not a readable workbook ({error}). "
                "Unpack it if it is an archive, or save it as xlsx."
            ) from None


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # An exponent marks a true number, so that 1.234 is not taken for a typed thousands separator.
        text = repr(cell)
        return text[:-2] if text.endswith(".0") else text if "e" in text else f"{text}e0"
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell)


def sheet_table(path: Path, options: ReadOptions) -> FileTable:
    check_size(path.name, size=path.stat().st_size, most=MAX_WORKBOOK_BYTES)
    book, column = Workbook(path), options.column
    names = book.names if options.sheet is None else [book.names[i] for i in positions(book.names, options.sheet)]
    if not names:
        raise ReadError(f"There is no sheet {options.sheet!r}. Give --sheet one of {listing(book.names)}.")
    layouts = {name: found for name in names if (found := find_layout(take_sample(book.rows(name)), column, "cells"))}
    layouts = {name: found for name, found in layouts.items() if column and positions(found.names, column)} or layouts
    if not layouts:
        raise ReadError(f"{path.name} has no sheet with a table of numbers. Check the file.")
    if len(layouts) > 1:
        raise ReadError(
            f"Several sheets could be meant. Give --sheet one of {listing(list(layouts))}; "
            'if it names a file of an archive already, write "FILE/SHEET".'
        )
    ((name, layout),) = layouts.items()
    return rows_table(layout, lambda: islice(book.rows(name), layout.start, None))

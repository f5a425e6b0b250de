"""Recognising a file by its content, and opening it as a table."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..._base.errors import ReadError
from ..._output.output_rule import user_path
from ..notes import caution
from .archives import unpacked
from .ghcn import quality_marks
from .limits import HEAD_SIZE
from .netcdf import NETCDF_MARKS, netcdf_table
from .options import ReadOptions
from .parquet import PARQUET_MARK, parquet_table
from .table import FileTable
from .text import text_table
from .usgs import peak_marks
from .workbook import WORKBOOK_MARKS, sheet_table

_PDF_MARK = b"%PDF"


@contextmanager
def open_table(file: str | os.PathLike[str], options: ReadOptions) -> Iterator[FileTable]:
    """The file's table, which can be read until the block ends."""
    path = user_path(file)
    if not path.is_file():
        raise ReadError(f"There is no file {path}. Check the name and the working folder.")
    with unpacked(path, options.sheet) as (plain, sheet):
        table = _table(plain, replace(options, sheet=sheet))
        marks = [*table.marks, *quality_marks(table.layout), *peak_marks(table.layout)]
        yield replace(table, source=path.name, marks=marks)


def _table(path: Path, options: ReadOptions) -> FileTable:
    with open(path, "rb") as file:
        head = file.read(HEAD_SIZE)
    if head.startswith(WORKBOOK_MARKS):
        return sheet_table(path, options)
    table = _table_without_sheets(path, head, options)
    if options.sheet is None:
        return table
    unused = caution(f"{path.name} has no sheet or file {options.sheet!r}, so --sheet was not used.")
    return replace(table, notes=[*table.notes, unused])


def _table_without_sheets(path: Path, head: bytes, options: ReadOptions) -> FileTable:
    if head.startswith(PARQUET_MARK):
        return parquet_table(path)
    if head.startswith(NETCDF_MARKS):
        return netcdf_table(path, options)
    if head.startswith(_PDF_MARK):  # whose index of objects would pass for a table
        raise ReadError(f"{path.name} is a PDF, and not a text table or a workbook. Export its data as CSV or xlsx.")
    return text_table(path, head, options)

"""Going through rows one by one, to part the data from headings, totals and remarks."""

import csv
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.errors import ReadError
from ..notes import Note, caution
from .cell_kinds import SPOILT_NUMBER, has_data, is_comment, is_row_with_odd_label, is_summary, kind_of
from .layout import Layout, quoted
from .table import Column, FileTable, ReadColumns, Wanted


class Collector:
    """Gathers the wanted columns, from rows that it examines and from plain stretches that are parsed already."""

    def __init__(self, layout: Layout, wanted: Wanted) -> None:
        self._layout, self._value, self._width = layout, wanted.value, len(layout.kinds)
        self._pieces: dict[int, list[Any]] = {i: [] for i in wanted.columns}
        self._line_pieces: list[Any] = []
        self._cells: dict[int, list[str]] = {i: [] for i in wanted.columns}  # not yet in a piece
        self._lines: list[int] = []
        self._prose: list[tuple[int, list[str]]] = []  # a footer, unless more data follow
        self._skipped: list[tuple[int, list[str]]] = []
        self._remarked: list[int] = []
        self._odd_labels: list[int] = []

    def add_rows(self, rows: Iterator[list[str]], lines_before: int) -> None:
        line = lines_before
        try:
            for row in rows:
                line = lines_before + rows.line_num if hasattr(rows, "line_num") else line + 1
                is_plain = len(row) == self._width and row[0][:1].isdigit()
                if is_plain or self._is_data(row, line):
                    if self._prose:
                        self._settle_prose()
                    self._keep(row if len(row) == self._width else self._fitted(row, line), line)
        except csv.Error as error:
            raise ReadError(f"Line {line + 1} cannot be split ({error}). Look for a stray quotation mark.") from None

    def add_parsed(self, columns: dict[int, Any], lines: Any) -> None:
        self._settle_prose()
        self._close_piece()
        for i, column in columns.items():
            self._pieces[i].append(column.copy())  # which lets the parsing thread reuse its memory
        self._line_pieces.append(lines)

    def cells(self) -> ReadColumns:
        self._close_piece()
        notes = [Note(remark) for remark in self._layout.remarks]
        if skipped := sorted(self._skipped + self._prose):
            finding = f"{len(skipped)} line(s) of headings, totals or remarks were skipped"
            line, row = skipped[0]
            notes.append(Note(f"{finding}; the first is line {line}: {quoted(row)}."))
        if self._remarked:
            count, first = len(self._remarked), self._remarked[0]
            notes.append(Note(f"{count} row(s) end in a remark, the first on line {first}. Their values were kept."))
        if self._odd_labels:
            finding = f"{len(self._odd_labels):,} row(s) begin like a comment, the first on line {self._odd_labels[0]}."
            notes.append(
                caution(f"{finding} They are whole rows, so they were read. Delete them if they are comments.")
            )
        columns = {i: Column.joined(self._pieces.pop(i)) for i in list(self._pieces)}
        return ReadColumns(columns, np.concatenate(self._line_pieces), notes)

    def _keep(self, row: list[str], line: int) -> None:
        self._lines.append(line)
        for i, column in self._cells.items():
            column.append(row[i])

    def _close_piece(self) -> None:
        self._line_pieces.append(np.array(self._lines, np.int32))
        self._lines = []
        for i, column in self._cells.items():
            self._pieces[i].append(np.array(column, dtype=object))
            column.clear()

    def _settle_prose(self) -> None:
        for line, row in self._prose:
            if len(row) == self._width and row[self._value].strip():
                self._keep(row, line)  # it has a row's shape, so its text is reported as a bad value
            else:
                self._skipped.append((line, row))
        self._prose.clear()

    def _is_data(self, row: list[str], line: int) -> bool:
        """If it is not, the row is set aside as what it is."""
        layout = self._layout
        if not "".join(row).strip(" \t\0\x1a\xa0"):
            return False
        if layout.comments and is_comment(row[0]):
            if not layout.spaced and is_row_with_odd_label(row, layout.kinds):
                self._odd_labels.append(line)
                return True
            if len(row) == self._width > 1 and has_data(row):
                self._skipped.append((line, row))
            return False
        repeats_header = [cell.strip() for cell in row] == layout.header
        # In a column of labels, "Total" or "Max" may be just a label.
        summarises = layout.kinds[0] != "text" and any(map(is_summary, row[:2]))
        if repeats_header or summarises:
            self._skipped.append((line, row))
            return False
        if self._is_prose(row):
            self._prose.append((line, row))
            return False
        return True

    def _is_prose(self, row: list[str]) -> bool:
        """Text with no value in it, where a row of data should have a number or a date."""
        is_whole = len(row) == self._width
        has_number = len(row) > self._value and kind_of(row[self._value]) in ("number", "stamp")
        if has_number and (is_whole or not self._layout.spaced):
            return False
        if is_whole and SPOILT_NUMBER.fullmatch(row[self._value]):
            return False
        if is_whole and self._value == 0 and any(kind_of(cell) == "date" for cell in row):
            return False
        if self._layout.kinds[0] in ("text", "missing"):
            return not is_whole and not has_data(row)
        return kind_of(row[0]) == "text"

    def _fitted(self, row: list[str], line: int) -> list[str]:
        """A row of another length, if no cell can have slipped into the wrong column."""
        width = self._width
        if len(row) > width and self._has_a_split_number(row):
            raise ReadError(
                f"Line {line} has {len(row)} fields where the table has {width}. A comma seems to split a number in "
                "two. Put such numbers in quotation marks, or export the table with semicolons."
            )
        while len(row) > width and not row[-1].strip():
            row = row[:-1]
        if len(row) > width and is_comment(row[width]):
            row = row[:width]
        elif len(row) > width and self._ends_in_a_remark(row):
            self._remarked.append(line)
            row = row[:width]
        only_time = all(kind_of(cell) in ("date", "stamp", "clock") for cell in row)
        if len(row) > width or (len(row) < width and self._layout.spaced and not only_time):
            raise ReadError(
                f"Line {line} has {len(row)} fields where the table has {width}, so the column "
                f"{self._layout.names[self._value]!r} cannot be located in it. Correct the line, or give --delimiter."
            )
        return row + [""] * (width - len(row))

    def _has_a_split_number(self, row: list[str]) -> bool:
        """Whether, after the value, a number has slipped into a column that is usually blank or text."""
        later = range(self._value + 1, self._width)
        slipped = [i for i in later if kind_of(row[i]) == "number" and self._usual_kinds[i] in ("missing", "text")]
        return self._layout.delimiter == "," and bool(slipped)

    @cached_property
    def _usual_kinds(self) -> list[str]:
        return [Counter(map(kind_of, cells)).most_common(1)[0][0] for cells in zip(*self._layout.body, strict=True)]

    def _ends_in_a_remark(self, row: list[str]) -> bool:
        """Words after a full row, such as "Provisional"."""
        in_place = all(
            kind_of(cell) != "text" or kind == "text" for cell, kind in zip(row, self._layout.kinds, strict=False)
        )
        return in_place and kind_of(row[self._width]) == "text" and row[self._width].strip()[:1].isalpha()


def rows_table(layout: Layout, rows: Callable[[], Iterator[list[str]]], **details: Any) -> FileTable:
    """A sheet, or a block of a file, whose `rows` from the first one of data are all examined."""

    def read(wanted: Wanted) -> ReadColumns:
        collector = Collector(layout, wanted)
        collector.add_rows(rows(), layout.start)
        return collector.cells()

    return FileTable(layout, read, **details)

"""What every format is reduced to: a table whose layout is known, and from which some columns can be read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..notes import Note, Severity
from .calendars import in_utc
from .cell_kinds import column_kind
from .layout import SAMPLE_LINES, Layout
from .matching import by_value

Where = Callable[[int], str]  # names the place of a row, for a message


@dataclass(frozen=True)
class Wanted:
    """The columns to read. `value` and `date` may come ready parsed, unless they are among `text`."""

    value: int
    date: int | None
    text: Sequence[int]
    decimal: str | None = None

    @property
    def columns(self) -> list[int]:
        return sorted({self.value, *self.text} | (set() if self.date is None else {self.date}))


@dataclass(frozen=True)
class Column:
    """The cells of one column: as text where `is_text`, and already parsed in the other rows."""

    is_text: Any
    text: Any
    ready: Any

    @classmethod
    def joined(cls, pieces: list[Any]) -> "Column":
        """From arrays, in order of rows, that hold either text or parsed values."""
        text = [piece for piece in pieces if piece.dtype == object]
        ready = [piece for piece in pieces if piece.dtype != object]
        is_text = np.repeat(
            np.array([piece.dtype == object for piece in pieces], bool), [len(piece) for piece in pieces]
        )
        return cls(is_text, np.concatenate(text or [np.empty(0, object)]), np.concatenate(ready or [np.empty(0)]))

    def take(self, rows: Any) -> "Column":
        if not len(self.ready):
            return Column(self.is_text[rows], self.text[rows], self.ready)
        if not len(self.text):
            return Column(self.is_text[rows], self.text, self.ready[rows])
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        is_text = self.is_text[rows]
        texts_before = np.searchsorted(self.text_rows, rows)
        return Column(is_text, self.text[texts_before[is_text]], self.ready[(rows - texts_before)[~is_text]])

    @cached_property
    def text_rows(self) -> Any:
        return np.flatnonzero(self.is_text)


@dataclass(frozen=True)
class ReadColumns:
    columns: dict[int, Column]
    lines: Any
    notes: Sequence[Note] = ()
    unit: str = "Line"

    def where(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def text(self, column: int) -> Any:
        return self.columns[column].text

    def parsed(self, column: int, parse: Callable[[Any, Where], Any]) -> Any:
        """The whole column, with `parse` applied to the cells that are still text."""
        cells = self.columns[column]
        if not len(cells.text):
            return cells.ready
        parsed = parse(cells.text, lambda index: self.where(cells.text_rows[index]))
        if not len(cells.ready):
            return parsed
        whole = np.empty(len(self.lines), parsed.dtype)
        whole[cells.is_text], whole[~cells.is_text] = parsed, cells.ready
        return whole

    def take(self, rows: Any) -> "ReadColumns":
        columns = {i: column.take(rows) for i, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])


@dataclass(frozen=True)
class Mark:
    """What a format says of a value whose cell in `column` matches `pattern`."""

    column: str
    pattern: str
    meaning: str  # it follows "3 value(s)"
    severity: Severity = Severity.REMARK
    leaves_out: bool = False
    means_censored: bool = False
    only_of: str = ".*"  # a pattern for the columns of values that it speaks of

    def rows(self, cells: Any) -> Any:
        return by_value(lambda cell: re.search(self.pattern, cell) is not None, cells)


@dataclass(frozen=True)
class FileTable:
    """A layout, a way to read its columns, and what else the file's format declares."""

    layout: Layout
    read: Callable[[Wanted], ReadColumns]
    notes: Sequence[Note] = ()
    values: str | None = None  # the column of the values, where the format says which it is
    series: Sequence[str] = ()  # the columns that tell its series apart
    marks: Sequence[Mark] = ()
    unused: Sequence[str] | None = None  # what else the file holds, where that is not the other columns
    stated_years: float | None = None  # the time observed, where the file states it
    has_own_gaps: bool = False  # whether the format says that a value is missing, so that it cannot be a zero
    source: str = ""  # the file's name


def frame_table(frame: pd.DataFrame, *, lines: Any = None, delimiter: str = ",", **details: Any) -> FileTable:
    """A table that is in memory already. `details` are the other fields of a `FileTable`."""

    def read(wanted: Wanted) -> ReadColumns:
        return cells_of_frame({i: frame.iloc[:, i] for i in wanted.columns}, wanted, lines)

    return FileTable(layout_of_frame(frame, delimiter), read, **details)


def layout_of_frame(frame: pd.DataFrame, delimiter: str = ",") -> Layout:
    sample = frame.iloc[: max(50, min(SAMPLE_LINES, 50_000 // max(1, frame.shape[1])))]
    columns = [as_text(sample.iloc[:, i]).tolist() for i in range(frame.shape[1])]
    return Layout(
        delimiter=delimiter,
        start=0,
        header=[str(name) for name in frame.columns],
        kinds=[column_kind(cells) for cells in columns],
        body=[list(row) for row in zip(*columns, strict=True)],
    )


def cells_of_frame(columns: dict[int, pd.Series], wanted: Wanted, lines: Any = None) -> ReadColumns:
    pieces = {}
    for i, column in columns.items():
        if i == wanted.value and i not in wanted.text and column.dtype.kind in "fiu":
            pieces[i] = column.to_numpy(float, na_value=np.nan)
        elif i == wanted.date and i not in wanted.text and column.dtype.kind == "M":
            pieces[i] = in_utc(column)
        else:
            pieces[i] = as_text(column)
    joined = {i: Column.joined([piece]) for i, piece in pieces.items()}
    if lines is None:
        return ReadColumns(joined, np.arange(1, len(pieces[wanted.value]) + 1), unit="Row")
    return ReadColumns(joined, lines)


def as_text(column: pd.Series) -> Any:
    if column.dtype == object and len(column) and isinstance(column.iloc[0], list | dict | np.ndarray):
        return np.full(len(column), "a nested value", dtype=object)
    codes, distinct = pd.factorize(column)
    if column.dtype.kind == "f":  # NumPy writes a single-precision 50.2 as 50.2, and Python as 50.20000076293945
        texts = [str(value).removesuffix(".0") for value in distinct.to_numpy()]
    else:
        texts = [value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in distinct]
    return np.array([*texts, ""], dtype=object)[codes]  # a missing value has the code -1

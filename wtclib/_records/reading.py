"""From a file to its values and times: choose the columns, select the rows, and tidy the result."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import ReadError
from .._base.notes import Note, caution
from .._base.validate import Floats
from . import columns, groups, tidying
from .convert import make_record
from .files.formats import open_table
from .files.layout import positions
from .files.table import Cells, Table, Wanted
from .numbers import is_missing, is_number, parse_numbers
from .options import ReadOptions
from .record import Record
from .time_columns import notes_on_time, time_columns, unread_dates
from .times import read_times, without_summaries
from .wide import lengthened


@dataclass(frozen=True)
class Reading:
    """One series of a file, in order of time."""

    values: Floats
    times: Any
    column: str
    source: str
    n_read: int
    notes: tuple[Note, ...]
    stated_years: float | None

    def record(self, kind: str | None, rate: float | None) -> Record:
        return make_record(
            self.values,
            self.times,
            kind=kind,
            rate=rate,
            column=self.column,
            source=self.source,
            notes=self.notes,
            stated_years=self.stated_years,
        )


@dataclass(frozen=True)
class _Rows:
    """The selected rows of a file, which may still hold several series."""

    cells: Cells
    times: Any
    value: int
    labels: dict[str, int]
    flags: dict[str, int]
    selectors: dict[str, int]
    column: str
    source: str
    delimiter: str
    notes: tuple[Note, ...]
    stated_years: float | None

    def take(self, chosen: Any) -> "_Rows":
        return replace(self, cells=self.cells.take(chosen), times=None if self.times is None else self.times[chosen])


def read_column(path: str | os.PathLike[str], options: ReadOptions) -> Reading:
    rows, _ = _load(path, options, by=None)
    return _finish(rows, options)


def read_groups(path: str | os.PathLike[str], options: ReadOptions, by: str) -> Iterator[tuple[str, Reading | str]]:
    """For each value of the column `by`: its series, or the reason why that cannot be read."""
    rows, labels = _load(path, options, by)
    names = pd.Series(labels, dtype=object).str.strip()
    for name, chosen in names.groupby(names, sort=False).indices.items():
        try:
            yield name, _finish(rows.take(chosen), options)
        except ReadError as error:
            yield name, str(error)


def _load(path: str | os.PathLike[str], options: ReadOptions, by: str | None) -> tuple[_Rows, Any]:
    """The rows that `where` selects, and their labels in the column `by`."""
    file = Path(os.path.expanduser(path))
    with open_table(file, options) as opened:
        table = lengthened(opened, options)
        layout = table.layout
        element, options = _element_as_column(table, options)
        named = [name for name in [*options.where, by] if name and not _is_block(table, name)]
        selectors = {name: columns.find_column(layout, name, "--by" if name == by else "--where") for name in named}
        value = _value_column(table, options.column, taken=list(selectors.values()))
        roles = time_columns(layout, value)
        labels = columns.label_columns(layout, taken=[value, *roles.values(), *selectors.values()])
        flags = [i for i in columns.flag_columns(layout, value) if i not in selectors.values()]
        text = [*selectors.values(), *labels, *flags, *(i for role, i in roles.items() if role != "date")]
        if any(map(is_missing, options.zero)):  # as numbers, such cells would be NaN already
            text.append(value)
        cells = table.read(Wanted(value, roles.get("date"), text, decimal=options.decimal))

    notes = [*table.notes, *cells.notes, *notes_on_time(layout, value, roles)]
    cells = without_summaries(cells, roles, notes)
    total = len(cells.lines)
    for name, wanted in options.where.items():
        if name in selectors:
            cells = cells.take(groups.matches(cells.text(selectors[name]), name, wanted))
    times = read_times(cells, roles, options.date_order, notes)
    if times is None and (unread := unread_dates(layout, value)):
        notes.append(
            Note(f"The column {unread[0]!r} was not understood as dates. Write them as 2024-01-31, or state a rate.")
        )
    rows = _Rows(
        cells=cells,
        times=times,
        value=value,
        labels={layout.names[i]: i for i in labels},
        flags={layout.names[i]: i for i in flags},
        selectors=selectors,
        column=element or layout.names[value],
        source=file.name,
        delimiter=layout.delimiter,
        notes=tuple(notes),
        stated_years=table.stated_years,
    )
    if groups.BLOCK in options.where and groups.BLOCK not in selectors:
        rows = rows.take(groups.matches(_blocks(rows), groups.BLOCK, options.where[groups.BLOCK]))
    if options.where:
        conditions = " and ".join(f"{name}={'|'.join(map(str, wanted))}" for name, wanted in options.where.items())
        rows = replace(rows, notes=(*notes, Note(f"{len(rows.cells.lines):,} of {total:,} rows have {conditions}.")))
    if by is None:
        return rows, None
    return rows, rows.cells.text(selectors[by]) if by in selectors else _blocks(rows)


def _is_block(table: Table, name: str) -> bool:
    return name == groups.BLOCK and not positions(table.layout.names, name)


def _blocks(rows: _Rows) -> Any:
    blocks = None if rows.times is None else groups.block_numbers(rows.times)
    if blocks is None:
        raise ReadError(f"There is no column {groups.BLOCK!r}, and the file's dates do not start again.")
    return blocks


def _element_as_column(table: Table, options: ReadOptions) -> tuple[str | None, ReadOptions]:
    """Where the elements are listed down one column, --column PRCP selects the rows of that element."""
    names, column = table.layout.names, options.column
    if column is None or column.isdecimal() or positions(names, column):
        return None, options
    for name in names:
        if columns.names_an_element(name) and name not in options.where:
            return column, replace(options, column=None, where={**options.where, name: [column]})
    return None, options


def _value_column(table: Table, column: str | None, taken: list[int]) -> int:
    column = column or table.layout.values
    if column is not None:
        return columns.find_column(table.layout, column)
    found, unseen = columns.value_candidates(table.layout, taken)
    if unseen and len(found) <= 1:
        cells = table.read(Wanted((found or unseen)[0], date=None, text=unseen))
        found += [i for i in unseen if any(is_number(cell) and cell.strip(" 0.") for cell in pd.unique(cells.text(i)))]
    if len(found) != 1:
        raise ReadError(
            f"Say which column holds the values: give --column one of {columns.listing(table.layout.names)}."
        )
    return found[0]


def _finish(rows: _Rows, options: ReadOptions) -> Reading:
    cells, times, notes = rows.cells, rows.times, list(rows.notes)
    parse = partial(parse_numbers, options=options, delimiter=rows.delimiter, notes=notes)
    values = tidying.apply_codes(cells.parsed(rows.value, parse), options)
    present = ~np.isnan(values)
    if not present.any():
        raise ReadError(
            f"All {len(values)} values of the column {rows.column!r} are missing. Choose another with --column."
        )

    _check_for_pools(rows, present, options)
    notes += tidying.check_codes(values, options, cells)

    if (totals := tidying.unlabelled_totals(values, times)).any():
        first = cells.where(int(totals.argmax())).lower()
        notes.append(
            caution(f"{totals.sum()} row(s) that hold the sum of the rows above were skipped; the first is {first}.")
        )
        cells, values, present = cells.take(~totals), values[~totals], present[~totals]
        times = None if times is None else times[~totals]
    for name, i in rows.flags.items():
        notes += groups.flag_note(name, cells.text(i)[present], values[present])
    n_read = len(values)
    if times is not None:
        values, times = tidying.in_time_order(values, times, options.duplicates, cells, notes)
    return Reading(values, times, rows.column, rows.source, n_read, tuple(notes), rows.stated_years)


def _check_for_pools(rows: _Rows, present: Any, options: ReadOptions) -> None:
    labels = {name: rows.cells.text(i)[present] for name, i in rows.labels.items()}
    if any(_pools_on_purpose(rows, name, wanted) for name, wanted in options.where.items()):
        labels = {name: column for name, column in labels.items() if columns.names_an_element(name)}
    elif rows.times is not None and options.duplicates == "keep":
        blocks = groups.block_numbers(rows.times)
        labels |= {} if blocks is None else {groups.BLOCK: blocks[present]}
    if labels:
        groups.refuse_pools(labels, None if rows.times is None else rows.times[present])


def _pools_on_purpose(rows: _Rows, name: str, wanted: list[Any]) -> bool:
    """Whether this condition asks for several stations, which may then differ in any other label too."""
    if columns.names_a_flag(name) or (len(wanted) == 1 and groups.ALL not in wanted):
        return False
    if groups.ALL in wanted or name not in rows.selectors:  # the latter is the blocks
        return True
    return groups.divides_into_series(name, rows.cells.text(rows.selectors[name]), rows.times)

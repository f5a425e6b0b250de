"""Choosing from a table: the columns to read, and the rows that the options ask for."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import ReadError
from ..._base.validate import Floats
from ..files.date_text import in_own_years
from ..files.matching import by_value, distinct, listing, matches, positions
from ..files.number_text import is_missing, is_number, parse_numbers
from ..files.options import ReadOptions
from ..files.table import FileTable, Mark, ReadColumns, Wanted
from ..notes import Note
from . import columns, missing_codes, pools
from .censoring_columns import on_dropping_censored, on_events_as_censored
from .quality_columns import faulty_labels, is_yes_or_no
from .record import Stated
from .time_columns import notes_on_time, read_times, time_columns, unread_dates, without_summaries
from .wide_tables import lengthened


@dataclass(frozen=True)
class Roles:
    """What each column is for. Those that the user may name go by name."""

    value: int
    time: dict[str, int]  # by role, such as "date" or "month"
    selectors: dict[str, int]  # of --where and --by
    labels: dict[str, int]  # that might tell series apart
    marks: dict[Mark, int]  # what the format says of the values, and in which column
    censoring: dict[str, int]  # of --censored
    counts: int | None
    ignored: list[int]  # of --ignore
    unused: list[int]
    unexplained: list[int]  # of those, the ones of which neither the format nor the user has spoken
    classes: list[int]  # and of those, the ones with few different cells, which are read whole

    @property
    def as_text(self) -> list[int]:
        named = [*self.selectors.values(), *self.labels.values(), *self.marks.values(), *self.censoring.values()]
        counts = [] if self.counts is None else [self.counts]
        return [*named, *self.classes, *counts, *(i for role, i in self.time.items() if role != "date")]


@dataclass(frozen=True)
class Rows:
    """The selected rows of a table, which may still hold several series."""

    table: FileTable
    roles: Roles
    name: str  # of the values
    cells: ReadColumns
    times: Any
    stated: Stated  # what the rows that were not selected tell of the time observed
    notes: tuple[Note, ...]

    def take(self, chosen: Any) -> "Rows":
        return replace(self, cells=self.cells.take(chosen), times=None if self.times is None else self.times[chosen])

    def labels(self, name: str) -> Any:
        """Those of a column that --where or --by names."""
        return self.cells.text(self.roles.selectors[name]) if name in self.roles.selectors else _blocks(self)


def select(table: FileTable, options: ReadOptions, by: str | None) -> Rows:
    table = lengthened(table, options)
    element, options = _element_as_column(table, options)
    roles = _roles(table, options, by)
    text = roles.as_text
    if any(map(is_missing, options.zero)):  # as numbers, such cells would be NaN already
        text.append(roles.value)
    everything = table.read(Wanted(roles.value, roles.time.get("date"), text, decimal=options.decimal))

    notes = [*table.notes, *everything.notes, *notes_on_time(table.layout, roles.value, roles.time)]
    cells = everything = without_summaries(everything, roles.time, notes)
    for name, wanted in options.where.items():
        if name in roles.selectors:
            cells = cells.take(matches(cells.text(roles.selectors[name]), name, wanted))
    times = read_times(cells, roles.time, options.date_order, notes)
    if (zoned := roles.time.get("clock", roles.time.get("date"))) is not None:
        times = in_own_years(times, table.layout.cells(zoned), notes)
    if times is None and (unread := unread_dates(table.layout, roles.value)):
        notes.append(
            Note(f"The column {unread[0]!r} was not understood as dates. Write them as 2024-01-31, or state a rate.")
        )
    for name, i in roles.censoring.items():
        matches(everything.text(i), name, options.censored[name])  # which refuses a label that no row has
        if i not in roles.ignored:
            notes += on_events_as_censored(name, options.censored[name], everything.text(i))
    for name, i in roles.selectors.items():
        if not roles.censoring and i not in roles.ignored:
            notes += on_dropping_censored(name, everything.text(i), is_dated=times is not None)

    name = element or table.layout.names[roles.value]
    rows = Rows(table, roles, name, cells, times, _of_selection(table, everything, roles, options), tuple(notes))
    if pools.BLOCK in options.where and pools.BLOCK not in roles.selectors:
        rows = rows.take(matches(_blocks(rows), pools.BLOCK, options.where[pools.BLOCK]))
    if options.where:
        conditions = " and ".join(f"{name}={'|'.join(map(str, wanted))}" for name, wanted in options.where.items())
        count, total = len(rows.cells.lines), len(everything.lines)  # a format may have selected as it read
        counts = f"{count:,} of {total:,} rows" if count < total else f"All {count:,} rows that were read"
        rows = replace(rows, notes=(*notes, Note(f"{counts} have {conditions}.")))
    return rows


def _roles(table: FileTable, options: ReadOptions, by: str | None) -> Roles:
    layout = table.layout

    named = [name for name in [*options.where, by] if name and not _is_block(table, name)]
    selectors = {name: columns.find_column(layout, name, "--by" if name == by else "--where") for name in named}
    censoring = {name: columns.find_column(layout, name, "--censored") for name in options.censored}
    counts = None if options.counts is None else columns.find_column(layout, options.counts, "--counts")
    given = [*selectors.values(), *censoring.values(), *([] if counts is None else [counts])]
    value = _value_column(table, options.column, taken=given)
    if value == counts or value in censoring.values():
        raise ReadError(f"The column {layout.names[value]!r} cannot hold the values and also describe them.")
    time = time_columns(layout, value)
    taken = [value, *time.values(), *given]
    own_marks = [mark for mark in table.marks if re.fullmatch(mark.only_of, layout.folded_names[value])]
    marks = {mark: i for mark in own_marks if (i := layout.folded_names.index(mark.column)) != value}
    declared = [i for i, name in enumerate(layout.names) if name in table.series and i not in taken]
    unused = [i for i in range(len(layout.kinds)) if i not in [*taken, *marks.values()]]
    ignored = [columns.find_column(layout, name, "--ignore") for name in options.ignore]
    explained = {*ignored, *(layout.folded_names.index(mark.column) for mark in table.marks)}
    explained |= columns.describing_others(layout, value)
    unexplained = [i for i in unused if i not in explained]
    return Roles(
        value=value,
        time=time,
        selectors=selectors,
        labels={layout.names[i]: i for i in declared + columns.label_columns(layout, taken)},
        classes=columns.class_columns(layout, unexplained, value),
        marks=marks,
        censoring=censoring,
        counts=counts,
        ignored=ignored,
        unused=[i for i in unused if layout.cells(i)],
        unexplained=unexplained,
    )


def values_in(table: FileTable, cells: ReadColumns, column: int, options: ReadOptions, notes: list[Note]) -> Floats:
    """With NaN for the user's codes."""
    parse = partial(parse_numbers, options=options, delimiter=table.layout.delimiter, notes=notes)
    return missing_codes.apply_codes(cells.parsed(column, parse), options)


def _of_selection(table: FileTable, cells: ReadColumns, roles: Roles, options: ReadOptions) -> Stated:
    """The times at which the table gives a value, and every label that is selected by.

    There are none for a choice of years, stations or good values, as the other rows say nothing of the time observed.
    """
    selected = {table.layout.names[i]: i for i in roles.selectors.values()}
    if not selected or not roles.time or set(selected.values()) & {roles.time.get("year"), roles.time.get("date")}:
        return Stated()
    labels = {name: distinct(cells.text(i)) for name, i in selected.items()}
    yes_or_no = [name for name in selected if is_yes_or_no(labels[name])]

    def leaves_unobserved(name: str) -> bool:
        if name in table.series or columns.names_a_series(name):
            return True
        if name in yes_or_no:  # a flag may mark faults, or storms
            return columns.names_a_quality(name)
        return columns.names_a_flag(name) or bool(faulty_labels(name, labels[name]))

    telling = [name for name in selected if not leaves_unobserved(name)]
    if not telling:
        return Stated()
    is_labelled = np.ones(len(cells.lines), bool)
    for name in selected.keys() - yes_or_no:  # where a blank means no
        is_labelled &= ~by_value(is_missing, cells.text(selected[name]))
    with suppress(ReadError):  # a fault among the other rows does no harm
        has_value = ~np.isnan(values_in(table, cells, roles.value, options, notes=[]))
        times = read_times(cells, roles.time, options.date_order, notes=[])[is_labelled & has_value]
        return Stated(selected_from=times, selected_by=next((name for name in telling if name in yes_or_no), None))
    return Stated()


def _is_block(table: FileTable, name: str) -> bool:
    return name == pools.BLOCK and not positions(table.layout.names, name)


def _blocks(rows: Rows) -> Any:
    blocks = None if rows.times is None else pools.block_numbers(rows.times)
    if blocks is None:
        raise ReadError(f"There is no column {pools.BLOCK!r}, and the file's dates do not start again.")
    return blocks


def _element_as_column(table: FileTable, options: ReadOptions) -> tuple[str | None, ReadOptions]:
    """Where the elements are listed down one column, --column PRCP selects the rows of that element."""
    names, column = table.layout.names, options.column
    if column is None or column.isdecimal() or positions(names, column):
        return None, options
    for name in names:
        if columns.names_an_element(name) and name not in options.where:
            return column, replace(options, column=None, where={**options.where, name: [column]})
    return None, options


def _value_column(table: FileTable, column: str | None, taken: list[int]) -> int:
    column = column or table.values
    if column is not None:
        return columns.find_column(table.layout, column)
    found, unseen = columns.value_candidates(table.layout, taken)
    if unseen and len(found) <= 1:
        cells = table.read(Wanted((found or unseen)[0], date=None, text=unseen))
        found += [i for i in unseen if any(is_number(cell) and cell.strip(" 0.") for cell in pd.unique(cells.text(i)))]
    if len(found) != 1:
        raise ReadError(f"Say which column holds the values: give --column one of {listing(table.layout.names)}.")
    return found[0]

"""From a table to one series of values and times, or to one for each station."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import ReadError
from ..._base.inputs import as_data
from ..._base.validate import Floats
from ..files.matching import ALL, by_value, matches, plain_spaces
from ..files.number_text import is_lower_limit
from ..files.options import ReadOptions
from ..files.table import FileTable
from ..notes import Note, caution, for_rows
from . import columns, missing_codes, pools, tidying
from .censoring_columns import on_censoring, on_second_list
from .count_columns import on_counts
from .from_memory import make_record, repeated_rows
from .quality_columns import apply_mark, on_days_summed, on_flags, on_labels
from .record import Record, Stated
from .selection import Rows, select, values_in
from .side_columns import Classes


@dataclass(frozen=True)
class Reading:
    """One series of a file, in order of time."""

    values: Floats
    times: Any
    column: str
    source: str
    unused: tuple[str, ...]
    n_read: int
    notes: tuple[Note, ...]
    stated: Stated
    censored: Any  # a mask

    def record(self, kind: str | None, rate: float | None, start: int | None = None) -> Record:
        stated = replace(self.stated, kind=kind, rate=rate, start=start)
        record = make_record(self.values, self.times, stated, notes=self.notes, censored=self.censored)
        return replace(record, column=self.column, source=self.source, unused=self.unused)


def read_column(table: FileTable, options: ReadOptions) -> Reading:
    return _reading(select(table, options, by=None), options)


def read_groups(table: FileTable, options: ReadOptions, by: str) -> Iterator[tuple[str, Reading | str]]:
    """For each value of the column `by`: its series, or the reason why that cannot be read."""
    rows = select(table, options, by)
    names = pd.Series(by_value(plain_spaces, rows.labels(by)), dtype=object)
    for name, chosen in names.groupby(names, sort=False).indices.items():
        try:
            yield name, _reading(rows.take(chosen), options)
        except ReadError as error:
            yield name, str(error)


def _reading(rows: Rows, options: ReadOptions) -> Reading:
    notes, layout = list(rows.notes), rows.table.layout
    values = _numbers(rows, options, notes)
    pooled = [name for name, wanted in options.where.items() if _pools_on_purpose(rows, name, wanted)]
    _refuse_other_pools(rows, ~np.isnan(values), pooled, options)
    notes += missing_codes.check_codes(values, options, rows.cells)

    if (totals := tidying.unlabelled_totals(values, rows.times)).any():
        first = rows.cells.where(int(totals.argmax())).lower()
        notes.append(
            caution(f"{totals.sum()} row(s) that hold the sum of the rows above were skipped; the first is {first}.")
        )
        rows, values, notes = rows.take(~totals), values[~totals], for_rows(notes, ~totals)
    notes += _on_side_columns(rows, values)
    if rows.roles.counts is not None:
        repeated = _repeated(rows, values, options)
        rows, values, notes = rows.take(repeated), values[repeated], for_rows(notes, repeated)

    values, censored = _with_censoring(rows, values, options, notes)
    n_read, times = len(values), rows.times
    stated = Stated(
        years=rows.table.stated_years,
        blank=_blank_cell(rows, options),
        keeps_copies=options.duplicates == "keep" or options.counts is not None,
        keeps_historic=any(i in rows.roles.selectors.values() for i in rows.roles.marks.values()),
    )
    if times is not None:
        order = tidying.time_order(values, times, options.duplicates, rows.cells, notes)
        values, times, censored, notes = values[order], times[order], censored[order], for_rows(notes, order)
        members = pools.joined([rows.labels(name) for name in pooled])[order] if pooled else None
        if members is not None and pools.are_side_by_side(members, times):
            stated = replace(stated, members=members)
        else:
            stated = replace(stated, selected_from=rows.stated.selected_from, selected_by=rows.stated.selected_by)
    unused = [layout.names[i] for i in rows.roles.unused] if rows.table.unused is None else rows.table.unused
    return Reading(values, times, rows.name, rows.table.source, tuple(unused), n_read, tuple(notes), stated, censored)


def _numbers(rows: Rows, options: ReadOptions, notes: list[Note]) -> Floats:
    """With NaN for the user's codes, and for the values that the format rules out."""
    roles = rows.roles
    values = values_in(rows.table, rows.cells, roles.value, options, notes)
    for mark, column in roles.marks.items():
        may_leave_out = column not in roles.selectors.values()
        values, found = apply_mark(mark, rows.cells.text(column), values, may_leave_out=may_leave_out)
        notes += found
    if np.isnan(values).all():
        raise ReadError(
            f"All {len(values)} values of the column {rows.name!r} are missing. Choose another with --column."
        )
    return values


def _with_censoring(rows: Rows, values: Floats, options: ReadOptions, notes: list[Note]) -> tuple[Floats, Any]:
    """The values, and the mask of those that are censored: by a ">", the format, a label, or a list beside them."""
    column = rows.cells.columns[rows.roles.value]
    mask = np.zeros(len(rows.cells.lines), bool)
    if len(column.text):
        mask[column.text_rows] = by_value(is_lower_limit, column.text)
    for mark, i in rows.roles.marks.items():
        if mark.means_censored:
            mask |= mark.rows(rows.cells.text(i))
    lists = []
    for name, i in rows.roles.censoring.items():
        cells, labels = rows.cells.text(i), options.censored[name]
        if labels != [ALL]:
            mask |= matches(cells, name, labels, must_occur=False)
        elif rows.table.layout.kinds[i] == "number":
            lists.append(i)
        else:  # the star is itself the mark
            mask |= by_value(str.strip, cells) == ALL
    if not lists:
        return values, mask
    if rows.times is not None or rows.roles.counts is not None:
        raise ReadError("A list of censored values cannot have dates or counts. Put each value in a row of its own.")
    listed = np.concatenate([values_in(rows.table, rows.cells, i, options, notes) for i in lists])
    values, mask = np.r_[values, listed], np.r_[mask, np.ones(len(listed), bool)]
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]  # two lists have no order in time
    notes[:] = for_rows(notes, order, added=len(listed))
    return values[order], mask[order]


def _repeated(rows: Rows, values: Floats, options: ReadOptions) -> Any:
    """The rows of the table with each observation written out."""
    if options.duplicates not in (None, "keep"):
        raise ReadError("--counts repeats rows, and --duplicates would drop them again. Leave one of them out.")
    assert rows.roles.counts is not None
    counts = values_in(rows.table, rows.cells, rows.roles.counts, ReadOptions(decimal=options.decimal), notes=[])
    try:
        return repeated_rows(as_data(values, counts=counts), is_dated=rows.times is not None)
    except ValueError as error:
        raise ReadError(str(error)) from None


def _on_side_columns(rows: Rows, values: Floats) -> list[Note]:
    """For each column that is not explained, the first thing that it plainly says."""
    roles, layout, is_dated = rows.roles, rows.table.layout, rows.times is not None
    notes: list[Note] = []
    for i in roles.classes if is_dated else roles.unexplained:
        found: list[Note] = []
        if not is_dated and not roles.censoring:
            found = on_second_list(layout, i)
        if not is_dated and roles.counts is None:
            found = found or on_counts(layout, i, roles.value)
        notes += found or (_on_classes(rows, i, values) if i in roles.classes else [])
    return notes


def _on_classes(rows: Rows, i: int, values: Floats) -> list[Note]:
    layout, is_dated = rows.table.layout, rows.times is not None
    column = Classes.of(layout.names[i], rows.cells.text(i), values)
    if is_dated and columns.names_a_period(column.name) and (found := on_days_summed(column, rows.times)):
        return found
    found = [] if rows.roles.censoring else on_censoring(column, is_dated)
    found = found or on_labels(column)
    return found or (on_flags(column) if columns.could_be_a_flag(layout, i) else [])


def _blank_cell(rows: Rows, options: ReadOptions) -> str | None:
    """An empty cell or a dash among the first values, which might stand for zero. A format's own gaps do not."""
    if rows.table.has_own_gaps:
        return None
    cells = (row[rows.roles.value].strip() for row in rows.table.layout.body)
    return next((cell for cell in cells if not cell.strip("-–—") and cell not in options.missing), None)


def _refuse_other_pools(rows: Rows, present: Any, pooled: list[str], options: ReadOptions) -> None:
    labels = {name: rows.cells.text(i)[present] for name, i in rows.roles.labels.items()}
    if pooled:  # stations may differ in any other label too
        telling = [name for name in labels if columns.names_an_element(name) or name in rows.table.series]
        labels = {name: labels[name] for name in telling}
    elif rows.times is not None and options.duplicates in (None, "keep"):
        blocks = pools.block_numbers(rows.times)
        labels |= {} if blocks is None else {pools.BLOCK: blocks[present]}
    if labels:
        pools.refuse_pools(labels, rows.table.series, None if rows.times is None else rows.times[present])


def _pools_on_purpose(rows: Rows, name: str, wanted: list[Any]) -> bool:
    """Whether this condition asks for several stations."""
    if columns.names_a_flag(name) or (len(wanted) == 1 and ALL not in wanted):
        return False
    if ALL in wanted or name in rows.table.series or name not in rows.roles.selectors:  # the last is the blocks
        return True
    return pools.divides_into_series(name, rows.labels(name), rows.times)

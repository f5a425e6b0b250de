"""Tables with the years, months, days or hours across their columns, turned into one long column."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import ReadError
from ..files import calendars, date_text
from ..files.date_text import year_of_label
from ..files.layout import Layout
from ..files.matching import by_value, listing, positions
from ..files.number_text import is_missing
from ..files.options import ReadOptions
from ..files.table import FileTable, ReadColumns, Wanted, frame_table
from ..notes import Note
from . import columns
from .time_columns import numbers_in, part_columns, read_times, time_columns, without_summaries
from .water_years import in_calendar_years, names_water_years

_NUMBERED = re.compile(r"(?:m|mon|month|h|hr|hour|v|val|value|x)?[ _.]?(\d{1,4})(?::00|\.0)?")
_OF_A_DAY = re.compile(r"(\D*)(\d\d?)(?:\.0)?(\D.*|)")
_FEWEST_YEARS = 5


def lengthened(table: FileTable, options: ReadOptions) -> FileTable:
    """The table itself, unless it is such a one and the user has not asked for one of its columns."""
    layout, column = table.layout, options.column
    if layout.header is None or (column and (column.isdecimal() or positions(layout.names, column))):
        return table
    roles = time_columns(layout, None)
    if "date" not in roles:
        roles = part_columns(layout, None) | roles
    role, across = _across(layout, roles, column)
    if not across:
        return table

    roles = {name: i for name, i in roles.items() if i not in across}
    of_each_day = {i for days in _days_by_name(layout).values() for i in days}  # flags, and other quantities
    rest = sorted(set(range(len(layout.kinds))) - {*across, *of_each_day, *roles.values()})
    labels = [i for i in rest if layout.kinds[i] == "text" or columns.names_a_series(layout.names[i])]
    cells = table.read(Wanted(next(iter(across)), date=None, text=[*across, *labels, *roles.values()]))
    first, *_, last = (layout.names[i] for i in across)
    notes = [*table.notes, *cells.notes, Note(f"The columns {first!r} to {last!r} were read as {role}s of one series.")]
    cells = without_summaries(cells, roles, notes)
    if unused := [layout.names[i] for i in rest if i not in labels and layout.kinds[i] == "number"]:
        notes.append(Note(f"These columns were not used: {listing(unused)}."))

    parts = {name: np.repeat(part, len(across)) for name, part in _row_parts(cells, roles, options, notes).items()}
    parts[role] = np.tile(list(across.values()), len(cells.lines))
    frame = pd.DataFrame({layout.names[i]: np.repeat(cells.text(i), len(across)) for i in labels}, dtype=object)
    values = np.column_stack([cells.text(i) for i in across]).ravel()
    if (years := roles.get("year", roles.get("date"))) is not None:
        is_water_year = names_water_years(layout.names[years]) or all(map(year_of_label, layout.entries(years)))
        is_filled = ~by_value(is_missing, values)
        parts = in_calendar_years(parts, cells.text(years), is_water_year, notes, is_filled=is_filled)
    frame["time"] = calendars.from_parts(parts, notes)
    frame[column or "value"] = pd.Series(values, dtype=object)
    lines = np.repeat(cells.lines, len(across))

    impossible = frame["time"].isna().to_numpy() & np.isfinite(list(parts.values())).all(axis=0)
    if filled := [i for i in np.flatnonzero(impossible) if not is_missing(values[i])]:
        example = f"such as {values[filled[0]].strip()!r} on line {lines[filled[0]]}"
        notes.append(Note(f"{len(filled)} cell(s) stand for days that do not exist, {example}. They were left out."))
    return frame_table(
        frame[~impossible],
        lines=lines[~impossible],
        delimiter=layout.delimiter,
        notes=notes,
        values=column or "value",
        source=table.source,
    )


def _across(layout: Layout, roles: dict[str, int], column: str | None) -> tuple[str, dict[int, int]]:
    """What runs across the table, and its number in each column."""
    names = dict(enumerate(layout.folded_names))
    months = {i: month for i, name in names.items() if (month := date_text.month_number(name))}
    if sorted(months.values()) == list(range(1, 13)) and ("year" in roles or "date" in roles):
        return "month", months

    has_year = "year" in roles or "date" in roles
    if has_year and ("month" in roles or _dates_are_months(layout, roles)) and (days := _days(layout, column)):
        return "day", days

    named = {i: name for i, name in names.items() if layout.header and layout.header[i]}
    numbered = {i: int(match[1]) for i, name in named.items() if (match := _NUMBERED.fullmatch(name))}
    numbers = list(numbered.values())
    if not numbers or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return "", {}
    if numbers[0] >= calendars.FIRST_YEAR and numbers[-1] <= calendars.LAST_YEAR and len(numbers) >= _FEWEST_YEARS:
        return ("", {}) if has_year else ("year", numbered)
    if numbers == list(range(1, 13)) and "year" in roles and "month" not in roles:
        return "month", numbered
    if len(numbers) == 24 and numbers[0] <= 1 and has_year and ("day" in roles or "date" in roles):
        return "hour", numbered
    return "", {}


def _days_by_name(layout: Layout) -> dict[str, dict[int, int]]:
    """Sets of columns such as Rain01 to Rain31, by their name without its number, with the day of each column."""
    sets: dict[str, dict[int, int]] = {}
    for i, name in enumerate(layout.header or []):
        if match := _OF_A_DAY.fullmatch(name):
            sets.setdefault(f"{match[1]}{match[3]}".strip(" _.-"), {})[i] = int(match[2])
    return {name: days for name, days in sets.items() if list(days.values()) == list(range(1, 32))}


def _days(layout: Layout, column: str | None) -> dict[int, int]:
    """The set of days that the user names, or else the only one that is not of flags."""
    sets = _days_by_name(layout)
    if named := positions(list(sets), column or ""):
        return list(sets.values())[named[0]]
    of_values = [name for name, days in sets.items() if layout.kinds[next(iter(days))] == "number"]
    of_values = [name for name in of_values if not columns.names_a_flag(name)]
    if len(of_values) > 1:
        raise ReadError(
            f"Several quantities have their days across the table. Give --column one of {listing(of_values)}."
        )
    return sets[of_values[0]] if of_values else {}


def _dates_are_months(layout: Layout, roles: dict[str, int]) -> bool:
    return "date" in roles and all(map(date_text.is_first_of_month, layout.cells(roles["date"])))


def _row_parts(cells: ReadColumns, roles: dict[str, int], options: ReadOptions, notes: list[Note]) -> dict[str, Any]:
    """The year, month and day of each row, so far as it gives them."""
    if "date" not in roles:
        return {role: numbers_in(cells, i) for role, i in roles.items() if role in calendars.PARTS}
    days = pd.DatetimeIndex(read_times(cells, {"date": roles["date"]}, options.date_order, notes))
    return {name: getattr(days, name).to_numpy(float) for name in ("year", "month", "day")}

"""From the columns that hold a table's time to one time for each row."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._base.notes import Note
from .._base.validate import Floats
from . import dates
from .files.cell_kinds import is_summary
from .files.table import Cells

_SPREADSHEET_1970 = 25569  # a spreadsheet's number for 1 January 1970
_LARGEST_DAY_NUMBER, _LARGEST_UNIX_SECOND = 1e8, 1e11
_DAILY, _FEWEST_DAYS = 0.9, 30  # the share, and the least number, of a daily table's rows that follow the day before
_SCATTERED = 2 * 3600  # seconds; the time of a daily reading has a smaller deviation


def read_times(cells: Cells, roles: dict[str, int], order: str | None, notes: list[Note]) -> Any:
    """`roles` is from `time_columns`. The result is None if there are none."""
    if "date" in roles:
        days = cells.parsed(roles["date"], partial(dates.parse_dates, order=order, notes=notes))
        return _with_times_of_day(days, cells, roles, notes)
    if "year" in roles:
        parts = {role: numbers_in(cells, column) for role, column in roles.items() if role in dates.PARTS}
        rest = {role: column for role, column in roles.items() if role not in parts}
        return _with_times_of_day(dates.from_parts(_filled_down(parts, notes), notes), cells, rest, notes)
    if "serial" in roles:
        return _from_serial(numbers_in(cells, roles["serial"]), notes)
    return None


def without_summaries(cells: Cells, roles: dict[str, int], notes: list[Note]) -> Cells:
    """Leave out the rows that have a word such as "Total" in place of their month, day or hour."""
    summarises = np.zeros(len(cells.lines), bool)
    for role, column in roles.items():
        if role in dates.PARTS:
            summarises |= dates.by_value(is_summary, cells.text(column))
    if not summarises.any():
        return cells
    first = cells.where(int(summarises.argmax())).lower()
    notes.append(Note(f"{summarises.sum()} row(s) of totals or other summaries were skipped; the first is {first}."))
    return cells.take(~summarises)


def numbers_in(cells: Cells, column: int) -> Floats:
    """A column of years, months or the like; months may be names."""
    return dates.by_value(_number, cells.text(column))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return dates.month_number(text) or np.nan


def _filled_down(parts: dict[str, Floats], notes: list[Note]) -> dict[str, Floats]:
    """A year or month that is written only where it changes, as in merged cells, holds for the rows below it."""
    filled = dict(parts)
    for coarse, fine in (("month", "day"), ("year", "month")):
        if coarse in parts and fine in parts:
            is_implied = np.isnan(filled[coarse]) & ~np.isnan(filled[fine])
            if 2 * is_implied.sum() > len(is_implied):
                filled[coarse] = np.where(is_implied, pd.Series(filled[coarse]).ffill(), filled[coarse])
                notes.append(Note(f"A blank {coarse} was read as the one above it."))
    return filled


def _with_times_of_day(days: Any, cells: Cells, roles: dict[str, int], notes: list[Note]) -> Any:
    """In a table with a row for each day, scattered times are those of an extreme, and would hide the daily step."""
    if roles.keys().isdisjoint(("clock", "share of day", "hhmm", "hour")):
        return days
    seconds = _seconds_of_day(cells, roles, notes)
    steps_of_a_day = np.count_nonzero(np.abs(np.diff(days)) == np.timedelta64(1, "D"))
    is_daily = steps_of_a_day >= max(_FEWEST_DAYS, _DAILY * len(days))
    if is_daily and pd.Series(seconds).std() > _SCATTERED:
        notes.append(Note("There is one row for each day, so the times of day were not used."))
        return days
    return dates.add_seconds(days, seconds)


def _seconds_of_day(cells: Cells, roles: dict[str, int], notes: list[Note]) -> Any:
    if "clock" in roles:
        return dates.parse_clocks(cells.text(roles["clock"]), notes)
    if "share of day" in roles:
        notes.append(Note("The times were read as fractions of a day, as a spreadsheet keeps them."))
        return np.round(86400 * numbers_in(cells, roles["share of day"]))
    if "hhmm" in roles:
        hours, minutes = np.divmod(numbers_in(cells, roles["hhmm"]), 100)
        return 3600 * hours + 60 * minutes
    return sum(numbers_in(cells, roles[role]) * unit for role, unit in dates.SECONDS_IN.items() if role in roles)


def _from_serial(serial: Floats, notes: list[Note]) -> Any:
    typical = np.nanmedian(serial)
    if typical < _LARGEST_DAY_NUMBER:
        notes.append(Note("The dates were read as spreadsheet day numbers."))
        seconds = np.round(86400 * (serial - _SPREADSHEET_1970))
    else:
        notes.append(Note("The dates were read as Unix times."))
        seconds = serial if typical < _LARGEST_UNIX_SECOND else serial / 1000
    return np.where(np.isnan(serial), dates.NOT_A_TIME, dates.add_seconds(np.datetime64(0, "us"), seconds))

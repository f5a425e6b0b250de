"""The time of each row of a table: which columns give it, and reading them."""

import re
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._base.validate import Floats
from ..files import calendars, date_text
from ..files.calendars import FIRST_YEAR, LAST_YEAR
from ..files.cell_kinds import is_summary
from ..files.date_text import has_time_of_day, month_number, year_of_label
from ..files.layout import Layout
from ..files.matching import as_number, by_value, fold
from ..files.table import ReadColumns
from ..notes import Note
from .water_years import in_calendar_years, names_water_years

_PART_NAMES = {
    "year": r"y|yy|yyyy|yrs?|(water|hydro\w*|decimal)?.?year|wy|jahr|jaar|ann[ée]e|a[ñn]o|anno|[åa]r|rok|vuosi",
    "month": r"m|mm|mo|mon|mn?th|month|monat|maand|mois|m[eê]s|mese|m[åa]n[ae]d",
    "day of year": r"doy|day.?of.?(the.?)?year|[jy].?day|julian(.?day)?|jd",
    "day": r"d|dd|dy|da|day|tag|dag|jour|d[ií]a|giorno",
    "hour": r"hh|hr|hour|stunde|uur|heure|hora|ora",
    "minute": r"mm|mn|mi|min|minute",
    "second": r"ss|second",
}
_LARGEST = {"year": LAST_YEAR, "month": 12, "day": 31, "day of year": 366, "hour": 24, "minute": 59, "second": 60}
_DATE_NAME = re.compile(r"date|datum|data$|fecha|time|zeit|yyyy|^day$|(^|_)dt$")
_BOOKKEEPING = re.compile(r"modif|updat|creat|load|approv|edit|chang|export|issu")
_CLOCK_NAME = re.compile(r"(time|hhmm|hrmn|zeit|uhrzeit|tijd)(\W*(utc|gmt|lst)\W*)?")
_FILLED = 0.9  # share of the rows

_SPREADSHEET_1970 = 25569  # a spreadsheet's number for 1 January 1970
_LARGEST_DAY_NUMBER, _LARGEST_UNIX_SECOND = 1e8, 1e11
_DAILY, _FEWEST_DAYS = 0.9, 30  # the share, and the least number, of a daily table's rows that follow the day before
_SCATTERED = 2 * 3600  # seconds; the time of a daily reading has a smaller deviation


def names_years(name: str) -> bool:
    """A lone "y" is more often a measurement."""
    return len(name) > 1 and re.fullmatch(_PART_NAMES["year"], fold(name)) is not None


def time_columns(layout: Layout, value: int | None) -> dict[str, int]:
    """Columns by their role: "date" with a time of day; or "year", "month" and so on; or "serial"; or none.

    A time of day that the date holds already has a role such as "repeated hour", and is not used.
    """
    others = [i for i in range(len(layout.kinds)) if i != value]
    named = [i for i in others if _DATE_NAME.search(layout.folded_names[i])]
    parts = part_columns(layout, value)
    dates = _date_columns(layout, value)
    if "month" in parts and len(dates) == 1 and all(map(year_of_label, layout.entries(dates[0]))):
        water_year = {} if "year" in parts else {"water year": dates[0]}
        chain = _chain(layout, {"year": dates[0]} | parts) | water_year
        return chain | (_time_of_day(layout, others, parts) if "day" in chain else {})
    if dates:
        start = _start_of_own_table(layout, dates, value)
        date = start or max(dates, key=lambda i: (_is_filled(layout, i), layout.varies(i), i in named))
        clock = _time_of_day(layout, [i for i in others if i >= start], parts)
        if clock and any(map(has_time_of_day, layout.cells(date))):
            return {"date": date} | {f"repeated {role}": i for role, i in clock.items()}
        return {"date": date} | clock
    if "year" in parts and layout.within(parts["year"], 0 if "month" in parts else 1000, LAST_YEAR):
        chain = _chain(layout, parts)
        has_days = "day" in chain or "day of year" in chain
        if names_water_years(layout.names[parts["year"]]):
            chain["water year"] = parts["year"]
        return chain | (_time_of_day(layout, others, parts) if has_days else {})
    return _numbers_as_time(layout, [i for i in named if layout.kinds[i] == "number"]) or _bare_years(layout, value)


def notes_on_time(layout: Layout, value: int, roles: dict[str, int]) -> list[Note]:
    """What was assumed in choosing these columns."""
    if (date := roles.get("date")) is not None:
        filled = [i for i in _date_columns(layout, value) if _is_filled(layout, i)]
        if any(layout.cells(i) != layout.cells(date) for i in filled):
            return [Note(f"Of several columns of dates, {layout.names[date]!r} (column {date + 1}) was used.")]
    return []


def _date_columns(layout: Layout, value: int | None) -> list[int]:
    def holds_dates(column: int) -> bool:
        if layout.kinds[column] == "stamp":
            return bool(_DATE_NAME.search(layout.folded_names[column])) or layout.varies(column)
        return layout.kinds[column] == "date"

    return [i for i in range(len(layout.kinds)) if i != value and holds_dates(i)]


def _start_of_own_table(layout: Layout, dates: list[int], value: int | None) -> int:
    """Where tables stand side by side, as date, level, date, rain: the column at which that of the values starts."""
    if value is None:
        return 0
    rows = [row for row in layout.body if row[value].strip()]
    start = 0
    for earlier, date in pairwise(i for i in dates if i < value):
        follows_values = "number" in layout.kinds[earlier:date]
        dates_the_values = sum(bool(row[date].strip()) for row in rows) >= _FILLED * len(rows)
        if follows_values and dates_the_values and layout.varies(date):
            start = start if _BOOKKEEPING.search(layout.folded_names[date]) else date
    return start


def part_columns(layout: Layout, value: int | None) -> dict[str, int]:
    """Columns that are named like a year, a month and so on."""
    parts: dict[str, int] = {}
    water_years_last = sorted(range(len(layout.kinds)), key=lambda i: names_water_years(layout.names[i]))
    for role, pattern in _PART_NAMES.items():
        if role == "minute" and "hour" not in parts:
            continue
        for i in water_years_last:
            if i == value or i in parts.values() or not re.fullmatch(pattern, layout.folded_names[i]):
                continue
            if layout.folded_names[i] == "min" and (i != parts["hour"] + 1 or "max" in layout.folded_names):
                continue  # a minimum
            if layout.kinds[i] == "number" or (role == "month" and all(map(month_number, layout.entries(i)))):
                parts[role] = i
                break
    return parts


def _chain(layout: Layout, parts: dict[str, int]) -> dict[str, int]:
    """A part counts only after all the coarser ones: a lone "mm" beside the year is more likely rain."""

    def has(role: str) -> bool:
        return role in parts and (layout.kinds[parts[role]] == "text" or layout.within(parts[role], 0, _LARGEST[role]))

    if has("month") and has("day"):
        return {role: parts[role] for role in ("year", "month", "day")}
    if has("day of year"):
        return {role: parts[role] for role in ("year", "day of year")}
    if has("month"):
        return {role: parts[role] for role in ("year", "month")}
    if "day" in parts and layout.within(parts["day"], 1, 366) and not has("day"):
        return {"year": parts["year"], "day of year": parts["day"]}
    return {"year": parts["year"]}


def _time_of_day(layout: Layout, others: list[int], parts: dict[str, int]) -> dict[str, int]:
    for i in others:
        if layout.kinds[i] == "clock" and _is_filled(layout, i):
            return {"clock": i}
    for i in others:
        if layout.kinds[i] == "number" and (i == parts.get("hour") or _CLOCK_NAME.fullmatch(layout.folded_names[i])):
            if i != parts.get("hour") and layout.within(i, 0, 1) and not all(map(str.isdecimal, layout.cells(i))):
                return {"share of day": i}
            if layout.within(i, 0, _LARGEST["hour"]):
                finer = [role for role in ("minute", "second") if role in parts]
                return {"hour": i} | {role: parts[role] for role in finer if layout.within(parts[role], 0, 60)}
            if layout.within(i, 0, 2400):
                return {"hhmm": i}
    return {}


def _numbers_as_time(layout: Layout, named: list[int]) -> dict[str, int]:
    for i in (i for i in named if _is_filled(layout, i)):
        if layout.within(i, FIRST_YEAR, LAST_YEAR):
            return {"year": i}
        is_unix = layout.within(i, 10**8, 10**13)
        is_day_number = layout.within(i, 1, 80_000) and not layout.within(i, 0, 2400)
        if is_unix or (is_day_number and "time" not in layout.folded_names[i]):
            return {"serial": i}
    return {}


def _bare_years(layout: Layout, value: int | None) -> dict[str, int]:
    """A first column with no name, of whole years that rise."""
    if value == 0 or layout.kinds[0] != "number" or (layout.header and layout.header[0]):
        return {}
    cells = layout.cells(0)
    are_years = all(map(str.isdecimal, cells)) and layout.within(0, FIRST_YEAR, LAST_YEAR)
    return {"year": 0} if are_years and cells == sorted(cells) and layout.varies(0) else {}


def unread_dates(layout: Layout, value: int) -> list[str]:
    """Columns that are named like dates."""
    return [layout.names[i] for i, name in enumerate(layout.folded_names) if i != value and _DATE_NAME.search(name)]


def _is_filled(layout: Layout, column: int) -> bool:
    return len(layout.cells(column)) >= _FILLED * len(layout.body)


def read_times(cells: ReadColumns, roles: dict[str, int], order: str | None, notes: list[Note]) -> Any:
    """`roles` is from `time_columns`. The result is None if there are none."""
    if "date" in roles:
        days = cells.parsed(roles["date"], partial(date_text.parse_dates, order=order, notes=notes))
        return _with_times_of_day(days, cells, roles, notes)
    if "year" in roles:
        parts = {role: numbers_in(cells, column) for role, column in roles.items() if role in calendars.PARTS}
        rest = {role: column for role, column in roles.items() if role not in parts}
        parts = in_calendar_years(_filled_down(parts, notes), cells.text(roles["year"]), "water year" in roles, notes)
        return _with_times_of_day(calendars.from_parts(parts, notes), cells, rest, notes)
    if "serial" in roles:
        return _from_serial(numbers_in(cells, roles["serial"]), notes)
    return None


def without_summaries(cells: ReadColumns, roles: dict[str, int], notes: list[Note]) -> ReadColumns:
    """Leave out the rows that have a word such as "Total" in place of their month, day or hour."""
    summarises = np.zeros(len(cells.lines), bool)
    for role, column in roles.items():
        if role in calendars.PARTS:
            summarises |= by_value(is_summary, cells.text(column))
    if not summarises.any():
        return cells
    first = cells.where(int(summarises.argmax())).lower()
    notes.append(Note(f"{summarises.sum()} row(s) of totals or other summaries were skipped; the first is {first}."))
    return cells.take(~summarises)


def numbers_in(cells: ReadColumns, column: int) -> Floats:
    """A column of years, months or the like; months may be names, and years such labels as 1981-82."""
    return by_value(lambda text: month_number(text) or year_of_label(text) or as_number(text), cells.text(column))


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


def _with_times_of_day(days: Any, cells: ReadColumns, roles: dict[str, int], notes: list[Note]) -> Any:
    """In a table with a row for each day, scattered times are those of an extreme, and would hide the daily step."""
    if roles.keys().isdisjoint(("clock", "share of day", "hhmm", "hour")):
        return days
    seconds = _seconds_of_day(cells, roles, notes)
    steps_of_a_day = np.count_nonzero(np.abs(np.diff(days)) == np.timedelta64(1, "D"))
    is_daily = steps_of_a_day >= max(_FEWEST_DAYS, _DAILY * len(days))
    if is_daily and pd.Series(seconds).std() > _SCATTERED:
        notes.append(Note("There is one row for each day, so the times of day were not used."))
        return days
    return calendars.add_seconds(days, seconds)


def _seconds_of_day(cells: ReadColumns, roles: dict[str, int], notes: list[Note]) -> Any:
    if "clock" in roles:
        return date_text.parse_clocks(cells.text(roles["clock"]), notes)
    if "share of day" in roles:
        notes.append(Note("The times were read as fractions of a day, as a spreadsheet keeps them."))
        return np.round(86400 * numbers_in(cells, roles["share of day"]))
    if "hhmm" in roles:
        hours, minutes = np.divmod(numbers_in(cells, roles["hhmm"]), 100)
        return 3600 * hours + 60 * minutes
    return sum(numbers_in(cells, roles[role]) * unit for role, unit in calendars.SECONDS_IN.items() if role in roles)


def _from_serial(serial: Floats, notes: list[Note]) -> Any:
    typical = np.nanmedian(serial)
    if typical < _LARGEST_DAY_NUMBER:
        notes.append(Note("The dates were read as spreadsheet day numbers."))
        seconds = np.round(86400 * (serial - _SPREADSHEET_1970))
    else:
        notes.append(Note("The dates were read as Unix times."))
        seconds = serial if typical < _LARGEST_UNIX_SECOND else serial / 1000
    return np.where(np.isnan(serial), calendars.NOT_A_TIME, calendars.add_seconds(np.datetime64(0, "us"), seconds))

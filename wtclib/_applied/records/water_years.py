"""Months under a year that does not begin in January, such as a water year."""

import calendar
import re
from typing import Any

import numpy as np

from ..._base.validate import Floats
from ..files.calendars import OCTOBER
from ..files.matching import fold
from ..notes import Note

_NAME = re.compile(r"water|hydro|wy")
_ONE_NUMBER = re.compile(r"(wy\s?)?[\d.]+")  # and not a span such as 1981-82, or the date on which the year begins
_JANUARY = 1


def names_water_years(name: str) -> bool:
    return _NAME.match(fold(name)) is not None


def in_calendar_years(
    parts: dict[str, Floats], labels: Any, is_water_year: bool, notes: list[Note], *, is_filled: Any = True
) -> dict[str, Floats]:
    """The parts of each date, with its month's own calendar year. `labels` are the cells that give the years.

    A year with one number goes by the calendar year in which it ends, as in the US, unless its leap days say otherwise.
    """
    if "month" not in parts or not len(labels):
        return parts
    year, month = parts["year"], parts["month"]
    first_month = _first_month(year, month) or (OCTOBER if is_water_year else _JANUARY)
    if first_month == _JANUARY:
        return parts
    from_start = year + (month < first_month)
    of_leap_days = from_start[(month == 2) & (parts.get("day", 1) == 29) & is_filled]
    fits_leap_days = len(of_leap_days) > 0 and (of_leap_days % 4 == 0).all()
    is_named_for_start = fits_leap_days or not _ONE_NUMBER.fullmatch(fold(labels[0]))
    example = np.nanmin(year)
    begins = f"{calendar.month_name[first_month]} {example if is_named_for_start else example - 1:.0f}"
    notes.append(Note(f"The years were read as water years: that of {example:.0f} begins in {begins}."))
    return parts | {"year": from_start if is_named_for_start else from_start - 1}


def _first_month(year: Floats, month: Floats) -> int | None:
    """Where every year's rows run in order of time from some month, through December, into January."""
    if len(year) and year[0] > year[-1]:  # the newest rows come first
        year, month = year[::-1], month[::-1]
    is_same_year, first_months = np.diff(year) == 0, month[1:][np.diff(year) == 1]
    first_months = first_months[(first_months >= 1) & (first_months <= 12)]
    turns = np.count_nonzero(is_same_year & (month[:-1] == 12) & (month[1:] == 1))
    if not turns or not len(first_months):
        return None
    first = int(np.bincount(first_months.astype(int)).argmax())
    turn_back = np.count_nonzero(is_same_year & (np.diff((month - first) % 12) < 0))
    return first if 2 * turn_back < turns else None

"""Times from numbers: from years, from the parts of a date, and from the calendars of climate models."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..notes import Note

FIRST_YEAR, LAST_YEAR = 1500, 2300  # a number outside these is not taken for a year
SECONDS_IN = {"hour": 3600, "minute": 60, "second": 1}
PARTS = ("year", "month", "day", "day of year", *SECONDS_IN)
_MOST_MAXIMA_A_YEAR = 2  # two water years share a calendar year
NOT_A_TIME = np.datetime64("NaT", "us")
ONE_YEAR = np.timedelta64(1, "Y")
OCTOBER = 10  # in which a water year begins, in the UK and the US
UK_DAY_STARTS = np.timedelta64(9, "h")  # for hydrologists there; their year too starts at that hour


def add_seconds(days: Any, seconds: Any) -> Any:
    return days + np.round(1e6 * np.nan_to_num(seconds)).astype("timedelta64[us]")


def full_year(year: Any) -> Any:
    """The latest year, not in the future, that ends in these two digits."""
    this_year = datetime.date.today().year
    return this_year - (this_year - year) % 100


def short_year_note(example: str) -> Note:
    this_year = datetime.date.today().year
    return Note(f"Two-digit years, as in {example}, were read as {this_year - 99} to {this_year}.")


def in_utc(times: Any) -> Any:
    """Times of pandas, with or without a zone, as datetime64."""
    index = pd.DatetimeIndex(times)
    index = index if index.tz is None else index.tz_convert(None)
    return (index if index.unit == "us" else index.as_unit("us")).to_numpy()  # as_unit always copies


def from_years(years: Any) -> Any:
    """Times from years, which may have a fraction."""
    known = np.isfinite(years) & (years < 10_000)
    whole = np.floor(np.where(known, years, 1970))
    start = (whole - 1970).astype(int).astype("datetime64[Y]")
    length = (start + ONE_YEAR).astype("datetime64[s]") - start.astype("datetime64[s]")
    seconds = np.round(np.where(known, years - whole, 0) * length.astype(float))
    return np.where(known, add_seconds(start.astype("datetime64[us]"), seconds), NOT_A_TIME)


def from_parts(parts: dict[str, Any], notes: list[Note]) -> Any:
    """Times from columns of numbers with the names in `PARTS`. A day that does not exist gives NaT."""
    year = parts["year"]
    if (short := year < 100).any():
        notes.append(short_year_note(f"{year[short][0]:02.0f}"))
        year = np.where(short, full_year(year), year)
    clock = sum(np.nan_to_num(parts.get(name, 0)) * unit for name, unit in SECONDS_IN.items())
    if "month" not in parts:
        start = from_years(year if len(parts) == 1 else np.floor(year))
        day = parts.get("day of year", parts.get("day", 1))
        times = add_seconds(start, 86400 * (day - 1))
        exists = times.astype("datetime64[Y]") == start.astype("datetime64[Y]")
    else:
        month, day = np.fmax(parts["month"], 1), np.fmax(parts.get("day", 1), 1)
        known = (year < 10_000) & (month <= 12) & (day <= 31) & ~_stands_for_a_period(parts)
        start = np.where(known, 12 * (year - 1970) + month - 1, 0).astype(int).astype("datetime64[M]")
        times = add_seconds(start.astype("datetime64[us]"), 86400 * (np.where(known, day, 1) - 1))
        exists = known & (times.astype("datetime64[M]") == start)
    return np.where(exists, add_seconds(times, clock), NOT_A_TIME)


def _stands_for_a_period(parts: dict[str, Any]) -> Any:
    """Rows with a blank month or day, in a year of many rows. Such a row may be a total, so it gets no date."""
    is_partial = np.isnan(parts["month"] + parts.get("day", 1))
    if not is_partial.any():
        return is_partial
    _, years, counts = np.unique(parts["year"], return_inverse=True, return_counts=True)
    return is_partial & (counts[years] > _MOST_MAXIMA_A_YEAR)


def from_model_calendar(times: Iterable[Any]) -> Any:
    """A climate model's year may have 360 days, or never a leap day. Each is stretched over the real year."""
    years = []
    for time in times:
        start = time.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
        years.append(time.year + (time - start) / (start.replace(year=time.year + 1) - start))
    return from_years(np.array(years))

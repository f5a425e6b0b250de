"""From cells of text to times. A date that cannot be read becomes NaT, and its value is kept."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import ReadError
from ..notes import Note
from .calendars import FIRST_YEAR, LAST_YEAR, add_seconds, full_year, in_utc, short_year_note
from .matching import by_value
from .number_text import is_missing

# The first letters of the months in English, German, Dutch, French, Spanish, Portuguese and Italian.
_MONTHS = ["jan|ene|gen", "fe[bv]", "mar|mrz|mrt|maa", "a[pvb]r", "ma[yigj]|mei", "jun|juin|giu", "jul|juil|lug"]
_MONTHS += ["aug|aou|ago", "se[pt]", "o[cktu]t", "nov", "de[cz]|dic"]
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b")
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(?:z|utc|gmt|[a-z]{3,4})?\s*(?:([-+])(\d\d):?(\d\d)?)?"
)
_OFFSET = re.compile(r":[\d.]+\s*([-+]\d\d(?::?\d\d)?)\s*$")
_STAMP = re.compile(r"(?:[t\s,_]+|(?<=\d{8})t?)(?=\d\d?:\d\d)")
_COMPACT = re.compile(r"(1[5-9]\d\d|2[0-2]\d\d)(0\d|1[0-2])([0-2]\d|3[01])(?:t?(\d\d)(\d\d)?(\d\d)?z?|\.0)?")
_CLOCK_FIRST = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?:\s?[ap]m)?)[\s,]+(\S.*)")
_LOOSE_STAMP = re.compile(  # a date, and then a time such as 06, 0600, 06.00 or 06h
    r"(\d{8}|\d{1,4}([-/.])\w{1,9}\2\d{1,4}|\d\d?[a-z]{3}\d{4})[-t\s:_]+(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d))?)?[hz]?"
)
_SPACED_CLOCK = re.compile(r" \d\d:\d\d(?::\d\d)?$")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:$|[T ]\d\d:)")
_TWO_YEARS = re.compile(r"(\d{4})\s?[-/–]\s?(\d\d|\d{4})")
_WATER_YEAR = re.compile(r"wy\s?(\d{4})")
_YEAR_AND_MONTH = re.compile(r"\d{4}[-/](0[1-9]|1[0-2])")
_ORDINAL = re.compile(r"(\d{4})-([0-3]\d\d)")
_MONTH_OR_QUARTER = re.compile(r"(\d{4})[- ]?([mq])(\d\d?)")
_MONTH_ENDINGS = re.compile(  # what may follow those letters in a month's name, so that "mark" is not March
    r"(u?ar[yi]?|r?uar[yi]?|vier|v?rier|[rn]?[ae]i?ro|[nb]r?aio|ch|[sz]o?|co|r?t|ile?|y?o|gio|[eiy]|h?o|gno|l?et|l?io"
    r"|ust(us)?|sto|t?[ei]e?mb(er|re|ro)|[ou]b(er|re|ro)|ril)?"
)
_FEWEST_IN_ORDER = 10  # dates; fewer could run in order of time by chance


def month_number(name: str) -> int:
    """1 to 12 for a month's name or its abbreviation, and 0 for any other word."""
    word = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().strip(" .").lower()
    for month, start in enumerate(_MONTHS, start=1):
        if (match := re.match(start, word)) and _MONTH_ENDINGS.fullmatch(word, match.end()):
            return month
    return 0


def _first_of_two_years(text: str) -> int | None:
    """As 1981 of 1981-82."""
    if not (match := _TWO_YEARS.fullmatch(text)):
        return None
    year, following = int(match[1]), int(match[2])
    return year if following in (year + 1, (year + 1) % 100) and FIRST_YEAR <= year <= LAST_YEAR else None


def year_of_label(text: str) -> int | None:
    """The year that is written first in WY1981 or 1981-82."""
    match = _WATER_YEAR.fullmatch(text.strip().lower())
    return int(match[1]) if match else _first_of_two_years(text.strip())


def _special_date(text: str) -> list[int] | None:
    """The year, month and day at which a water year, a day of the year, a month or a quarter begins."""
    if match := _WATER_YEAR.fullmatch(text):
        return [int(match[1]), 1, 1]
    if (year := _first_of_two_years(text)) and not _YEAR_AND_MONTH.fullmatch(text):
        return [year, 1, 1]
    if (match := _ORDINAL.fullmatch(text)) and FIRST_YEAR <= int(match[1]) <= LAST_YEAR and 1 <= int(match[2]) <= 366:
        day = datetime.date(int(match[1]), 1, 1) + datetime.timedelta(int(match[2]) - 1)
        return [day.year, day.month, day.day]
    if match := _MONTH_OR_QUARTER.fullmatch(text):
        return [int(match[1]), int(match[3]) if match[2] == "m" else 3 * int(match[3]) - 2, 1]
    return None


def _fields(text: str) -> tuple[str, list[int], float] | None:
    """A date's order ("ymd", "dmy", "mdy", or "?" where day and month could swap), numbers and seconds."""
    if match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
        return "ymd", [year, month, day], 3600 * hour + 60 * minute + second
    if special := _special_date(text):
        return "ymd", special, 0
    plain = unicodedata.normalize("NFKD", re.sub("[年月日년월일]", "-", text)).encode("ascii", "ignore").decode()
    parts = re.findall(r"\d+|[a-z]+", _WEEKDAY.sub(" ", plain))
    words = [i for i, part in enumerate(parts) if part.isalpha()]
    if (
        len(words) > 1
        or len(parts) not in (2, 3)
        or any(len(part) == 3 or len(part) > 4 for part in parts if part.isdigit())
    ):
        return None
    if words:
        month = next((m for m, start in enumerate(_MONTHS, 1) if re.match(start, parts[words[0]])), 0)
        if not month:
            return None
        parts[words[0]] = str(month)
    numbers = [int(part) for part in parts]
    if len(parts) == 2:  # a month of a year, which must not be confused with a decimal number
        whole = max(numbers) > 1000 and min(numbers) <= 12 and (words or re.fullmatch(r"\d+[-/]\d+", text))
        return ("ymd", [max(numbers), min(numbers), 1], 0) if whole else None
    if len(parts[1]) > 2 or (not words and not re.fullmatch(r"\d+([-/. ]+)\d+\1\d+\W?", plain)):
        return None
    if len(parts[0]) == 4:
        return "ymd", numbers, 0
    return ("mdy" if words == [0] else "dmy" if words else "?"), numbers, 0


def _split(cell: str) -> list[str]:
    """The date and the time of day, which may be empty."""
    text = cell.strip().lstrip("'").lower()
    if match := _LOOSE_STAMP.fullmatch(text):
        day, _, hour, minute, second = match.groups("00")
        return [day, f"{hour}:{minute}:{second}"]
    if match := _CLOCK_FIRST.fullmatch(text):
        return [match[2], match[1]]
    return [*_STAMP.split(text, maxsplit=1), ""][:2]


def is_date(cell: str) -> bool:
    return len(cell) < 60 and _fields(_split(cell)[0]) is not None


def is_first_of_month(cell: str) -> bool:
    fields = _fields(_split(cell)[0])
    return fields is not None and 1 in (fields[1][2:] if fields[0] == "ymd" else fields[1][:2])


def has_time_of_day(cell: str) -> bool:
    """Whether a date comes with a time other than midnight, in its own zone."""
    day, clock = _split(cell)
    fields = _fields(day)
    local_clock = re.split("[-+]", clock)[0]
    return seconds_of(local_clock) > 0 or (fields is not None and fields[2] > 0)


def seconds_of(clock: str) -> float:
    """A time of day as seconds after midnight UTC; NaN if it is none."""
    if not (match := _CLOCK.fullmatch(clock.strip().lower())):
        return np.nan
    hour, minute, second, half, sign, zone_hour, zone_minute = match.groups()
    hours = int(hour) % 12 if half else int(hour)
    if half == "p":
        hours += 12
    offset = (3600 * int(zone_hour) + 60 * int(zone_minute or 0)) * int(sign + "1") if sign else 0
    return 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", ".")) - offset


def in_own_years(times: Any, as_written: Iterable[str], notes: list[Note]) -> Any:
    """Times in UTC go back to their own zone if UTC has put some in another year. `as_written` are the first few.

    One offset serves for all, so that no hour is repeated. It is that of summer time, so that midnight keeps its day.
    """
    offsets = {offset[1] for cell in as_written if (offset := _OFFSET.search(cell))}
    seconds = max((-seconds_of(f"00:00{offset}") for offset in offsets), default=0)
    if not seconds:
        return times
    local = add_seconds(times, seconds)
    if np.array_equal(local.astype("datetime64[Y]"), times.astype("datetime64[Y]"), equal_nan=True):
        return times
    notes.append(Note(f"The times are in UTC{seconds / 3600:+g} h, so that they keep their own calendar years."))
    return local


def iso_times(cells: Any) -> Any:
    """The quick way, for a column that is all in ISO form; None for any other."""
    if not is_iso(cells[0]):
        return None
    times = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True, cache=False)
    return None if times.hasnans else in_utc(times)


def is_iso(cell: str) -> bool:
    return _ISO.match(cell) is not None


def parse_dates(cells: Any, where: Callable[[int], str], *, order: str | None, notes: list[Note]) -> Any:
    if (times := iso_times(cells)) is not None:
        return times
    days, clocks = _days_and_clocks(cells)
    codes, distinct = pd.factorize(days)
    fields = {text: _fields(text) for text in distinct}
    if len(fields) > 1 and all(map(_first_of_two_years, fields)):  # then 2001-02 is no February
        fields = {text: _fields(f"wy{text[:4]}") for text in fields}
    unsettled = {text: found[1] for text, found in fields.items() if found and found[0] == "?"}
    if unsettled and not order:
        order = _order_of(unsettled, where(int(np.argmax(days == next(iter(unsettled))))))

    midnights: list[datetime.datetime | None] = []
    partial, short = [], []
    for text, found in fields.items():
        if found is None:
            midnights.append(None)
            continue
        named = dict(zip(str(order) if found[0] == "?" else found[0], found[1], strict=True))
        if named["y"] < 100:
            named["y"] = full_year(named["y"])
            short.append(text)
        if not named["m"] or not named["d"]:
            partial.append(text)
        midnights.append(_moment(named["y"], named["m"] or 1, named["d"] or 1, seconds=found[2]))
    if partial:
        count, example = len(partial), partial[0]
        notes.append(Note(f"{count} partial date(s), such as {example}, were put at the start of their year or month."))
    if short:
        notes.append(short_year_note(short[0]))
    return add_seconds(np.array(midnights, "datetime64[us]")[codes], parse_clocks(clocks, notes))


def parse_clocks(clocks: Any, notes: list[Note]) -> Any:
    """Seconds after midnight UTC, or NaN."""
    seconds = by_value(seconds_of, clocks)
    if unread := [clock for clock in pd.unique(clocks[np.isnan(seconds)]) if not is_missing(clock)]:
        notes.append(Note(f"Times such as {unread[0].strip()!r} were not understood, and were read as midnight."))
    return seconds


def _days_and_clocks(cells: Any) -> tuple[Any, Any]:
    """Each cell in two parts, of which there are far fewer different ones than there are cells."""
    if (first := _SPACED_CLOCK.search(cells[0])) and first.start():  # then try cutting all at the same place
        day_codes, days = pd.factorize(np.array([cell[: first.start()] for cell in cells], dtype=object))
        clocks = np.array([cell[first.start() :] for cell in cells], dtype=object)
        if all(map(is_date, days)) and all(map(_SPACED_CLOCK.fullmatch, pd.unique(clocks))):
            return np.array([_split(day)[0] for day in days], dtype=object)[day_codes], clocks
    codes, distinct = pd.factorize(cells)
    parts = np.array([_split(cell) for cell in distinct], dtype=object)
    return parts[codes, 0], parts[codes, 1]


def _order_of(unsettled: dict[str, list[int]], place: str) -> str:
    if _runs_year_first(list(unsettled.values())):
        return "ymd"
    day_first, month_first = (any(numbers[i] > 12 for numbers in unsettled.values()) for i in (0, 1))
    if not month_first and all("." in text for text in unsettled):  # dots are always day first
        day_first = True
    if day_first == month_first:
        raise ReadError(
            f"{place}: in dates such as {next(iter(unsettled))!r}, it is unclear which number is the day. "
            "Give --date-order dmy, mdy or ymd."
        )
    return "dmy" if day_first else "mdy"


def _runs_year_first(dates: list[list[int]]) -> bool:
    """Whether dates such as 13/01/31 run in order of time if the year is first, and not if it is last."""

    def in_order(keys: list[list[int]]) -> bool:
        return sorted(keys) in (keys, keys[::-1])

    if len(dates) < _FEWEST_IN_ORDER or not all(1 <= month <= 12 and 1 <= day <= 31 for _, month, day in dates):
        return False
    year_first = [[full_year(year), month, day] for year, month, day in dates]
    day_first = [[full_year(year), month, day] for day, month, year in dates]
    month_first = [[full_year(year), month, day] for month, day, year in dates]
    return in_order(year_first) and not in_order(day_first) and not in_order(month_first)


def _moment(year: int, month: int, day: int, seconds: float) -> datetime.datetime | None:
    try:
        return datetime.datetime(year, month, day) + datetime.timedelta(seconds=seconds)
    except ValueError:
        return None

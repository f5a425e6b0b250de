"""Files in [named] blocks, such as the AM and PT files of the UK's National River Flow Archive."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..notes import Note, caution
from .calendars import OCTOBER, ONE_YEAR, UK_DAY_STARTS
from .cell_kinds import has_data
from .date_text import has_time_of_day, is_date, month_number, parse_dates
from .delimiters import split, text_layout
from .layout import take_sample
from .matching import fold
from .options import ReadOptions
from .table import FileTable, Mark
from .text_by_row import rows_table

_HEADING = re.compile(r"\s*\[([^\[\]]*[a-z][^\[\]]*)\][\s,;]*", re.I)
_YEAR = re.compile(r"\d{4}")
_DAY, _MIDNIGHT = np.timedelta64(1, "D"), np.timedelta64(0, "h")
_JANUARY = 1
_REJECTED = "lie in periods that the file lists as rejected"
_Lines = list[tuple[int, str]]


def has_sections(sample: list[str]) -> bool:
    """A single heading may be a unit, as in a column under [mm]."""
    return sum(bool(_HEADING.fullmatch(line)) for line in sample) >= 2


def longest_section(lines: list[str], options: ReadOptions) -> FileTable | None:
    sections = _sections(lines)
    sizes = {name: sum(has_data(re.split(r"[,;\s]+", line)) for _, line in part) for name, part in sections.items()}
    name = max(sizes, key=sizes.__getitem__)
    if not sizes[name]:
        return None
    numbers = [number for number, _ in sections[name]]
    kept = dict(sections[name])
    own = [kept.get(number, "") for number in range(numbers[0], numbers[-1] + 1)]
    layout = text_layout(take_sample(own), options)
    if layout is None:
        return None
    rejected = _days_in(sections, "reject", options) or set()
    cells = [line.split(",")[0].strip() for _, line in sections[name]]
    cells = list(filter(is_date, cells)) if rejected else []
    has_water_days = _first_month(sections) == OCTOBER and any(map(has_time_of_day, cells))
    day_starts = UK_DAY_STARTS if has_water_days else _MIDNIGHT
    dates = [re.escape(cell) for cell in cells if _day(cell, options, day_starts) in rejected]
    notes = [Note(f"The values are those of the block [{name}].")]
    for other, part in sections.items():
        is_applied = bool(dates) and "reject" in other.lower()
        if part and re.search("reject|suspect|unrepresent|exclu", other, re.I) and not is_applied:
            listed = "; ".join(line.strip() for _, line in part[:5])
            notes.append(caution(f"The block [{other}] lists {listed}. No value was left out for that."))
        elif other != name and sizes[other] > sizes[name] / 2:
            notes.append(caution(f"The block [{other}] holds a table too, which was not read."))
    return rows_table(
        layout=replace(layout, start=numbers[0] + layout.start),
        rows=lambda: split(own[layout.start :], layout.delimiter, strict=True),
        notes=notes,
        marks=[Mark(layout.folded_names[0], rf"^\s*({'|'.join(dates)})", _REJECTED, leaves_out=True)] if dates else [],
        stated_years=_stated_years(sections, rejected, options),
    )


def _sections(lines: list[str]) -> dict[str, _Lines]:
    sections: dict[str, _Lines] = {"": []}
    name = ""
    for number, line in enumerate(lines):
        if heading := _HEADING.fullmatch(line):
            name = "" if heading[1].lower() == "end" else heading[1]
            sections.setdefault(name, [])
        elif line.strip():
            sections[name].append((number, line))
    return sections


def _stated_years(sections: dict[str, _Lines], rejected: set[Any], options: ReadOptions) -> float | None:
    """The record's period less its gaps and its rejected days, where the file gives it."""
    periods = _details(sections, "record period")
    ends = [_day(cell, options) for line in periods for cell in line.split(",") if is_date(cell)]
    gaps = _days_in(sections, "gap", options)
    if len(ends) != 2 or gaps is None:
        return None
    observed = set(np.arange(ends[0], ends[1] + _DAY)) - gaps - rejected
    return len(observed) / 365.25 if observed else None


def _days_in(sections: dict[str, _Lines], word: str, options: ReadOptions) -> set[Any] | None:
    """The days of the periods in the blocks with this word in their name. Each period is a pair of dates or of years.

    A water year goes by the calendar year in which it begins. The result is None if a line holds anything else.
    """
    months_late = np.timedelta64(_first_month(sections) - 1, "M")
    lines = [line for name, part in sections.items() if word in name.lower() for _, line in part]
    days: set[Any] = set()
    for line in lines:
        ends = [cell.strip() for cell in line.split(",") if cell.strip()]
        if not all(is_date(end) or _YEAR.fullmatch(end) for end in ends) or (len(ends) > 1 and len(ends) % 2):
            return None
        for first, last in zip(ends[::2], ends[1::2] or ends, strict=True):
            start = _day(first, options) if is_date(first) else np.datetime64(first) + months_late
            end = _day(last, options) + _DAY if is_date(last) else np.datetime64(last) + ONE_YEAR + months_late
            days.update(np.arange(start, end, dtype="datetime64[D]"))
    return days


def _first_month(sections: dict[str, _Lines]) -> int:
    """Of the file's year. A line such as "Year Type,Water Year,Oct" gives it; a calendar year names no month."""
    year_types = _details(sections, "year type")
    if not year_types:
        return OCTOBER
    return month_number(year_types[0].split(",")[-1]) or _JANUARY


def _details(sections: dict[str, _Lines], start: str) -> list[str]:
    """The lines, in any block, that begin with these words."""
    return [line.strip() for part in sections.values() for _, line in part if fold(line).startswith(start)]


def _day(date: str, options: ReadOptions, day_starts: Any = _MIDNIGHT) -> Any:
    times = parse_dates(np.array([date.strip()], object), lambda _: repr(date), order=options.date_order, notes=[])
    return (times[0] - day_starts).astype("datetime64[D]")

"""Files in [named] blocks, such as the AM and PT files of the UK's National River Flow Archive."""

import re
from dataclasses import replace

import numpy as np

from ..notes import Note, caution
from .cell_kinds import has_data
from .date_text import is_date, parse_dates
from .delimiters import split, text_layout
from .layout import take_sample
from .matching import fold
from .options import ReadOptions
from .table import Table
from .text_by_row import rows_table

_HEADING = re.compile(r"\s*\[([^\[\]]*[a-z][^\[\]]*)\][\s,;]*", re.I)
_Lines = list[tuple[int, str]]


def has_sections(sample: list[str]) -> bool:
    """A single heading may be a unit, as in a column under [mm]."""
    return sum(bool(_HEADING.fullmatch(line)) for line in sample) >= 2


def longest_section(lines: list[str], options: ReadOptions) -> Table | None:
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
    notes = [Note(f"The values are those of the block [{name}].")]
    for other, part in sections.items():
        if part and re.search("reject|suspect|unrepresent|exclu", other, re.I):
            listed = "; ".join(line.strip() for _, line in part[:5])
            notes.append(
                caution(f"The block [{other}] lists {listed}. Those values were kept; delete them if need be.")
            )
        elif other != name and sizes[other] > sizes[name] / 2:
            notes.append(caution(f"The block [{other}] holds a table too, which was not read."))
    return rows_table(
        layout=replace(layout, start=numbers[0] + layout.start),
        rows=lambda: split(own[layout.start :], layout.delimiter, strict=True),
        notes=notes,
        stated_years=_stated_years(sections, options),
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


def _stated_years(sections: dict[str, _Lines], options: ReadOptions) -> float | None:
    """The record's period less its gaps, where the file gives them."""
    periods = [line for part in sections.values() for _, line in part if fold(line).startswith("record period")]
    gaps = [line for name, part in sections.items() if "gap" in name.lower() for _, line in part]
    if len(periods) != 1:
        return None
    years = _years_between(periods[0], options) - sum(_years_between(line, options) for line in gaps)
    return years if years > 0 else None


def _years_between(line: str, options: ReadOptions) -> float:
    """From the first date on the line to the second, both included; NaN if there are no such two."""
    ends = [cell for cell in line.split(",") if is_date(cell)]
    if len(ends) != 2:
        return np.nan
    first, last = parse_dates(np.array(ends, object), lambda _: repr(line.strip()), order=options.date_order, notes=[])
    return float(((last - first) / np.timedelta64(1, "D") + 1) / 365.25)

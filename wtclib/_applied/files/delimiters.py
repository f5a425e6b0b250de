"""Splitting lines into cells, and finding the delimiter that does so."""

import csv
import re
from collections.abc import Iterable, Iterator

from ..._base.errors import ReadError
from .cell_kinds import is_comment
from .layout import BLANKS, Layout, find_layout
from .matching import positions
from .options import ReadOptions

_QUOTED = r'"[^"]*"|'
_FIELD_PATTERNS = (r"\S+", r"\d[-/.\w]{5,} \d\d?:\d\d\S*|\S+", r"\S+(?: \S+)*")
_FIELDS = {name: re.compile(_QUOTED + pattern) for name, pattern in zip(BLANKS, _FIELD_PATTERNS, strict=True)}
_LONGEST_QUOTE = 6  # lines


def split(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    if delimiter in _FIELDS:
        find = _FIELDS[delimiter].findall
        return ([cell.strip('"') for cell in find(line)] if '"' in line else find(line) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def text_layout(lines: list[str], options: ReadOptions) -> Layout | None:
    """Try each delimiter, and keep the one under which the lines look most like a table."""
    lines, delimiter = _join_quoted(lines), options.delimiter
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):  # Excel's own hint
        delimiter, lines = delimiter or declared[1], ["", *lines[1:]]
    found = []
    for option in _delimiters_to_try(delimiter, "".join(lines)):
        try:
            rows = [next(split([line], option), []) for line in lines]
        except csv.Error:
            continue
        if layout := find_layout(rows, options.column, option):
            found.append(layout)
            if _is_beyond_doubt(layout, options.column, len(lines)):
                return layout
    most_rows = max((len(layout.body) for layout in found), default=0)
    found = [layout for layout in found if len(layout.body) > most_rows / 10]
    found.sort(key=lambda layout: not _has_numbers_at(options.column, layout))  # which settles a tie in merit
    found.sort(key=lambda layout: (*_merit(layout, options.column), layout.delimiter == "\t"), reverse=True)
    if not found:
        return None
    return found[0] if delimiter else _doubt_commas(found, lines, options)


def _delimiters_to_try(given: str | None, text: str) -> list[str]:
    if given:
        return list(BLANKS) if given == " " else [given]
    options = [mark for mark in "\t;|," if mark in text]
    options += [] if "\t" in text else ["\t"]  # which then stands for a single column
    return options + list(BLANKS) if re.search(r"[^\S\n]", text) else options


def _has_numbers_at(column: str | None, layout: Layout) -> bool:
    """A position may count a date and its time of day as one column, or as two."""
    return any(column == str(place) and kind == "number" for place, kind in enumerate(layout.kinds, start=1))


def _is_beyond_doubt(layout: Layout, column: str | None, lines: int) -> bool:
    regular, named, *others = _merit(layout, column)
    return regular and (named or not column) and all(others) and len(layout.body) > lines / 2


def _merit(layout: Layout, column: str | None) -> tuple[bool, ...]:
    named = bool(column and layout.header and positions(layout.header, column))
    wide = len(layout.kinds) > 1
    return layout.regular, named, wide and layout.header is not None, wide and not layout.spaced, wide


def _doubt_commas(found: list[Layout], lines: list[str], options: ReadOptions) -> Layout:
    """Without a header of that width, the commas of "12,5" may not be delimiters at all."""
    best = found[0]
    other = next((layout for layout in found if layout.delimiter != ","), None)
    if best.delimiter != "," or len(best.kinds) == 1 or best.header or other is None or "text" in other.kinds:
        return best
    is_proven = other.header or len(other.kinds) > 1 or any(row[1][:1] in ("", "0") for row in best.body)
    if options.decimal == "," or (is_proven and not (options.column or "").isdigit()):
        return other
    if options.column is None:
        raise ReadError(
            f"Line {best.start + 1}: {lines[best.start].strip()!r} could be one number or two columns. "
            'Give --decimal "," for one number, or --column with the position of the column you want.'
        )
    return best


def _join_quoted(lines: list[str]) -> list[str]:
    """Put a quoted cell that spans a few lines on its first line, and leave blanks in their place."""
    lines = list(lines)
    for i, line in enumerate(lines):
        if line.count('"') % 2 and not is_comment(line):
            for j in range(i + 1, min(i + _LONGEST_QUOTE, len(lines))):
                if lines[j].count('"') % 2:
                    lines[i : j + 1] = [" ".join(part.rstrip("\n") for part in lines[i : j + 1]), *[""] * (j - i)]
                    break
    return lines

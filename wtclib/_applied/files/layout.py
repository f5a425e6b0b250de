"""Finding the table among the first rows of a file: its header, and its first row of data."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise
from typing import TypeVar

from .cell_kinds import (
    COMMENT,
    SPOILT_NUMBER,
    column_kind,
    has_data,
    is_comment,
    is_row_with_odd_label,
    is_summary,
    is_units,
    kind_of,
)
from .matching import fold, positions
from .number_text import is_missing, is_number

SAMPLE_LINES = 1500
BLANKS = (" ", "date and time as one", "two or more blanks")  # three ways in which blanks separate fields
_SAMPLE_SIZE = 100_000  # characters or cells; past it, a wide table needs no more than
_FEWEST_ROWS = 20  # this many rows of data
_JUDGED_ROWS = 300  # from which the kinds of the columns are judged
_NEAREST_HEADERS = 4
_REGULAR = 0.8  # share of the rows that a delimiter must split
_NAMES_A_TIME = re.compile("date|time|year")
_LEGEND = re.compile(COMMENT.pattern + r"((?i:col\w* )?\d+\W?|\S+ ?[-=:]) +[^\d\s]")  # "# 4 - spike" is no header
_MARKUP = re.compile(r"\s*<[!/a-z][^>]*>", re.I)  # as a server's error leaves in a download
_QUOTED_LENGTH = 60  # characters
_PLAIN_NUMBER = re.compile(r"\d+(\.\d*)?(e0)?", re.ASCII)
_Row = TypeVar("_Row", str, list[str])


@dataclass(frozen=True)
class Layout:
    delimiter: str
    start: int  # index of the first line of data
    header: list[str] | None
    kinds: list[str]  # of each column's cells; see `kind_of`
    body: list[list[str]]  # some rows of data, padded to the table's width
    regular: bool = True  # whether nearly all rows are split
    comments: bool = True  # false where the rows of data themselves begin with a comment sign
    remarks: list[str] = field(default_factory=list)

    @cached_property
    def names(self) -> list[str]:
        return [name or str(i) for i, name in enumerate(self.header or [""] * len(self.kinds), start=1)]

    @cached_property
    def folded_names(self) -> list[str]:
        return [fold(name) for name in self.names]

    @property
    def spaced(self) -> bool:
        return self.delimiter in BLANKS

    def cells(self, column: int) -> list[str]:
        """The sample's cells in one column, without the blank ones."""
        return [cell for row in self.body if (cell := row[column].strip())]

    def entries(self, column: int) -> list[str]:
        """Those cells, without words such as "Total"."""
        return [cell for cell in self.cells(column) if not is_summary(cell)]

    def varies(self, column: int) -> bool:
        return len(set(self.cells(column))) > 1

    def within(self, column: int, low: float, high: float) -> bool:
        """Whether all its entries are plain numbers in this range."""
        return all(_PLAIN_NUMBER.fullmatch(cell) and low <= float(cell) <= high for cell in self.entries(column))


def take_sample(rows: Iterable[_Row]) -> list[_Row]:
    """The first lines, or rows of cells, in which to look for the table."""
    sample, size, wide_rows = [], 0, 0
    for row in islice(rows, SAMPLE_LINES):
        sample.append(row)
        if len(row) > _SAMPLE_SIZE / _JUDGED_ROWS and _is_mostly_figures(row):
            size += len(row)
            wide_rows += 1
        if size > _SAMPLE_SIZE and wide_rows >= _FEWEST_ROWS:
            break
    return sample


def _is_mostly_figures(row: str | list[str]) -> bool:
    text = "".join(row[:1000])
    return not is_comment(text) and sum(map(str.isalpha, text)) < len(text) / 2


def quoted(row: list[str]) -> str:
    """The start of a row, for a message."""
    return repr(" ".join(row).strip()[:_QUOTED_LENGTH])


def counts_rows(cells: list[str]) -> bool:
    """Whether the cells are whole numbers that rise by one."""
    return len(cells) > 2 and all(map(str.isdecimal, cells)) and all(int(b) - int(a) == 1 for a, b in pairwise(cells))


@dataclass(frozen=True)
class _Pattern:
    """What the rows of data look like, judged from those well past any preamble."""

    sample: list[list[str]]
    kinds: list[str]
    spaced: bool
    comments: bool

    @classmethod
    def of(cls, rows: list[list[str]], spaced: bool) -> "_Pattern | None":
        numeric = [row for row in rows if has_data(row)]
        plain = [row for row in numeric if not is_comment(row[0])]
        numeric = plain or [row for row in numeric if len(row) > 1]
        if not numeric:
            return None
        sample = numeric[len(numeric) // 3 :][-_JUDGED_ROWS:]
        width = Counter(map(len, sample)).most_common(1)[0][0]
        kinds = [column_kind([row[i] for row in sample if len(row) > i]) for i in range(width)]
        pattern = cls(sample, kinds, spaced, comments=bool(plain))
        return pattern if pattern.typed else None

    @property
    def width(self) -> int:
        return len(self.kinds)

    @cached_property
    def typed(self) -> list[int]:
        """The columns of numbers and times."""
        return [i for i, kind in enumerate(self.kinds) if kind not in ("text", "missing")]

    @cached_property
    def _pandas_header(self) -> list[str]:
        """What pandas writes over columns that have no names."""
        return ["", *map(str, range(max(1, self.width - 1)))]

    def is_regular(self) -> bool:
        ragged_is_fine = self.width > 1 and not self.spaced
        split = [row for row in self.sample if len(row) == self.width or (ragged_is_fine and len(row) > 1)]
        return len(split) >= _REGULAR * len(self.sample)

    def is_data(self, row: list[str]) -> bool:
        if len(row) < min(2, self.width) or row == self._pandas_header:
            return False
        if self.comments and is_comment(row[0]):
            return not self.spaced and is_row_with_odd_label(row, self.kinds)
        if len(row) == self.width and kind_of(row[self.typed[0]]) not in ("text", "missing"):
            return True
        seen = {kind_of(row[i]) for i in self.typed if i < len(row)}
        return bool(seen - {"missing"}) and "text" not in seen and (len(row) >= self.width or not self.spaced)

    def header(self, row: list[str]) -> list[str] | None:
        """The row's names, aligned with the columns of data, or None if it cannot be their header."""
        names = _names(row)
        if names and not names[0] and is_comment(row[0]) and (self.spaced or len(names) > self.width):
            names = names[1:]
        filled = [i for i, kind in enumerate(self.kinds) if kind != "missing"]
        if len(names) == self.width - 1 == filled[-1] and counts_rows([row[0] for row in self.sample]):
            names = ["", *names]  # R writes no name over its row numbers
        too_long = (self.spaced and len(names) > self.width) or (self.width == 1 and any(names[1:]))
        if len(names) <= filled[-1] or too_long:
            return None
        named = [i for i in filled if names[i]]
        leaves_most_unnamed = len(named) < len(filled) / 2
        is_a_title = bool(names[0]) and len(named) == 1 and len(filled) > 1  # one name, with no empty corner before it
        if leaves_most_unnamed or is_a_title:
            return None
        return names + [""] * (self.width - len(names))

    def is_header_of_numbers(self, row: list[str]) -> bool:
        """Gauge numbers or durations beside an empty corner, or years in a run beside a word."""
        corner, *names = _names(row)
        names = [name.removesuffix(".0") for name in names if name]
        if len(row) != self.width or not names or not all(map(str.isdecimal, names)):
            return False
        if not corner:
            return all(other[0].strip() for other in self.sample if other is not row)
        return kind_of(corner) == "text" and counts_rows(names)


def find_layout(rows: list[list[str]], column: str | None, delimiter: str) -> Layout | None:
    pattern = _Pattern.of(rows, spaced=delimiter in BLANKS)
    if pattern is None:
        return None
    named = _rows_that_name(column, rows, pattern)
    begin = named[0] + 1 if named else _end_of_station_table(rows, pattern)
    first = next((i for i in range(begin, len(rows)) if pattern.is_data(rows[i])), None)
    if first is None:
        return None
    top, header = _find_header(rows, first, [i for i in named if i < first], pattern)
    # Under the header, only units and the like may be passed over: a first row with a bad cell is still data.
    start = next((i for i in range(top + 1, first) if not _is_subheading(rows[i], pattern.comments)), first)
    markup = [i for i in range(start) if _MARKUP.match(" ".join(rows[i]))]
    remarks = [f"Line {i + 1} was skipped: {quoted(rows[i])}." for i in markup[:1]]
    if header is None and pattern.is_header_of_numbers(rows[start]):
        header, start = _names(rows[start]), start + 1
        remarks.append(f"The numbers on line {start} were read as the names of the columns.")

    width = max(pattern.width, len(header or []))
    body = [(row + [""] * width)[:width] for row in rows[start:] if pattern.is_data(row)]
    kinds = [column_kind([row[i] for row in body]) for i in range(width)]
    return Layout(delimiter, start, header, kinds, body, pattern.is_regular(), pattern.comments, remarks)


def _end_of_station_table(rows: list[list[str]], pattern: _Pattern) -> int:
    """The place of the header, if a small table of the station's details stands above it; otherwise 0."""
    data = list(islice((i for i, row in enumerate(rows) if pattern.is_data(row)), 2 * _FEWEST_ROWS))
    if not data:
        return 0
    earlier_names = [_names(row) for row in rows[: data[0]]]
    for count, (last_above, first_below) in enumerate(pairwise(data[:_FEWEST_ROWS]), start=1):
        between = range(last_above + 1, first_below)
        header = next((i for i in between if _is_only_names(rows[i]) and pattern.header(rows[i])), None)
        if header is None or _names(rows[header]) in earlier_names:
            continue
        is_wider = all(len(rows[i]) > len(rows[header]) for i in data[:count])
        follows_a_blank = any(not "".join(rows[i]).strip() for i in range(last_above + 1, header))
        if is_wider or (follows_a_blank and len(data) > 2 * count):
            return header
    return 0


def _is_only_names(row: list[str]) -> bool:
    return not has_data(row) and not is_comment(row[0] if row else "") and not all(map(is_missing, row))


def _rows_that_name(column: str | None, rows: list[list[str]], pattern: _Pattern) -> list[int]:
    """The rows that could be the header, and that hold the column's name."""
    if not column or column.isdigit():
        return []
    others = [i for i, row in enumerate(rows) if not pattern.is_data(row)]
    return [i for i in others if positions(_names(rows[i]), column) and pattern.header(rows[i])]


def _find_header(
    rows: list[list[str]], first: int, named: list[int], pattern: _Pattern
) -> tuple[int, list[str] | None]:
    """The header above the first plain row of data, and its place; with no header, the preamble's last row."""
    above = [i for i in reversed(range(first)) if not _is_spoilt(rows[i]) and not _LEGEND.match(" ".join(rows[i]))]
    candidates = [(i, header) for i in named[-1:] or above if (header := pattern.header(rows[i]))]
    if not candidates:
        return max([-1, *above[:1], *(i for i in range(first) if len(rows[i]) != pattern.width)]), None

    def faults(candidate: tuple[int, list[str]]) -> tuple[bool, bool]:
        """The nearest row of names wins, unless it has numbers where the data have them, or is only units."""
        _, header = candidate
        numbers = [header[i] for i in pattern.typed if is_number(header[i])]
        is_numbered = counts_rows(numbers) or _NAMES_A_TIME.match(fold(header[0]))
        return bool(numbers) and not is_numbered, is_units(header)

    return min(candidates[:_NEAREST_HEADERS], key=faults)


def _is_subheading(row: list[str], comments: bool) -> bool:
    if not any(row) or (comments and is_comment(row[0])):
        return True
    if all(map(is_missing, row)) and not all(cell.strip() in ("", "mm") or "-" in cell for cell in row):
        return False
    return is_units(row) or (len(row) > 1 and not has_data(row))


def _is_spoilt(row: list[str]) -> bool:
    """Whether a row is more like data, with empty or bad cells, than like a header."""
    words = [cell for cell in row if kind_of(cell) == "text"]
    if row[:2] == ["", "0"] or (words and is_units(row)):
        return False
    return all(map(SPOILT_NUMBER.fullmatch, words))


def _names(row: list[str]) -> list[str]:
    names = [" ".join(cell.replace("\ufeff", "").split()) for cell in row]
    if names and is_comment(names[0]):
        names[0] = COMMENT.sub("", names[0], count=1)
    return names

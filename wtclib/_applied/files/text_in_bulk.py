"""A text table of any length: pandas parses its plain stretches, and every other line is examined singly."""

import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, islice
from typing import Any, TextIO

import numpy as np
import pandas as pd

from .calendars import in_utc
from .date_text import is_iso
from .delimiters import split
from .layout import Layout
from .limits import long_cells
from .table import ReadColumns, Wanted
from .text_by_row import Collector

BLOCK_SIZE = 4_000_000  # characters read at a time
SHORTEST_STRETCH = 200_000  # bytes, or
FEWEST_LINES = 200  # lines; for less than both, calling pandas costs more than it saves
_THREADS = 2
_USUAL_BLANKS = ["", "NA", "NaN", "nan"]
_PLAIN_POINT = re.compile(r"-?(?:\d+\.(?:\d{1,2}|\d{4,})|(?:0|\d{4,})\.\d+)")  # which cannot part thousands
_EXACT_DIGITS = 15  # pandas' quick parser is exact up to so many
_PANDAS_ROUNDS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)  # later ones read all digits unasked

_NEWLINE, _QUOTE, _SPACE, _TAB = b'\n" \t'


def read_in_bulk(open_text: Callable[[], TextIO], layout: Layout, wanted: Wanted) -> ReadColumns:
    collector, parser = Collector(layout, wanted), _Parser(layout, wanted)
    with open_text() as file, long_cells(), ThreadPoolExecutor(_THREADS) as threads:
        lines_before = sum(1 for _ in islice(iter(file.readline, ""), layout.start))
        blocks = _parsed_ahead(_blocks(file), lambda text: threads.submit(parser.stretches, text))
        for text, stretches in blocks:
            if stretches is None:
                rest = chain(io.StringIO(text), chain.from_iterable(io.StringIO(later) for later, _ in blocks))
                collector.add_rows(split(rest, layout.delimiter, strict=True), lines_before)
                break
            for count, content in stretches:
                if isinstance(content, str):
                    collector.add_rows(split(io.StringIO(content), layout.delimiter, strict=True), lines_before)
                else:
                    collector.add_parsed(content, np.arange(count, dtype=np.int32) + lines_before + 1)
                lines_before += count
    return collector.cells()


def _parsed_ahead(blocks: Iterator[str], submit: Callable[[str], Future]) -> Iterator[tuple[str, Any]]:
    """Each block with its stretches. NumPy and pandas release the GIL, so threads parse the next few meanwhile."""
    pending = deque((text, submit(text)) for text in islice(blocks, _THREADS))
    while pending:
        pending.extend((text, submit(text)) for text in islice(blocks, 1))
        text, future = pending.popleft()
        yield text, future.result()


def _blocks(file: TextIO) -> Iterator[str]:
    while text := file.read(BLOCK_SIZE):
        text += "" if text.endswith("\n") else file.readline()
        yield text if text.endswith("\n") else text + "\n"


def _runs(is_plain: Any, ends: Any) -> Iterator[tuple[int, int, bool]]:
    """The lines in runs, each from `first` up to `last`, and whether it is plain and long enough for pandas."""
    edges = np.flatnonzero(np.diff(np.r_[False, is_plain, False])).reshape(-1, 2)
    sizes = ends[edges[:, 1] - 1] - ends[edges[:, 0]]
    done = 0
    for first, last in edges[(np.diff(edges).ravel() >= FEWEST_LINES) | (sizes >= SHORTEST_STRETCH)].tolist():
        if first > done:
            yield done, first, False
        yield first, last, True
        done = last
    if done < len(ends):
        yield done, len(ends), False


class _Parser:
    """Parses the wanted columns of plain lines, as numbers and times where that is safe."""

    def __init__(self, layout: Layout, wanted: Wanted) -> None:
        self._layout, self._wanted = layout, wanted
        values = layout.cells(wanted.value)
        self._as_numbers = wanted.value not in wanted.text and _has_plain_points(values, layout, wanted.decimal)
        would_round = _PANDAS_ROUNDS and any(len(cell) > _EXACT_DIGITS for cell in values)
        self._precision: dict[str, Any] = {"float_precision": "round_trip"} if would_round else {}
        has_date = wanted.date is not None and wanted.date not in wanted.text
        self._iso_dates = [wanted.date] if has_date and all(map(is_iso, layout.cells(wanted.date or 0))) else []

    def stretches(self, text: str) -> list[tuple[int, Any]] | None:
        """Each run of lines: their count, and their columns or else their text. None as for `survey`."""
        data = text.encode("utf-8", "replace")
        ends, is_plain = survey(data, self._layout)
        if is_plain is None:
            return None
        found = []
        for first, last, in_bulk in _runs(is_plain, ends):
            stretch = data[ends[first - 1] + 1 if first else 0 : ends[last - 1] + 1]
            columns = self._columns(stretch) if in_bulk else None
            found.append((last - first, columns or stretch.decode()))
        return found

    def _columns(self, stretch: bytes) -> dict[int, Any] | None:
        """None if one of the lines repeats the header after all."""
        value, header = self._wanted.value, self._layout.header
        if header and self._layout.kinds[0] == "text" and _begins_a_line(header[0], stretch):
            return None
        for numbers, dates in (([value], self._iso_dates), ([], self._iso_dates), ([value], []), ([], [])):
            if self._as_numbers or not numbers:
                with suppress(ValueError):
                    return self._read(stretch, numbers, dates)
        return None

    def _read(self, stretch: bytes, numbers: list[int], dates: list[Any]) -> dict[int, Any]:
        """Raises ValueError unless all the `numbers` are plain and finite, and all the `dates` are in ISO form."""
        wanted, spaced = self._wanted.columns, self._layout.spaced
        frame = pd.read_csv(
            io.BytesIO(stretch),
            sep=r"\s+" if spaced else self._layout.delimiter,
            header=None,
            # Named by text, since pandas takes a number for a place, now among all columns and now among those used.
            names=[str(i) for i in range(len(self._layout.kinds))],
            usecols=wanted,
            dtype={str(i): float if i in numbers else object for i in wanted if i not in dates},
            parse_dates=[str(i) for i in dates],
            date_format="ISO8601",
            skipinitialspace=not spaced,
            keep_default_na=False,
            na_values={str(i): _USUAL_BLANKS for i in numbers},
            **self._precision,
        )
        frame.columns = wanted
        has_odd_dates = any(frame[i].dtype.kind != "M" or frame[i].hasnans for i in dates)
        if has_odd_dates or np.isinf(frame[numbers]).any(axis=None):
            raise ValueError("not plain")
        return {i: in_utc(frame[i]) if i in dates else frame[i].to_numpy() for i in wanted}


def _begins_a_line(name: str, stretch: bytes) -> bool:
    return bool(name) and re.search(rb'(?m)^[" ]*' + re.escape(name.encode()) + rb"\b", stretch) is not None


def _has_plain_points(cells: list[str], layout: Layout, decimal: str | None) -> bool:
    """Whether a point in the values can only be a decimal point."""
    if decimal:
        return decimal == "."
    if any("," in cell for cell in cells):
        return False
    return layout.delimiter == "," or any(map(_PLAIN_POINT.fullmatch, cells))


def survey(data: bytes, layout: Layout) -> tuple[Any, Any]:
    """Where each line ends, and whether it is plain. That is None if lines cannot be judged one by one."""
    codes = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(codes == _NEWLINE)
    if len(layout.delimiter) > 1 or not layout.delimiter.isascii():
        return ends, None
    starts = np.r_[0, ends[:-1] + 1]
    if layout.spaced:
        if not data.isascii() or b'"' in data:
            return ends, None
        is_blank = codes <= _SPACE
        marks, marks_a_row = is_blank & np.r_[False, ~is_blank[:-1]], len(layout.kinds)
    else:
        marks, marks_a_row = codes == ord(layout.delimiter), len(layout.kinds) - 1
        if b'"' in data:
            is_quoted = _inside_quotes(codes, ends, layout.delimiter)
            if is_quoted is None:
                return ends, None
            marks &= ~is_quoted
    is_plain = _has_marks(np.flatnonzero(marks), marks_a_row, ends) & _begins_as_data(codes, starts, layout)
    if np.count_nonzero(codes < _SPACE) > len(ends):
        controls = np.flatnonzero(codes < _SPACE)
        is_plain[np.searchsorted(ends, controls[~np.isin(codes[controls], (_NEWLINE, _TAB))])] = False
    return ends, is_plain


def _has_marks(marks: Any, count: int, ends: Any) -> Any:
    """For each line, whether it holds just `count` of these positions."""
    return np.diff(np.searchsorted(marks, ends, side="right"), prepend=0) == count


def _inside_quotes(codes: Any, ends: Any, delimiter: str) -> Any:
    """None if a quoted cell runs past its line, or a quotation mark stands within a cell."""
    is_quote = codes == _QUOTE
    inside = np.logical_xor.accumulate(is_quote)
    before_opening = codes[np.flatnonzero(is_quote & inside) - 1]  # for the first byte, the final newline
    if inside[ends].any() or not np.isin(before_opening, (ord(delimiter), _NEWLINE, _QUOTE)).all():
        return None
    return inside


def _begins_as_data(codes: Any, starts: Any, layout: Layout) -> Any:
    starts, first = starts.copy(), codes[starts]
    while len(padded := np.flatnonzero((first == _SPACE) | (first == _QUOTE))):
        starts[padded] += 1
        first[padded] = codes[starts[padded]]
    is_digit = (first >= ord("0")) & (first <= ord("9"))
    if layout.kinds[0] != "text":
        return is_digit | (first == ord("-")) if len(layout.kinds) == 1 else is_digit
    is_letter = ((first | 0x20) >= ord("a")) & ((first | 0x20) <= ord("z"))
    return is_digit | is_letter

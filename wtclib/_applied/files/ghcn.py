"""NOAA's GHCN-Daily files (.dly): a line for each station, month and element, in fixed columns."""

import re
from collections.abc import Iterator
from functools import partial
from typing import TextIO

import numpy as np
import pandas as pd

from ..._base.errors import ReadError
from ..notes import Note
from .calendars import from_parts
from .layout import Layout
from .limits import check_count
from .matching import fold, matches
from .options import ReadOptions
from .table import FileTable, Mark, frame_table

_DAY = r"[ \d-]{4}\d..."  # a value, and its measurement, quality and source flags
_LINE = re.compile(rf"[\w-]{{11}}\d{{4}}(0[1-9]|1[0-2])[\w*]{{4}}({_DAY}){{31}}")
_LAYOUT = np.dtype(
    [
        ("station", "S11"),
        ("year", "S4"),
        ("month", "S2"),
        ("element", "S4"),
        ("days", [("value", "S5"), ("measurement", "S1"), ("quality", "S1"), ("source", "S1")], 31),
    ]
)
_LABELS = {"station": slice(0, 11), "element": slice(17, 21)}
_COLUMNS = ("station", "element", "date", "value", "qflag")
_QUALITY_FLAGS = ("qflag", "q_flag", "q-flag")
_ATTRIBUTES = re.compile(r"(\w+)_attributes")  # a column of an element's three flags, parted by commas
_STATION = re.compile(r"[A-Z]{2}[\w-]{9}")  # the country, the network and its own code
_DATE = re.compile(r"\d{4}-?\d\d-?\d\d( 00:00:00)?")
_ELEMENT = re.compile(r"[A-Z][\w*]{3}")
_MISSING = -9999
_UNITS = "GHCN-Daily's units were kept: tenths of a mm for PRCP, of a degree for TMAX and TMIN, and of a m/s for wind."


def _padded(line: str) -> str:
    return line.rstrip().ljust(_LAYOUT.itemsize)


def is_ghcn(first_line: str) -> bool:
    return _LINE.fullmatch(_padded(first_line)) is not None


def quality_marks(layout: Layout) -> list[Mark]:
    """Any quality flag says that the value failed a check. NOAA's CSV files of stations have the same flags."""
    names, columns = layout.folded_names, range(len(layout.kinds))
    stations = [i for i in columns if _holds_only(_STATION, layout, i)]
    if not stations or not any(_holds_only(_DATE, layout, i) for i in columns):
        return []
    mark = partial(Mark, meaning="failed a quality check of GHCN-Daily", leaves_out=True)
    if layout.header is None:  # the station, date, element, value, three flags and the time of day
        is_by_station = stations[0] == 0 and len(names) == 8 and _holds_only(_ELEMENT, layout, 2)
        return [mark(names[5], "[A-Z]")] if is_by_station else []
    flags = [mark(name, "[A-Z]") for name in names if name in _QUALITY_FLAGS]
    elements = {name: match[1] for name in names if (match := _ATTRIBUTES.fullmatch(name))}
    return flags + [mark(name, "^[^,]*,[A-Z]", only_of=element) for name, element in elements.items()]


def _holds_only(pattern: re.Pattern[str], layout: Layout, column: int) -> bool:
    cells = layout.cells(column)
    return bool(cells) and all(map(pattern.fullmatch, cells))


def ghcn_table(file: TextIO, name: str, options: ReadOptions) -> FileTable:
    """Only the lines of the stations and elements that the options name are ever kept."""
    wanted = _wanted_labels(file, options)
    numbered = {}
    for number, line in _numbered_lines(file):
        if all(line[_LABELS[column]] in labels for column, labels in wanted.items()):
            if not _LINE.fullmatch(line):
                raise ReadError(
                    f"Line {number} is not in the fixed columns of a GHCN-Daily file. Correct or delete it."
                )
            numbered[number] = line
            check_count(31 * len(numbered), name, "Choose an element with --column, or a station with --where.")
    if not numbered:
        raise ReadError(f"No line of {name} has both that station and that element. Choose another with --where.")
    return _table_of(numbered)


def _numbered_lines(file: TextIO) -> Iterator[tuple[int, str]]:
    file.seek(0)
    return ((number, _padded(line)) for number, line in enumerate(file, start=1) if line.strip())


def _wanted_labels(file: TextIO, options: ReadOptions) -> dict[str, set[str]]:
    conditions = {fold(name): wanted for name, wanted in options.where.items() if fold(name) in _LABELS}
    if options.column and not options.column.isdecimal() and fold(options.column) not in _COLUMNS:
        conditions.setdefault("element", [options.column])
    found = {}
    for name, wanted in conditions.items():
        labels = np.array(list(dict.fromkeys(line[_LABELS[name]] for _, line in _numbered_lines(file))), dtype=object)
        found[name] = set(labels[matches(labels, name, wanted)])
    return found


def _table_of(numbered: dict[int, str]) -> FileTable:
    months = np.frombuffer("".join(numbered.values()).encode("ascii", "replace"), _LAYOUT)
    parts = {name: np.repeat(months[name].astype(float), 31) for name in ("year", "month")}
    times = from_parts(parts | {"day": np.tile(np.arange(1, 32), len(months))}, notes=[])
    values = months["days"]["value"].ravel().astype(float)
    frame = pd.DataFrame(
        {
            "station": pd.Categorical(months["station"].astype(str)).repeat(31),
            "element": pd.Categorical(months["element"].astype(str)).repeat(31),
            "date": times,
            "value": np.where(values == _MISSING, np.nan, values),
            "qflag": pd.Categorical(months["days"]["quality"].ravel().astype(str)),
        }
    )
    exists = ~np.isnat(times)
    lines = np.repeat(list(numbered), 31)[exists]
    return frame_table(frame[exists], lines=lines, notes=[Note(_UNITS)], values="value", unused=[], has_own_gaps=True)

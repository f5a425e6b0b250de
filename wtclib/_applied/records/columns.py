"""What each column of a table is for: the values, a quality flag, or the name of a series."""

import re

from ..._base.errors import ReadError
from ..._base.event_names import words_of
from ..files.layout import Layout, counts_rows
from ..files.matching import fold, listing, on_letters, positions
from .time_columns import time_columns

_FLAG_NAME = re.compile(r"flag|(qu|k[vw])ali|^q[_c]|^qn|[_ ]q[cf]?$|_cd$|status|attributes$|^grade")
_QUALITY_NAME = re.compile(r"(qu|k[vw])ali|^q[_c]|^qn|[_ ]q[cf]?$|check")
_PERIOD_NAME = re.compile(r"(?<![a-z])(period|n?days|duration|accum|dapr|tage|jours|d[ií]as)")
_SERIES_NAME = re.compile(
    r"(sta[tz]i[oó]n(en|s|e)?|estaci[oó]n|stn|sta|site|gau?ge|pegel|sensor|buoy|element|variable|param(eter)?|datatype)"
    r"\W?_?(id|no|nr|num|number|name|code|cd)?|id"
)
_PLACE_NAME = re.compile(r"lat(itude)?|lon(g|gitude)?")
FEW_CLASSES = 12  # different values; a column with more holds measurements
_MOST_LABELS = 12  # columns that are searched for several series


def find_column(layout: Layout, column: str, option: str = "--column") -> int:
    """By its name, or failing that by its position from 1."""
    names = layout.names
    found = positions(names, column)
    if not found and column.isdecimal() and 1 <= int(column) <= len(names):
        found = [int(column) - 1]
    if len(found) == 1:
        return found[0]
    if found:
        places = " or ".join(str(i + 1) for i in found)
        raise ReadError(f"Several columns are called {column!r}. Give {option} its position: {places}.")
    remedy = f"Give {option} one of {listing(names)}, or a position from 1."
    raise ReadError(f"There is no column {column!r}. {remedy}{on_letters(names)}")


def value_candidates(layout: Layout, taken: list[int]) -> tuple[list[int], list[int]]:
    """The columns that could hold the values; and those that are empty in the sample, but may fill later."""
    times = time_columns(layout, None).values() if len(layout.kinds) > 1 else []
    free = [i for i in range(len(layout.kinds)) if i not in times and i not in taken]
    found = [i for i in free if layout.kinds[i] in ("number", "stamp")]
    if len(found) > 1:
        found = [i for i in found if not _is_flag(layout, i) and not names_a_series(layout.names[i])]
        found = [i for i in found if not counts_rows(layout.cells(i)) and not names_a_place(layout.names[i])]
    named = layout.header or [""] * len(layout.kinds)
    unseen = [i for i in free if layout.kinds[i] == "missing" and named[i] and not _is_flag(layout, i)]
    if len(found) > 1:  # a constant may be a station's number, or a gauge that starts with a long drought
        unseen += [i for i in found if not layout.varies(i) and layout.within(i, 0, 0)]
        found = [i for i in found if layout.varies(i)]
    return found, unseen


def could_be_a_flag(layout: Layout, column: int) -> bool:
    """Whether a column is named as a quality flag or a code, or has no name."""
    name = layout.header[column] if layout.header else ""
    return _is_flag(layout, column) or fold(name) in ("", "code")


def describing_others(layout: Layout, value: int) -> set[int]:
    """The columns that bear another quantity's name, as "temp_status" does beside "flow" and "temp"."""
    own = _quantity(layout.names[value])
    others = {_quantity(name) for name, kind in zip(layout.names, layout.kinds, strict=True) if kind == "number"}
    return {i for i, parts in enumerate(map(_parts, layout.names)) if own not in parts and parts & others}


def _quantity(name: str) -> tuple[str, ...]:
    """The words of a name, without its unit."""
    return tuple(words_of(re.split(r"[(\[]", name)[0]))


def _parts(name: str) -> set[tuple[str, ...]]:
    """The runs of words with which a longer name begins or ends."""
    words = _quantity(name)
    return {part for cut in range(1, len(words)) for part in (words[:cut], words[cut:])}


def label_columns(layout: Layout, taken: list[int]) -> list[int]:
    """Columns that might tell several series apart, the likeliest first."""
    free = [i for i in range(len(layout.kinds)) if i not in taken and not _is_flag(layout, i)]
    named = [i for i in free if names_a_series(layout.names[i]) or names_a_place(layout.names[i])]
    words = [i for i in free if layout.kinds[i] == "text"]
    codes = [i for i in free[:_MOST_LABELS] if layout.kinds[i] in ("number", "stamp") and _recurs(layout, i)]
    return list(dict.fromkeys(named + words + codes))[:_MOST_LABELS]


def class_columns(layout: Layout, unused: list[int], value: int) -> list[int]:
    """Those of the columns that have few different cells in the sample, the nearest to the values first."""
    few = [i for i in unused if len(set(layout.cells(i))) <= FEW_CLASSES or names_a_period(layout.names[i])]
    return sorted(few, key=lambda i: abs(i - value))[:_MOST_LABELS]


def names_a_series(name: str) -> bool:
    return _SERIES_NAME.fullmatch(fold(name)) is not None


def names_a_place(name: str) -> bool:
    return _PLACE_NAME.fullmatch(fold(name)) is not None


def names_an_element(name: str) -> bool:
    return fold(name) in ("element", "variable", "parameter", "datatype")


def names_a_period(name: str) -> bool:
    """Such as the days for which a gauge was not emptied."""
    return _PERIOD_NAME.search(fold(name)) is not None


def names_a_quality(name: str) -> bool:
    return _QUALITY_NAME.search(fold(name)) is not None


def names_a_flag(name: str) -> bool:
    return _FLAG_NAME.search(fold(name)) is not None


def _is_flag(layout: Layout, column: int) -> bool:
    if not names_a_flag(layout.names[column]):
        return False
    return layout.kinds[column] != "number" or len(set(layout.cells(column))) <= FEW_CLASSES


def _recurs(layout: Layout, column: int) -> bool:
    cells = layout.cells(column)
    return all(map(str.isdecimal, cells)) and 3 * len(set(cells)) <= len(cells)

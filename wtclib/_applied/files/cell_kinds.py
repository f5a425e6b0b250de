"""What a cell of text holds: a number, a date, a time of day, nothing, or words."""

import math
import re
from collections import Counter
from functools import lru_cache

from .date_text import is_date, seconds_of
from .matching import fold
from .number_text import is_missing, is_number

COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+(?:[!?]|/A))|%|//|!)+\s*")
_ODD_LABEL = re.compile(r"\s*[#%!]\w")
SPOILT_NUMBER = re.compile(
    r"\s*(?:\W*\d[^a-z]*(?:\s?[a-z]{1,3})?|[a-z.]+ \d+[.,]\d+|[-+]?inf(?:inity)?|#\S+[!?])\s*", re.I
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[/%°³²].*|\d+[sdn]|[-=_+:]+|[ymdhs]{2,4}([-/.: ][ymdhs]{2,4})+|yyyy(mmdd)?|units?:?|utc"
    r"|[mck]?m\d?(\s*s-1)?|yr|mo|dy|hr|mn|s|sec|h|ft|in|cfs|kts?|kn|knots?|mph|[hk]?pa|deg\s?[a-z]?|[cfk]|eur|usd|gbp"
)
_SUMMARY = re.compile(r"\s*((grand |sub)?totals?|sum|summe|mean|average|max(imum)?|min(imum)?|count)\s*:?\s*", re.I)
_SHORT_NUMBER = re.compile(r"-?\d{1,7}(?:\.\d+)?")  # too short to be a date such as 20240131
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?")
_LONGEST_VALUE = 100  # characters; a longer cell is prose
_ALL_STAMPS = 0.95  # of a column's numbers must look like dates, for it to be one of dates
_MOST_TEXT = 4  # bad cells for each good one, in a column that is still one of numbers


def is_comment(text: str) -> bool:
    return COMMENT.match(text) is not None


def is_row_with_odd_label(row: list[str], kinds: list[str]) -> bool:
    """Whether a row that begins like a comment is a whole row of a table of labels, as for a station called #2."""
    if len(row) != len(kinds) or not _ODD_LABEL.match(row[0]) or not has_data(row[1:]):
        return False
    begins_with_labels = kinds[0] == "text" or (kinds[0] == "number" and "date" in kinds)
    return begins_with_labels and all(
        kind == "text" or kind_of(cell) != "text" for cell, kind in zip(row[1:], kinds[1:], strict=True)
    )


def is_summary(cell: str) -> bool:
    return _SUMMARY.fullmatch(cell) is not None


def kind_of(cell: str) -> str:
    """One of number, date, stamp (20240131, which could be either), clock, text and missing."""
    cell = cell.strip()
    if len(cell) > _LONGEST_VALUE:
        return "text"
    if _SHORT_NUMBER.fullmatch(cell):
        return "number"
    return "date" if _ISO_TIME.fullmatch(cell) else _kind_of_other(cell)


@lru_cache(maxsize=50_000)
def _kind_of_other(cell: str) -> str:
    if is_missing(cell):
        return "missing"
    if is_number(cell):
        return "stamp" if cell[:8].isdigit() and is_date(cell) else "number"
    if is_date(cell):
        return "date"
    return "text" if math.isnan(seconds_of(cell)) else "clock"


def has_data(row: list[str]) -> bool:
    return any(kind_of(cell) not in ("missing", "text") for cell in row)


def column_kind(cells: list[str]) -> str:
    kinds = Counter(map(kind_of, cells))
    del kinds["missing"]
    if not kinds:
        return "missing"
    if kinds["stamp"] < _ALL_STAMPS * kinds.total():
        kinds["number"] += kinds.pop("stamp", 0)
    text = kinds.pop("text", 0)
    return kinds.most_common(1)[0][0] if kinds.total() >= max(1, text / _MOST_TEXT) else "text"


def is_units(row: list[str]) -> bool:
    filled = [name for name in row if name.strip()]
    units = [name for name in filled if _UNIT.fullmatch(fold(name)) and not re.match(r"\w{3,}\s*[(\[]", name)]
    return len(units) > len(filled) / 2 and not row[0].startswith("#")

"""The annual peaks of the US Geological Survey, with the qualification codes that their files define."""

import re
from dataclasses import replace
from functools import partial

from ..._base.errors import ReadError
from ..notes import Severity
from .layout import Layout
from .table import Mark

_CARD = re.compile(r"[ZHN]\d{8}[ \d]{7}|3\d{8}[ \d]{7}\d{4}")  # a card's type, the station, and for a peak its year
_SELECTED = "are historic or opportunistic peaks (USGS codes 7 and O), which are on record because they were large"
_GREATER = "were in truth greater (USGS code 8), and count as censored"
_BELOW = "were in truth below the least that the gauge records (USGS code 4)"
_DAM = "come from the failure of a dam (USGS code 3), and were kept"
_REGULATED = "are affected by regulation or a change of land use (USGS codes 5, 6 and C)"

_of_discharge = partial(Mark, "peak_cd", only_of="(?!.*gage_ht).*")
# Each mark of the older files, under the words that the Water Data API has for its codes.
_BY_WORDS = {
    "HISTORIC|OPPORTUNISTIC": _of_discharge("[7O]", _SELECTED, leaves_out=True),
    "GREATERTHAN": _of_discharge("8", _GREATER, means_censored=True),
    "DAMFAILURE": _of_discharge("3", _DAM, Severity.GRAVE),
    "UNKNOWNREGULATION|REGULATED|URBAN": _of_discharge("[56C]", _REGULATED),
    "LESSTHAN": _of_discharge("4", _BELOW),
}
_QUALIFIERS = [replace(mark, column="qualifier", pattern=rf"\b({words})\b") for words, mark in _BY_WORDS.items()]
_MARKS = list(_BY_WORDS.values())
_OF_HEIGHT = {
    "[36]": "are from another site or datum (USGS codes 3 and 6), and were kept",
    "2": "are not the highest of their year (USGS code 2)",
    "[178]": "are affected by backwater, debris or tides (USGS codes 1, 7 and 8)",
    "4": _BELOW,
}
_MARKS.append(Mark("peak_cd", "[7O]", f"{_SELECTED}. Their heights were kept", only_of=".*gage_ht"))
_MARKS += [Mark(f"{one}_cd", *code, only_of=one) for one in ("gage_ht", "ag_gage_ht") for code in _OF_HEIGHT.items()]


def peak_marks(layout: Layout) -> list[Mark]:
    """A cell may hold several codes, as in "2,7". Discharges and heights each have their own."""
    marks = [mark for mark in _MARKS if mark.column in layout.folded_names]
    if "qualifier" not in layout.folded_names:
        return marks
    cells = " ".join(layout.cells(layout.folded_names.index("qualifier")))
    has_their_words = any(re.search(mark.pattern, cells) for mark in _QUALIFIERS)
    return marks + _QUALIFIERS if has_their_words or "monitoring_location_id" in layout.folded_names else marks


def refuse_cards(name: str, sample: list[str]) -> None:
    types = {line[0] for line in sample if _CARD.match(line)}
    if "3" in types and len(types) > 1:
        raise ReadError(f"{name} is in the card format of the USGS. Download the peaks in the tab-separated form.")

"""The annual peaks of the US Geological Survey, with the qualification codes that their files define."""

import re

from ..._base.errors import ReadError
from ..notes import Severity
from .layout import Layout
from .table import Mark

_CODES = "peak_cd"
_CARD = re.compile(r"[ZHN]\d{8}[ \d]{7}|3\d{8}[ \d]{7}\d{4}")  # a card's type, the station, and for a peak its year


def peak_marks(layout: Layout) -> list[Mark]:
    """A cell may hold several codes, as in "2,7"."""
    if _CODES not in layout.folded_names:
        return []
    selected = "are historic or opportunistic peaks (USGS codes 7 and O), which are on record because they were large"
    greater = f'were in truth greater (USGS code 8). To allow for that, give --censored "{_CODES}=8"'
    return [
        Mark(_CODES, "[7O]", selected, leaves_out=True),
        Mark(_CODES, "8", greater, Severity.GRAVE, means_censored=True),
        Mark(_CODES, "3", "come from the failure of a dam (USGS code 3), and were kept", Severity.GRAVE),
        Mark(_CODES, "[56C]", "are affected by regulation or a change of land use (USGS codes 5, 6 and C)"),
        Mark(_CODES, "4", "were in truth below the least that the gauge records (USGS code 4)"),
    ]


def refuse_cards(name: str, sample: list[str]) -> None:
    types = {line[0] for line in sample if _CARD.match(line)}
    if "3" in types and len(types) > 1:
        raise ReadError(f"{name} is in the card format of the USGS. Download the peaks in the tab-separated form.")

"""Columns that seem to say how often each value occurs."""

import re

import numpy as np

from ..._base.event_names import words_of
from ..._base.validate import Floats
from ..files.layout import Layout
from ..files.matching import as_number, fold
from ..notes import Note
from .side_columns import doubt_of, plain_label

_COUNTS = re.compile(r"\b(counts?|qty|quantity|occurrences|anzahl)\b|freq")
_FEWEST_SORTED, _IN_ORDER = 5, 0.8  # rises less falls, and their share of all steps; a table may be sorted in parts
_SMALL = 10  # a table of counts has a count below this


def on_counts(layout: Layout, column: int, value: int) -> list[Note]:
    """Without dates: whole numbers may say how often each value occurs. They are judged by the first rows."""
    name, cells = layout.names[column], list(map(plain_label, layout.cells(column)))
    if not all(map(str.isdecimal, cells)) or set(cells) <= {"0", "1"} or not layout.varies(column):
        return []
    counts = np.array(cells, float)
    is_numbering = np.abs(np.sort(counts) - np.arange(1, len(counts) + 1)).max() <= len(counts) / 10  # or ranks
    values = np.array([as_number(row[value].replace(",", ".")) for row in layout.body if row[column].strip()])
    is_tally = not np.isnan(values).all() and _is_tally(fold(name), values, counts)
    if is_numbering or not (is_tally or _COUNTS.search(" ".join(words_of(name)))):
        return []
    return [doubt_of(name, "seems to count how often each value occurs.", f'If it does, give --counts "{name}".')]


def _is_tally(name: str, values: Floats, counts: Floats) -> bool:
    """Two of three signs: it is sorted, by value or by count; its largest values are rare; it is named "n"."""
    steps = np.sign(np.diff(values))
    is_sorted = abs(np.nansum(steps)) >= max(_FEWEST_SORTED, _IN_ORDER * np.count_nonzero(steps))
    of_largest = counts[values >= np.nanquantile(values, 0.9)]
    thins_out = of_largest.mean() < counts.mean() / 2 and np.median(of_largest) < _SMALL
    signs = [is_sorted or (np.diff(counts) <= 0).all(), thins_out, name in ("n", "number")]
    return bool(counts.min() < _SMALL and sum(map(bool, signs)) >= 2)

"""Columns that mark values which do not belong. What a format declares is obeyed, and plain evidence raises a doubt."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ..._base.validate import Floats
from ..files.matching import as_number, by_value, fold
from ..files.number_text import is_missing
from ..files.table import Mark
from ..notes import Note, caution, grave
from .columns import FEW_CLASSES
from .side_columns import NO, YES, Classes, among, plain_label, words_in

# A label must be one of these from end to end, so that a word in a remark is no evidence.
_FAULTY = re.compile(
    r"(?!no)(\w+[ _])?(bad|suspect|suspicious|faulty?|invalid|error|erroneous|rejected|fail(ed)?|spike|wrong|outlier"
    r"|unreliable|doubtful|questionable|dubious)([ _](data|value|reading))?"
)
_SOUND = re.compile(r"(\w+[ _])?(valid|ok|good|usable|passed)")
_TOTAL = re.compile(r"accum\w*|cumul\w*|multi.?day( total)?")
_ESTIMATED = re.compile(r"(\w[:,])?e|est\w*|extrapol\w*")
_HISTORIC = re.compile(r"histori|pal[ae]+o")
_SCENARIO = re.compile(r"ssp|rcp")  # beside these, "historical" is a climate model's run
_ARE_TOTALS = "which seem to be totals of several days"

_CROWDING = 10  # a rare class counts if its share of the largest values is so many times its share of the rows
_TOP, _UNLIKELY = 10, 0.005  # the largest values that are examined, and the chance below which their classes count
_APART = 0.5  # spikes pass the other values by this share of those values' reach from their median


def faulty_labels(name: str, labels: list[str]) -> list[str]:
    """By the labels themselves, or by yes and no under a name such as "suspect" or "valid"."""
    if not is_yes_or_no(labels):
        return among(labels, _FAULTY)
    if _FAULTY.fullmatch(fold(name)):
        return among(labels, YES)
    return among(labels, NO) if _SOUND.fullmatch(fold(name)) else []


def is_yes_or_no(labels: list[str]) -> bool:
    return len(labels) > 1 and words_in(labels) <= YES | NO


def on_labels(column: Classes) -> list[Note]:
    """Of words for historic values, faulty ones, and totals of several days."""
    if not 1 < len(column.labels) <= FEW_CLASSES:
        return []
    if historic := _historic_labels(column):
        return column.doubt(historic, "which seem to be historic, and so on record for their size")
    for labels, meaning in (
        (faulty_labels(column.name, column.labels), "which marks them as bad"),
        (among(column.labels, _TOTAL), _ARE_TOTALS),
    ):
        if 0 < len(labels) < len(column.labels):
            return column.doubt(labels, meaning)
    return []


def _historic_labels(column: Classes) -> list[str]:
    """The word also stands for the older part of an archive, so the values must be large."""
    labels = [label for label in column.labels if _HISTORIC.search(fold(label))]
    if not labels and _HISTORIC.search(fold(column.name)):
        labels = [label for label in column.labels if not is_missing(label) and plain_label(label) not in NO]
    if not 0 < len(labels) < len(column.labels) or any(_SCENARIO.match(fold(label)) for label in column.labels):
        return []
    rows = column.rows(labels)
    return labels if np.median(column.values[rows]) > np.nanquantile(column.values[~rows], 0.75) else []


def on_days_summed(column: Classes, times: Any) -> list[Note]:
    """Of a column that is named for a period: mostly 1, and more after days that have no rain of their own."""
    longer = [label for label in column.labels if plain_label(label).isdecimal() and as_number(label) > 1]
    rows, order = column.rows(longer), np.argsort(times, kind="stable")
    if not 0 < rows.sum() < column.rows(among(column.labels, {"1"})).sum():
        return []
    days_since = np.diff(times[order]) / np.timedelta64(1, "D")
    follows_absent_rows = days_since == by_value(as_number, column.cells[order[1:]])
    follows_nothing = (days_since == 1) & ~(column.values[order[:-1]] > 0)
    are_totals = np.sum((follows_absent_rows | follows_nothing) & rows[order[1:]]) > rows.sum() / 2
    return column.doubt(longer, _ARE_TOTALS) if are_totals else []


def on_flags(column: Classes) -> list[Note]:
    """Of a quality flag whose meaning is not known: a rare one, on the most extreme values or on spikes.

    An estimate is no fault, and the largest floods often are estimates.
    """
    if not 1 < len(column.labels) <= FEW_CLASSES:
        return []
    present = ~np.isnan(column.values)
    values = column.values[present]
    downwards = -np.log(values) if values.min() > 0 else -values
    for label in column.labels:
        rows = column.rows([label])[present]
        if _CROWDING * rows.mean() > 1 or _ESTIMATED.fullmatch(plain_label(label)):
            continue
        if any(_crowds(heights, rows) or _are_spikes(heights, rows) for heights in (values, downwards)):
            return column.doubt([label], "which include the most extreme, and may be faulty")
    return []


def _crowds(heights: Floats, rows: Any) -> bool:
    """Whether these rows have most of the highest few values, beyond chance."""
    highest = pd.Series(heights).nlargest(_TOP).index
    few, hits, share = np.arange(1, len(highest) + 1), np.cumsum(rows[highest]), rows.mean()
    has_most = (2 * hits > few) & (hits >= _CROWDING * share * few) & (few >= min(rows.sum(), _TOP // 2))
    return bool((has_most & (bdtrc(hits - 1, few, share) < _UNLIKELY)).any())


def _are_spikes(heights: Floats, rows: Any) -> bool:
    """Whether most of these rows lie far above all the others."""
    highest, typical = heights[~rows].max(), np.median(heights[rows])
    return bool(typical > highest and typical - highest > _APART * (highest - np.median(heights[~rows])))


def apply_mark(mark: Mark, cells: Any, values: Floats, *, may_leave_out: bool) -> tuple[Floats, list[Note]]:
    """The values, without any that the format rules out; and a note that counts the marked ones."""
    is_marked = mark.rows(cells) & ~np.isnan(values)
    if not is_marked.any():
        return values, []
    finding = f"{is_marked.sum():,} value(s), the largest being {values[is_marked].max():g}, {mark.meaning}."
    if not mark.leaves_out:
        return values, [Note(finding, mark.severity)]
    if not may_leave_out:
        return values, [grave(f"{finding} They were kept, as you asked.")]
    note = caution if is_marked[np.nanargmax(values)] else Note
    remedy = f'They were left out; --where "{mark.column}=*" keeps them.'
    return np.where(is_marked, np.nan, values), [note(f"{finding} {remedy}")]

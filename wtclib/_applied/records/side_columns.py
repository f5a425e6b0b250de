"""What the other columns say of the values. What a format declares is obeyed, and plain evidence raises a doubt."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ..._base.event_names import OPPOSITE_ROWS, names_events, words_of
from ..._base.validate import Floats
from ..files.layout import Layout
from ..files.matching import as_number, by_value, distinct, fold, listing, plain_spaces
from ..files.number_text import CENSORED, is_missing
from ..files.table import Mark
from ..notes import Alternative, Doubt, Note, caution, grave
from .columns import FEW_CLASSES, names_a_quality

# A label must be one of these from end to end, so that a word in a remark is no evidence.
_CENSORED = re.compile(
    r"(right.?|r)?([cz]ens(?!us).*|cnsr)|suspen(ded|sions?)|surviv(ed|ors?|ing)|(still )?alive|run.?outs?|capped"
    r"|still (running|working|operating|in.service)|[>≥]=?"
)
_UNFINISHED = re.compile(r"running|working|operating|in.service|open")  # as pumps and gates may be too
_FAILED = re.compile(r"fail(ed|ures?)?|dead|death|died|deceased")
_FAULTY = re.compile(
    r"(?!no)(\w+[ _])?(bad|suspect|suspicious|faulty?|invalid|error|erroneous|rejected|fail(ed)?|spike|wrong|outlier"
    r"|unreliable|doubtful|questionable|dubious)([ _](data|value|reading))?"
)
_SOUND = re.compile(r"(\w+[ _])?(valid|ok|good|usable|passed)")
_TOTAL = re.compile(r"accum\w*|cumul\w*|multi.?day( total)?")
_ESTIMATED = re.compile(r"(\w[:,])?e|est\w*|extrapol\w*")
_HISTORIC = re.compile(r"histori|pal[ae]+o")
_SCENARIO = re.compile(r"ssp|rcp")  # beside these, "historical" is a climate model's run
_COUNTS = re.compile(r"\b(counts?|qty|quantity|occurrences|anzahl)\b|freq")
_YES, _NO = {"1", "true", "yes", "y", "t"}, {"0", "false", "no", "n", "f"}
_CODES = _YES | _NO | {"2", "-1"}
_ARE_TOTALS = "which seem to be totals of several days"

_FEWEST_SORTED, _IN_ORDER = 5, 0.8  # rises less falls, and their share of all steps; a table may be sorted in parts
_SMALL = 10  # a table of counts has a count below this
_CROWDING = 10  # a rare class counts if its share of the largest values is so many times its share of the rows
_TOP, _UNLIKELY = 10, 0.005  # the largest values that are examined, and the chance below which their classes count
_APART = 0.5  # spikes pass the other values by this share of those values' reach from their median


def _word(label: str) -> str:
    return fold(label).removesuffix(".0")


def _words(labels: list[str]) -> set[str]:
    return {_word(label) for label in labels if not is_missing(label)}


def _among(labels: list[str], words: re.Pattern[str] | set[str]) -> list[str]:
    test = words.__contains__ if isinstance(words, set) else words.fullmatch
    return [label for label in labels if test(_word(label))]


def _doubt(name: str, finding: str, remedy: str, **details: Any) -> Doubt:
    remedy = f'{remedy} If the column means nothing for the fit, give --ignore "{name}".'
    return Doubt.of(f"The column {name!r} {finding}", remedy, **details)


def _options(flag: str, name: str, labels: list[str]) -> str:
    return " ".join(f'{flag} "{name}={label}"' for label in labels)


@dataclass(frozen=True)
class Classes:
    """A column with few labels, beside the values."""

    name: str
    labels: list[str]  # of the rows that have a value
    cells: Any
    values: Floats

    @classmethod
    def of(cls, name: str, cells: Any, values: Floats) -> "Classes":
        return cls(name, distinct(cells[~np.isnan(values)]), cells, values)

    def rows(self, labels: list[str]) -> Any:
        return by_value(lambda cell: plain_spaces(cell) in labels, self.cells) & ~np.isnan(self.values)

    def to_drop(self, labels: list[str]) -> str:
        return _options("--where", self.name, [label for label in self.labels if label not in labels])

    def doubt(self, labels: list[str], meaning: str) -> list[Note]:
        """Of values that should perhaps be left out."""
        rows = self.rows(labels)
        finding = f"has {listing(labels)} on {rows.sum():,} value(s), {meaning}."
        remedy = f"To leave them out, give {self.to_drop(labels)}."
        return [_doubt(self.name, finding, remedy, rows=rows, alternative=Alternative.LEFT_OUT, decisive=False)]


# Censoring


def _censored_labels(name: str, labels: list[str], is_dated: bool) -> list[str]:
    """Those that plainly mark censored values. Beside dates, a status or an event is more often something else."""
    words, name_words = _words(labels), words_of(name)
    failed, unfinished = _among(labels, _FAILED), _among(labels, _UNFINISHED)
    if len(labels) < 2 or len(words) > FEW_CLASSES:
        return []
    if said := _among(labels, _CENSORED):
        return said + unfinished
    is_an_outcome = not is_dated and fold(name) in ("status", "state", "outcome")
    if words == {"f", "s"} or (is_an_outcome and words == {"f", "c"}):  # failed, and suspended or censored
        return _among(labels, {"s", "c"})
    if failed and (unfinished or not (is_dated or names_a_quality(name))):
        return [label for label in labels if label not in failed]
    if unfinished and ("claim" in name_words or is_an_outcome):
        return unfinished
    if not words <= _CODES:
        return []
    marks_lives = name_words in (["event"], ["event", "observed"]) or _FAILED.fullmatch(fold(name))
    if names_events(name) and (marks_lives or not is_dated):
        is_coded_as_in_r = words == {"1", "2"}
        return _among(labels, {"1"} if is_coded_as_in_r else _NO)
    says_so = any(map(_CENSORED.fullmatch, [*name_words, fold(name)])) or (_UNFINISHED.search(name) and not is_dated)
    return _among(labels, _YES) if says_so else []


def _of_censoring(name: str, censored: list[str], **details: Any) -> Doubt:
    finding = f"seems to mark censored values, such as units still running, by {listing(censored)}."
    remedy = f"{CENSORED} If those rows are censored, give {_options('--censored', name, censored)}."
    return _doubt(name, finding, remedy, **details)


def on_censoring(column: Classes, is_dated: bool) -> list[Note]:
    """A label that stands only once may be a remark, so it must also change the answer."""
    if not (censored := _censored_labels(column.name, column.labels, is_dated)):
        return []
    rows = column.rows(censored)
    return [_of_censoring(column.name, censored, rows=rows, alternative=Alternative.CENSORED, decisive=rows.sum() > 1)]


def on_dropping_censored(name: str, cells: Any, is_dated: bool) -> list[Note]:
    """Of a column by which rows are selected. Beside dates, "event" picks out storms, so only labels are evidence."""
    censored = _censored_labels("" if is_dated else name, distinct(cells), is_dated)
    return [_of_censoring(name, censored)] if censored else []


def on_events_as_censored(name: str, given: list[Any], cells: Any) -> list[Note]:
    """Of --censored NAME=LABEL. Where R's codes are 1 and 2, it is the 1 that is censored."""
    is_one_an_event = names_events(name) and "2" not in map(_word, distinct(cells))
    found = [label for label in map(str, given) if names_events(label) or (is_one_an_event and _word(label) in _YES)]
    remedy = f'If these rows are the events, give --censored the other label. If they are not, add --ignore "{name}".'
    return [Doubt.of(f"You gave {_options('--censored', name, found)}. {OPPOSITE_ROWS}", remedy)] if found else []


def on_second_list(layout: Layout, column: int) -> list[Note]:
    """Without dates: a list of numbers beside the values, under a name such as "suspensions"."""
    name = layout.names[column]
    is_list = layout.kinds[column] == "number" and not _words(layout.cells(column)) <= _CODES
    if not is_list or not _CENSORED.fullmatch(" ".join(words_of(name)).removesuffix(" times")):
        return []
    return [_doubt(name, "seems to list censored values.", f'To add them, give --censored "{name}=*".')]


# Values that do not belong


def faulty_labels(name: str, labels: list[str]) -> list[str]:
    """By the labels themselves, or by yes and no under a name such as "suspect" or "valid"."""
    if not is_yes_or_no(labels):
        return _among(labels, _FAULTY)
    if _FAULTY.fullmatch(fold(name)):
        return _among(labels, _YES)
    return _among(labels, _NO) if _SOUND.fullmatch(fold(name)) else []


def is_yes_or_no(labels: list[str]) -> bool:
    return len(labels) > 1 and _words(labels) <= _YES | _NO


def on_labels(column: Classes) -> list[Note]:
    """Of words for historic values, faulty ones, and totals of several days."""
    if not 1 < len(column.labels) <= FEW_CLASSES:
        return []
    if historic := _historic_labels(column):
        return column.doubt(historic, "which seem to be historic, and so on record for their size")
    for labels, meaning in (
        (faulty_labels(column.name, column.labels), "which marks them as bad"),
        (_among(column.labels, _TOTAL), _ARE_TOTALS),
    ):
        if 0 < len(labels) < len(column.labels):
            return column.doubt(labels, meaning)
    return []


def _historic_labels(column: Classes) -> list[str]:
    """The word also stands for the older part of an archive, so the values must be large."""
    labels = [label for label in column.labels if _HISTORIC.search(fold(label))]
    if not labels and _HISTORIC.search(fold(column.name)):
        labels = [label for label in column.labels if not is_missing(label) and _word(label) not in _NO]
    if not 0 < len(labels) < len(column.labels) or any(_SCENARIO.match(fold(label)) for label in column.labels):
        return []
    rows = column.rows(labels)
    return labels if np.median(column.values[rows]) > np.nanquantile(column.values[~rows], 0.75) else []


def on_days_summed(column: Classes, times: Any) -> list[Note]:
    """Of a column that is named for a period: mostly 1, and more after days that have no rain of their own."""
    longer = [label for label in column.labels if _word(label).isdecimal() and as_number(label) > 1]
    rows, order = column.rows(longer), np.argsort(times, kind="stable")
    if not 0 < rows.sum() < column.rows(_among(column.labels, {"1"})).sum():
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
        if _CROWDING * rows.mean() > 1 or _ESTIMATED.fullmatch(_word(label)):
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


# Counts


def on_counts(layout: Layout, column: int, value: int) -> list[Note]:
    """Without dates: whole numbers may say how often each value occurs. They are judged by the first rows."""
    name, cells = layout.names[column], list(map(_word, layout.cells(column)))
    if not all(map(str.isdecimal, cells)) or set(cells) <= {"0", "1"} or not layout.varies(column):
        return []
    counts = np.array(cells, float)
    is_numbering = np.abs(np.sort(counts) - np.arange(1, len(counts) + 1)).max() <= len(counts) / 10  # or ranks
    values = np.array([as_number(row[value].replace(",", ".")) for row in layout.body if row[column].strip()])
    is_tally = not np.isnan(values).all() and _is_tally(fold(name), values, counts)
    if is_numbering or not (is_tally or _COUNTS.search(" ".join(words_of(name)))):
        return []
    return [_doubt(name, "seems to count how often each value occurs.", f'If it does, give --counts "{name}".')]


def _is_tally(name: str, values: Floats, counts: Floats) -> bool:
    """Two of three signs: it is sorted, by value or by count; its largest values are rare; it is named "n"."""
    steps = np.sign(np.diff(values))
    is_sorted = abs(np.nansum(steps)) >= max(_FEWEST_SORTED, _IN_ORDER * np.count_nonzero(steps))
    of_largest = counts[values >= np.nanquantile(values, 0.9)]
    thins_out = of_largest.mean() < counts.mean() / 2 and np.median(of_largest) < _SMALL
    signs = [is_sorted or (np.diff(counts) <= 0).all(), thins_out, name in ("n", "number")]
    return bool(counts.min() < _SMALL and sum(map(bool, signs)) >= 2)


# What a format declares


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

"""What the other columns say of the values. What a format declares is obeyed; all else only raises a question."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ..._base.event_names import OPPOSITE_ROWS, names_events
from ..._base.validate import Floats
from ..files.layout import Layout
from ..files.matching import by_value, distinct, fold, listing
from ..files.number_text import CENSORED, is_missing
from ..files.table import Mark
from ..notes import Note, OfUpperTail, Severity, caution, grave
from .columns import FEW_CLASSES

_CENSORING = re.compile(
    r"(?<![a-z])(r?cens(?!us)|suspen|surviv|alive|running|in.service|run.?out|capped)|^open$|^[>≥]=?$"
)
_HISTORIC = re.compile(r"histori|pal[ae]+o")
_SCENARIO = re.compile(r"ssp|rcp")  # beside these, "historical" is a climate model's run
_FAILED_OR_SUSPENDED = {"f", "s"}
_YES, _NO = {"1", "true", "yes", "y", "t"}, {"", "0", "false", "no", "n", "f"}
_CODES = _YES | _NO | {"2", "-1"}
_FEWEST_SORTED, _IN_ORDER = 5, 0.8  # rises less falls, and their share of all steps; a table may be sorted in parts
_SMALL = 10  # a table of counts has a count below this
_USUAL = 0.5  # a column of flags has one class with this share of the rows, or more
_CROWDING = 10  # a rare class counts if its share of the largest values is so many times its share of the rows
_TOP, _UNLIKELY = 10, 0.005  # the largest values that are examined, and the chance below which their classes count


def _question(name: str, text: str) -> str:
    return f'The column {name!r} {text} If it means nothing for the fit, give --ignore "{name}".'


def _word(label: str) -> str:
    return fold(label).removesuffix(".0")


def _words(labels: list[str]) -> set[str]:
    return {_word(label) for label in labels if not is_missing(label)}


def on_censoring(name: str, cells: Any, *, by_outcomes: bool) -> list[Note]:
    """A label may say that a column marks censored values; so may its name, over codes such as 0 and 1.

    With `by_outcomes`, it is enough that it has two values, or one such as "failed" among a few.
    """
    labels = distinct(cells)
    words = _words(labels)
    is_named = names_events(name) or _CENSORING.search(fold(name))
    are_codes = len(labels) > 1 and words <= _CODES
    is_said = any(map(_CENSORING.match, words)) or words == _FAILED_OR_SUSPENDED or (is_named and are_codes)
    are_outcomes = 2 in (len(words), len(labels)) or (len(words) > 1 and any(map(names_events, words)))
    if len(words) > FEW_CLASSES or not (is_said or (by_outcomes and are_outcomes)):
        return []
    likely = [label for label in labels if _CENSORING.match(_word(label))]
    if names_events(name) and not likely:
        likely = [label for label in labels if _word(label) in ("0", "false", "no")]
    option = " ".join(f'--censored "{name}={label}"' for label in likely)
    option = option or f'--censored "{name}=LABEL", with the label of the rows whose true value is larger'
    finding = f"({listing(labels)}) seems to mark censored values, such as units still running."
    return [grave(_question(name, f"{finding} If it does, do not use this result, but give {option}. {CENSORED}"))]


def on_events_as_censored(name: str, given: list[Any], cells: Any) -> list[Note]:
    """Of --censored NAME=LABEL. Where R's codes are 1 and 2, it is the 1 that is censored."""
    is_one_an_event = names_events(name) and "2" not in map(_word, distinct(cells))
    found = [label for label in map(str, given) if names_events(label) or (is_one_an_event and _word(label) in _YES)]
    remedy = "If these rows are the events, give --censored the other label."
    return [grave(f'You gave --censored "{name}={label}". {OPPOSITE_ROWS} {remedy}') for label in found]


def _keeping(name: str, labels: list[str]) -> str:
    return " ".join(f'--where "{name}={label}"' for label in labels or ["LABEL"])


def on_classes(name: str, cells: Any, values: Floats, is_flag: bool) -> list[Note]:
    """Whether a column sets some values apart, as historic ones or as faulty ones. `values` are not missing."""
    shares = pd.Series(cells).value_counts(normalize=True).groupby(str.strip).sum().sort_values(ascending=False)
    if not 1 < len(shares) <= FEW_CLASSES:
        return []
    if historic := _on_historic(name, list(shares.index)):
        return historic
    if shares.iloc[0] < _USUAL and not is_flag:  # then it is a measurement, such as the eighths of cloud
        return []
    top = by_value(str.strip, cells[pd.Series(values).nlargest(_TOP).index])
    for label, share in shares.iloc[1:].items():
        if _crowds(top == label, share, round(share * len(values))) or (is_flag and top[0] == label):
            text = (
                f"has {label!r} on {100 * share:.2g}% of the rows, and on {np.sum(top == label)} of the {len(top)} "
                "largest values. Look up what that flag means. Keep values that are only estimated, as the largest "
                f"often are. To drop faulty ones, give {_keeping(name, list(shares.index.drop(label)))}."
            )
            return [OfUpperTail(_question(name, text), Severity.CAUTION)]
    return []


def _crowds(is_in_class: Any, share: float, count: int) -> bool:
    """Whether a rare class of `count` rows has most of the largest few values, beyond chance."""
    few, hits = np.arange(1, len(is_in_class) + 1), np.cumsum(is_in_class)
    has_most = (2 * hits > few) & (hits >= _CROWDING * share * few) & (few >= min(count, _TOP // 2))
    return bool((has_most & (bdtrc(hits - 1, few, share) < _UNLIKELY)).any())


def _on_historic(name: str, labels: list[str]) -> list[Note]:
    others = [label for label in labels if not _HISTORIC.search(fold(label))]
    if others == labels and _HISTORIC.search(fold(name)):
        others = [label for label in labels if _word(label) in _NO]
    if others == labels or any(_SCENARIO.match(fold(label)) for label in labels):
        return []
    finding = "seems to mark historic values. Those are on record because they were large, and raise the levels."
    return [grave(_question(name, f"{finding} To leave them out, keep the others, with {_keeping(name, others)}."))]


def on_counts(layout: Layout, column: int, values: Floats) -> list[Note]:
    """Without dates: small whole numbers may say how often each value occurs. They are judged by the first rows."""
    name, cells = layout.names[column], list(map(_word, layout.cells(column)))
    if not all(map(str.isdecimal, cells)) or set(cells) <= {"0", "1"} or not layout.varies(column):
        return []
    counts = np.array(cells, float)
    is_numbering = np.abs(np.sort(counts) - np.arange(1, len(counts) + 1)).max() <= len(counts) / 10  # or ranks
    steps = np.sign(np.diff(values))
    is_sorted = abs(steps.sum()) >= max(_FEWEST_SORTED, _IN_ORDER * np.count_nonzero(steps))
    is_mostly_once = np.median(counts) == 1 == counts.min() and counts.max() > 2
    is_like_a_tally = is_sorted or (np.diff(counts) <= 0).all() or is_mostly_once
    is_named = re.search(r"\b(counts?|qty|quantity)\b|freq", layout.folded_names[column].replace("_", " "))
    if is_numbering or not (is_named or (is_like_a_tally and counts.min() < _SMALL)):
        return []
    finding = "seems to count how often each value occurs, but each row was taken once."
    return [grave(_question(name, f'{finding} If it does, do not use this result, but give --counts "{name}".'))]


def on_second_list(layout: Layout, column: int, value: int) -> list[Note]:
    """Without dates: of two lists side by side, one ends before the other. The second may be the censored values."""
    name, lengths = layout.names[column], {i: len(layout.cells(i)) for i in (column, value)}
    have_no_holes = all(row[i].strip() for i, length in lengths.items() for row in layout.body[:length])
    is_own_list = (have_no_holes and lengths[column] != lengths[value]) or re.search("censored|suspensions", fold(name))
    if not is_own_list or layout.kinds[column] != "number" or _words(layout.cells(column)) <= _CODES:
        return []
    remedy = f'If it lists censored values, do not use this result, but add them with --censored "{name}=*".'
    return [grave(_question(name, f"seems to be a list of its own, and was not read. {remedy}"))]


def apply_mark(mark: Mark, cells: Any, values: Floats, *, may_leave_out: bool) -> tuple[Floats, list[Note]]:
    """The values, without any that the format rules out; and a note that counts the marked ones."""
    is_marked = by_value(lambda cell: re.search(mark.pattern, cell) is not None, cells) & ~np.isnan(values)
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

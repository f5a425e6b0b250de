"""What the other columns say of the values. What a format declares is obeyed; a mere name only raises a question."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._base.validate import Floats
from ..files.layout import Layout, counts_rows
from ..files.matching import by_value, distinct, fold, listing
from ..files.number_text import CENSORED, is_missing
from ..files.table import Mark
from ..notes import Note, caution, grave

_CENSORING_NAME = re.compile(r"censor|zensi|(?<![a-z])r?cens(?!us)|suspen|capped|run.?out|at.?limit|in.?service|^f/s$")
_OUTCOME_NAME = re.compile(
    r"(status|stat|(?<!e)state|event|fail(ed|ure)?|dead|death|died|delta|alive|observed|outcome)$"
)
_CENSORING_WORD = re.compile(
    r"(right.?)?cens(?!us)\w*|suspen(ded|sion)|surviv\w+|alive|(still )?(running|working)|in.service|run.?out|>=?|≥"
)
_YES_OR_NO = {"0", "1", "2", "true", "false", "yes", "no", "y", "n", "t", "f", "s", "c"}
_MOST_OUTCOMES = 4  # different ones in a column
_UNFINISHED = {"open", "ongoing", "pending"}
_COUNT_NAME = re.compile(r"(?<!ac)(?<!dis)counts?(?![a-z])|freq|occur|anzahl|^(n|nobs|qty|quantity|weights?)$|^n(um)?_")
_HISTORIC = re.compile(r"histori|pal[ae]+o")
_SCENARIO = re.compile(r"ssp|rcp")  # beside these, "historical" is a climate model's run
_NO = ("", "0", "false", "no", "n")
_LISTED = 5


def questionable_columns(layout: Layout, taken: list[int]) -> list[int]:
    """Those that `on_censoring` and `on_historic` must see whole."""
    free = [i for i in range(len(layout.kinds)) if i not in taken]
    names = (_CENSORING_NAME, _OUTCOME_NAME, _HISTORIC)
    return [i for i in free if any(name.search(layout.folded_names[i]) for name in names)]


def on_censoring(name: str, cells: Any, *, is_dated: bool) -> list[Note]:
    """A grave note if this column seems to mark censored values."""
    labels = [label for label in distinct(cells) if not is_missing(label)]
    if not _marks_censoring(name, labels, is_dated):
        return []
    finding = f"The column {name!r} ({listing(labels)}) seems to mark censored values, such as units still running."
    plain = [label for label in labels if _CENSORING_WORD.fullmatch(fold(label)) or fold(label) in _UNFINISHED]
    option = " ".join(f'--censored "{name}={label}"' for label in plain)
    option = option or f'--censored "{name}=LABEL", with the label of the rows whose true value is larger'
    return [grave(f"{finding} If it does, do not use this result, but give {option}. {CENSORED}")]


def on_historic(name: str, cells: Any) -> list[Note]:
    """A grave note if this column seems to mark historic values among others."""
    labels = distinct(cells)
    if not 1 < len(labels) <= _MOST_OUTCOMES or any(_SCENARIO.match(fold(label)) for label in labels):
        return []
    others = [label for label in labels if not _HISTORIC.search(fold(label))]
    if others == labels:
        if not _HISTORIC.search(fold(name)):
            return []
        others = [label for label in labels if fold(label).removesuffix(".0") in _NO]
    keeping = " ".join(f'--where "{name}={label}"' for label in others or ["LABEL"])
    return [
        grave(
            f"The column {name!r} seems to mark historic values. Those are on record because they were large, and "
            f"raise the levels. To leave them out, keep the others, with {keeping}."
        )
    ]


def _marks_censoring(name: str, labels: list[str], is_dated: bool) -> bool:
    words = {fold(label).removesuffix(".0") for label in labels}
    if len(words) > _MOST_OUTCOMES:
        return False
    if any(map(_CENSORING_WORD.fullmatch, words)):
        return True
    if _CENSORING_NAME.search(fold(name)):
        return bool(words - set(_NO))
    if len(words) < 2 or not _OUTCOME_NAME.search(fold(name)):
        return False
    return words <= _YES_OR_NO or bool(words & _UNFINISHED) or (len(words) == 2 and not is_dated)


def on_counts(layout: Layout, values: Floats, others: list[int]) -> list[Note]:
    """For a table without dates: a grave note if it seems to list each value once, beside how often it occurs."""
    present = values[~np.isnan(values)]
    if len(np.unique(present)) < len(present):
        return []
    rises = np.diff(present)
    is_sorted = len(rises) >= _LISTED and bool((rises > 0).all() or (rises < 0).all())
    for i in others:
        counts = [cell.removesuffix(".0") for cell in layout.cells(i)]
        is_ranking = counts_rows(counts) or counts_rows(counts[::-1])
        could_count = all(map(str.isdecimal, counts)) and layout.varies(i) and not is_ranking
        if could_count and (_COUNT_NAME.search(layout.folded_names[i]) or _are_tallies(counts, is_sorted)):
            return [
                grave(
                    f"The column {layout.names[i]!r} seems to count how often each value occurs, but each row was "
                    f'taken once. If it does, do not use this result, but give --counts "{layout.names[i]}".'
                )
            ]
    return []


def _are_tallies(counts: list[str], values_are_sorted: bool) -> bool:
    """A table of counts is sorted by value or by count, and holds some value that occurs once."""
    return "1" in counts and (values_are_sorted or counts == sorted(counts, key=int, reverse=True))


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


def on_flags(name: str, flags: Any, values: Floats) -> list[Note]:
    """`values` are not missing. There is no note if all of them have the same flag."""
    counts = pd.Series(flags, dtype=object).value_counts().groupby(str.strip).sum().sort_values(ascending=False)
    if len(counts) < 2:
        return []
    usual, top = counts.index[0], flags[values.argmax()].strip()
    note = Note if top == usual else caution
    listed = ", ".join(f"{flag!r} on {count:,}" for flag, count in counts.iloc[:_LISTED].items())
    return [
        note(
            f"The column {name!r} looks like quality flags, and was not applied. Its commonest are {listed} values; "
            f"the largest value, {values.max():g}, has {top!r}. The provider says what they mean. Keep values that are "
            f'only estimated, as the largest often are. To drop faulty ones, give --where "{name}=FLAG" for each other.'
        )
    ]

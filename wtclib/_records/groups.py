"""Several series in one column: selecting rows, noticing a pool, and noticing flags."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import ReadError
from .._base.notes import Note, caution
from .._base.validate import Floats
from .columns import listing, names_a_series
from .dates import by_value
from .files.source import fold
from .spacing import Spacing

BLOCK = "block"  # stands for a column that numbers the stretches of a file in which time runs one way
ALL = "*"
_SMALLEST_SERIES = 5  # values, on average; with fewer, a label names events and not series
_SHORTEST_BLOCK = 10
_TRIED = 5  # of the largest groups are examined
_SHARED_TIMES = 0.3  # share of the values whose time another has too, in a pool
_OWN_TIMES = 0.98  # share of a series' values that have a time to themselves
_FULL = 0.5  # share of the pool's times, over its own period, at which a series has a value
_LISTED_FLAGS = 5


def matches(labels: Any, name: str, wanted: Iterable[Any]) -> Any:
    """Which labels are among the wanted ones: as text in any letter case, or else as numbers."""
    chosen = np.zeros(len(labels), bool)
    for one in map(str, wanted):
        for form in (str.strip, fold, _as_number):
            found = by_value(lambda label, form=form, one=one: one == ALL or form(label) == form(one), labels)  # type: ignore[misc]
            if found.any():
                break
        else:
            raise ReadError(f"No row has {name}={one}. The values of {name!r} are {listing(distinct(labels))}.")
        chosen |= found
    return chosen


def _as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def distinct(labels: Any) -> list[str]:
    return list(dict.fromkeys(label.strip() for label in pd.unique(labels)))


def block_numbers(times: Any) -> Any:
    """1 for the rows up to the first place where time turns back, and so on."""
    backward, forward = times[1:] < times[:-1], times[1:] > times[:-1]
    turns = backward if backward.sum() <= forward.sum() else forward
    if not turns.any() or len(times) < _SHORTEST_BLOCK * (turns.sum() + 1):
        return None
    names = np.array([str(number + 1) for number in range(turns.sum() + 1)], dtype=object)
    return names[np.r_[0, np.cumsum(turns)]]


def refuse_pools(labels: dict[str, Any], times: Any) -> None:
    """Stop if one of the columns of `labels` divides these values into several series."""
    for name, column in labels.items():
        if divides_into_series(name, column, times):
            names = distinct(column)
            what = f"one for each value of {name!r}"
            if name == BLOCK:
                what = "as its dates start again (if they are copies, give --duplicates first)"
            raise ReadError(
                f"This file holds {len(names):,} series, {what}: {listing(names)}. Choose one with --where "
                f'"{name}={names[0]}", or fit each with --by "{name}". To pool them, give --where "{name}={ALL}".'
            )


def divides_into_series(name: str, labels: Any, times: Any) -> bool:
    codes, values = pd.factorize(labels)
    if not 2 <= len(distinct(values)) <= len(labels) / _SMALLEST_SERIES:
        return False
    return names_a_series(name) or (times is not None and _are_series(codes, times))


def _are_series(codes: Any, times: Any) -> bool:
    dated = ~np.isnat(times)
    codes, times = codes[dated], times[dated]
    whole = Spacing(np.sort(times))
    if len(whole.times) < _SMALLEST_SERIES:
        return False
    largest = np.argsort(-np.bincount(codes))[:_TRIED]
    parts = [Spacing(np.sort(times[codes == code])) for code in largest]
    parts = [part for part in parts if len(part.times) >= _SMALLEST_SERIES]
    if len(parts) < 2:
        return False
    if whole.counts[whole.counts > 1].sum() >= _SHARED_TIMES * len(times) and all(_fills(p, whole) for p in parts):
        return True
    are_maxima = all(part.is_one_a_year() and not part.could_be_rare_events() for part in parts)
    return are_maxima and not whole.is_one_a_year() and not whole.is_one_a_month() and not whole.is_regular()


def _fills(part: Spacing, whole: Spacing) -> bool:
    first, last = np.searchsorted(whole.times, part.times[[0, -1]])
    return np.mean(part.counts == 1) >= _OWN_TIMES and len(part.times) >= _FULL * (last - first + 1)


def flag_note(name: str, flags: Any, values: Floats) -> list[Note]:
    """`values` are not missing. There is no note if all of them have the same flag."""
    counts = pd.Series(flags, dtype=object).value_counts().groupby(str.strip).sum().sort_values(ascending=False)
    if len(counts) < 2:
        return []
    usual, top = counts.index[0], flags[values.argmax()].strip()
    note = Note if top == usual else caution
    listed = ", ".join(f"{flag!r} on {count:,}" for flag, count in counts.iloc[:_LISTED_FLAGS].items())
    return [
        note(
            f"The column {name!r} looks like quality flags, and was not applied. Its commonest are {listed} values; "
            f"the largest value, {values.max():g}, has {top!r}. The provider says what they mean, and the commonest "
            f'need not be the good one. To keep only some, give --where "{name}=FLAG" for each.'
        )
    ]

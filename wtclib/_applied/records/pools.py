"""Noticing that one column holds several series."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import ReadError
from ..files.matching import ALL, distinct, listing
from .columns import names_a_place, names_a_series, names_an_element
from .time_steps import Spacing

BLOCK = "block"  # stands for a column that numbers the stretches of a file in which time runs one way
_SMALLEST_SERIES = 5  # values, on average; with fewer, a label names events and not series
_SHORTEST_BLOCK = 10
_TRIED = 5  # of the largest groups are examined
_SHARED_TIMES = 0.3  # share of the values whose time another has too, in a pool
_OWN_TIMES = 0.98  # share of a series' values that have a time to themselves
_FULL = 0.5  # share of the pool's times, over its own period, at which a series has a value


def block_numbers(times: Any) -> Any:
    """1 for the rows up to the first place where time turns back, and so on."""
    backward, forward = times[1:] < times[:-1], times[1:] > times[:-1]
    turns = backward if backward.sum() <= forward.sum() else forward
    if not turns.any() or len(times) < _SHORTEST_BLOCK * (turns.sum() + 1):
        return None
    names = np.array([str(number + 1) for number in range(turns.sum() + 1)], dtype=object)
    return names[np.r_[0, np.cumsum(turns)]]


def refuse_pools(labels: dict[str, Any], declared: Sequence[str], times: Any) -> None:
    """Stop if columns of `labels` divide these values into several series, or the format has declared that they do."""
    dividing = [name for name in declared if name in labels and len(distinct(labels[name])) > 1]
    places = [name for name in labels if names_a_place(name) and len(distinct(labels[name])) > 1]
    dividing = dividing or [name for name in labels if divides_into_series(name, labels[name], times)][:1]
    is_grid = len(places) > 1 and divides_into_series("", joined([labels[name] for name in places]), times)
    if is_grid and dividing in ([], [BLOCK]):
        dividing = places
    if len(dividing) > 1:
        choices = "; ".join(f"{name!r} is one of {listing(distinct(labels[name]))}" for name in dividing)
        first = " ".join(f'--where "{name}={labels[name][0].strip()}"' for name in dividing)
        raise ReadError(f"This file holds a series for each point, where {choices}. Choose one, as with {first}.")
    if dividing:
        raise ReadError(_several_series(dividing[0], distinct(labels[dividing[0]])))


def _several_series(name: str, names: list[str]) -> str:
    what = f"one for each value of {name!r}"
    if name == BLOCK:
        what = "as its dates start again (if they are copies, give --duplicates first)"
    pooling = "" if names_an_element(name) else f' To pool them, give --where "{name}={ALL}".'
    return (
        f"This file holds {len(names):,} series, {what}: {listing(names)}. "
        f'Choose one with --where "{name}={names[0]}", or fit each with --by "{name}".{pooling}'
    )


def joined(columns: list[Any]) -> Any:
    """One label for each combination of these."""
    return reduce(lambda left, right: left + ", " + right, columns)


def divides_into_series(name: str, labels: Any, times: Any) -> bool:
    if not 2 <= len(distinct(labels)) <= len(labels) / _SMALLEST_SERIES:
        return False
    return names_a_series(name) or (times is not None and are_side_by_side(labels, times))


def are_side_by_side(labels: Any, times: Any) -> bool:
    """Whether each label has a series of its own, over the same period as the others."""
    codes, _ = pd.factorize(labels)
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

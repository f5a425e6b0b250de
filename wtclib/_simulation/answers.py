"""What a method may return for one sample: a path, a number, or an Interval of either."""

import math
import reprlib
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from .._base.conversion import floats
from .._base.errors import EstimatorError
from .._base.interval import Interval, PathInterval
from .._base.own_estimators import as_path
from .._base.validate import Floats, confidence

#: A stored study counts the answers of each form, in this order.
FORMS = PATH, NUMBER, PATH_INTERVAL, INTERVAL = "a path", "a number", "an Interval of paths", "an Interval of numbers"
_AT_FIRST_K = np.array([1])  # where the sums of a number are kept


@dataclass(frozen=True)
class Answer:
    form: str | None  # None for NaN, by which any method may say that it has no answer
    k: Any
    values: Floats  # a row of estimates and, for an interval, one of its lower ends and one of its upper ends
    confidence_level: float = np.nan

    def up_to(self, last: int) -> "Answer":
        """Without the k beyond that one."""
        if (counts := self.k <= last).all():
            return self
        return replace(self, k=self.k[counts], values=self.values[:, counts]) if counts.any() else NO_ANSWER


NO_ANSWER = Answer(None, _AT_FIRST_K, np.array([[np.nan]]))


def answer_of(returned: Any, size: int) -> Answer:
    """What a method has returned for a sample of this size, checked."""
    is_interval = isinstance(returned, Interval)
    parts = [returned.estimate, returned.low, returned.high] if is_interval else [returned]
    is_one_number = all(map(_is_number, parts))
    if is_one_number and math.isnan(parts[0]):
        return NO_ANSWER
    if is_one_number:
        k, values = _AT_FIRST_K, np.array(parts, dtype=float)[:, None]
    else:
        k, values = _paths(returned, parts, size)

    if not is_interval:
        return Answer(NUMBER if is_one_number else PATH, k, values)
    _, low, high = values
    if (low > high).any():
        raise ValueError("an Interval has low above high. Its order is Interval(estimate, low, high, confidence_level)")
    return Answer(INTERVAL if is_one_number else PATH_INTERVAL, k, values, confidence(returned.confidence_level))


def _paths(returned: Any, parts: list[Any], size: int) -> tuple[Any, Floats]:
    """The values of k, and a row for each part. An end that is one number holds at every k."""
    is_some_other_tuple = isinstance(returned, tuple) and len(returned) != size - 1  # as (estimate, low, high) is
    if np.ndim(parts[0]) == 0 or is_some_other_tuple:
        raise TypeError(
            "a method must return a path, a number, or a wtc.Interval of either, with NaN where it has none; "
            f"got {type(returned).__name__}: {reprlib.repr(returned)}"
        )
    if isinstance(returned, PathInterval):
        return returned.k, floats(parts, "an Interval")
    rows = [np.full(size - 1, part) if _is_number(part) else as_path(part, size) for part in parts]
    return np.arange(1, size), np.array(rows)


def _is_number(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "iuf"
    return isinstance(value, Real) and not isinstance(value, bool)


def has_form(counts: Floats, *forms: str) -> Any:
    """For each method, from its counts of `FORMS`."""
    return counts[:, [FORMS.index(form) for form in forms]].any(axis=1)


def check_one_form(names: list[str], counts: Floats) -> None:
    for name, row in zip(names, counts, strict=True):
        if np.count_nonzero(row) > 1:
            forms = " and ".join(form for form, count in zip(FORMS, row, strict=True) if count)
            raise EstimatorError(
                f"The estimator {name!r} has returned both {forms}. Make it return one of them for every sample, "
                "or NaN where it has no answer."
            )

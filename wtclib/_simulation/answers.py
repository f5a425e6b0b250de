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
    if all(map(_is_number, parts)):
        if math.isnan(parts[0]):
            return NO_ANSWER
        k, values = _AT_FIRST_K, np.array(parts, dtype=float)[:, None]
        form = INTERVAL if is_interval else NUMBER
    elif not np.ndim(parts[0]) or (isinstance(returned, tuple) and len(returned) != size - 1):
        raise TypeError(
            "a method must return a path, a number, or a wtc.Interval of either, with NaN where it has none; "
            f"got {type(returned).__name__}: {reprlib.repr(returned)}"
        )
    elif isinstance(returned, PathInterval):
        form, k, values = PATH_INTERVAL, returned.k, floats(parts, "an Interval")
    else:
        paths = [np.full(size - 1, part) if _is_number(part) else as_path(part, size) for part in parts]
        form, k, values = PATH_INTERVAL if is_interval else PATH, np.arange(1, size), np.array(paths)

    if not is_interval:
        return Answer(form, k, values)
    if (values[1] > values[2]).any():
        raise ValueError("an Interval has low above high. Its order is Interval(estimate, low, high, confidence_level)")
    return Answer(form, k, values, confidence(returned.confidence_level))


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

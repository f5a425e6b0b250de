"""An estimate with its confidence interval, and how they are written."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._public import public_in


@public_in("wtclib")
@dataclass(frozen=True)
class Interval:
    """An estimate with its confidence interval. A single one prints in words.

    The kit's functions return it. So may a method of yours in `simulate`: ``Interval(estimate, low, high, 0.95)``.

    Attributes
    ----------
    estimate, low, high
        Floats, or arrays if the question was an array.
    confidence_level
        Such as 0.95.

    Examples
    --------
    >>> import wtclib as wtc
    >>> interval = wtc.PowerMean(1).estimate(wtc.models.Weibull(2).sample(1000, rng=1), k=200)
    >>> round(interval.high - interval.low, 2), round(float(interval), 2)
    (0.31, 0.5)
    """

    estimate: Any
    low: Any
    high: Any
    confidence_level: float
    _kind: ClassVar[str] = "interval"

    def __float__(self) -> float:
        return float(self.estimate)

    def __str__(self) -> str:
        if np.ndim(self.estimate):
            return repr(self)
        digits = digits_for(self.estimate, self.high - self.low)
        ends = f"{short(self.low, digits)} to {short(self.high, digits)}"
        return f"{short(self.estimate, digits)} ({self._title} {ends})"

    @property
    def _title(self) -> str:
        return f"{100 * self.confidence_level:g}% {self._kind}"


@dataclass(frozen=True)
class PathInterval(Interval):
    """An `Interval` at each of several values `k`."""

    k: Any


@dataclass(frozen=True)
class NoiseBand(Interval):
    """How far an estimate strays from its own mean. That is no interval for theta, so it has another name."""

    _kind = "noise band"


@dataclass(frozen=True)
class PathNoiseBand(PathInterval, NoiseBand):
    """A `NoiseBand` at each of several values `k`."""


def interval_of(values: Any, confidence_level: float) -> Interval:
    estimate, low, high = (value if np.ndim(value) else float(value) for value in values)
    return Interval(estimate, low, high, confidence_level)


def mean_wait(chance: Interval, trials: float = 1) -> Interval:
    """The mean time between successes, given the chance of one in a trial and the `trials` in a unit of time."""
    with np.errstate(divide="ignore"):
        return interval_of(1 / (trials * np.array([chance.estimate, chance.high, chance.low])), chance.confidence_level)


def digits_for(value: float, width: float) -> int:
    """Three significant digits; or more above a datum, where three would hide the width of the interval."""
    is_narrow = 0 < 10 * width < abs(value) < np.inf
    return min(12, 3 + int(np.log10(abs(value) / width))) if is_narrow else 3


def short(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "n/a"
    if np.isinf(value):
        return "infinite"
    is_whole = 10 ** (digits - 1) <= abs(float(f"{value:.{digits}g}")) < 1e12
    return f"{float(f'{value:.{digits}g}'):,.0f}" if is_whole else f"{value:#.{digits}g}"

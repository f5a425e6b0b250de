"""Levels that move with time: along a line, which bends where it would take a positive quantity to zero."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import softmax

from ..._base.validate import Floats
from ..records.events import year_numbers, yearly_maxima
from ..records.record import Record
from .roots import root_between

FEWEST_YEARS = 10
_RECENT = 5  # years
_REACH, _STEPS = 6, 4  # the sum over a shift's error reaches so many deviations, in so many steps for each
_USUAL_REACH = 2  # deviations: that error moves no end of a 95% interval further, so a search looks there first
_FARTHEST = 1e15  # steps, which a float still counts one by one
OfLevels = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Link:
    """The scale on which a trend is a line: the level itself above `knee`, and its logarithm below.

    So high levels all move alike, and low ones in proportion to their size. With no knee, it is the level throughout.
    """

    knee: float | None = None

    def of(self, levels: Any) -> Any:
        if self.knee is None:
            return levels
        shares = np.clip(levels / self.knee, sys.float_info.min, 1)
        return np.maximum(levels, self.knee) + self.knee * np.log(shares)

    def inverse(self, linked: Any) -> Any:
        if self.knee is None:
            return linked
        return np.maximum(linked, self.knee) * np.exp(np.minimum(linked / self.knee - 1, 0))

    def moved(self, levels: Floats, change: Any) -> Floats:
        """Below a knee, zeros stay zeros."""
        moved = self.inverse(self.of(levels) + change)
        return moved if self.knee is None else np.where(levels == 0, 0, moved)


@dataclass(frozen=True)
class Trend:
    """The default is no trend. `slope` and its standard `error` are per year."""

    slope: float = 0.0
    error: float = 0.0
    middle: float = 0.0  # the year to which the values are moved for the fit
    last: float = 0.0  # the record's last year
    link: Link = Link()

    @classmethod
    def of(cls, record: Record, is_never_negative: bool) -> "Trend":
        """The least-squares line through the yearly maxima. A slope is believed only as far as it stands out from
        its error: it is multiplied by slope^2 / (slope^2 + error^2)."""
        years, maxima = yearly_maxima(record)
        years_of_values = year_numbers(record)[~np.isnan(record.values)]
        if len(np.unique(years)) < FEWEST_YEARS or np.isnan(years_of_values).any():
            raise ValueError(
                f"A trend needs {FEWEST_YEARS} complete years, and the year of every value; this record has "
                f"{len(np.unique(years))} such years. Give every value a date, or leave the trend out."
            )
        offsets = years - years.mean()
        slope = float(offsets @ maxima / (offsets @ offsets))
        residuals = maxima - maxima.mean() - slope * offsets
        variance = float(residuals @ residuals / (len(years) - 2) / (offsets @ offsets))
        belief = slope**2 / (slope**2 + variance) if slope else 0.0
        link = Link(float(maxima.mean())) if is_never_negative and maxima.any() else Link()
        return cls(belief * slope, variance**0.5, float(years.mean()), float(years_of_values.max()), link)

    def removed_from(self, record: Record) -> Record:
        if not self.slope:
            return record
        is_least = record.values == np.nanmin(record.values)
        moved = self.link.moved(record.values, -self.slope * (year_numbers(record).astype(float) - self.middle))
        if is_least.sum() > 1:  # dry days stay the least of all
            moved[is_least] = np.nanmin(moved)
        return replace(record, values=moved)

    def shift(self, year: float | None = None) -> "Shift":
        """Of the levels in this year, by default the last."""
        since_middle = (self.last if year is None else year) - self.middle
        return Shift(self.slope * since_middle, self.error * abs(since_middle), self.link)

    def recent_rows(self, record: Record) -> Any:
        """The last years' values; None with no trend. Common values need not follow the trend of the extremes."""
        if not self.error:
            return None
        years, present = year_numbers(record), ~np.isnan(record.values)
        return present & (years >= np.unique(years[present])[-_RECENT])


@dataclass(frozen=True)
class Shift:
    """How far one year's levels lie above the *steady* ones, of the middle year. On the link's scale, it is normal.

    A mean over that law is a sum over evenly spaced steady levels. They are counted from a fixed `anchor`, so that a
    search for a level needs the model at each of them only once. A sharp step in the model belongs at that anchor.
    """

    mean: float
    deviation: float
    link: Link = Link()

    def applied(self, steady: Floats) -> Floats:
        return self.link.moved(steady, self.mean)

    def averaged(self, function: OfLevels, level: float, anchor: float) -> float:
        """The mean of a function of the steady level, for this level of the year."""
        if not self.deviation:
            return function(self.link.moved(np.array([level]), -self.mean)).item()
        linked = self.link.of(level)
        return self._mean_near(function, linked, anchor, reach=0)(linked)

    def root(self, rising: OfLevels, steady_root: float, anchor: float) -> float:
        """The level at which a function of the steady level has the mean 0, given where it is 0 itself."""
        if not self.deviation:
            return self.applied(np.array(steady_root)).item()
        middle = self.link.of(steady_root) + self.mean
        for reach in (_USUAL_REACH, _REACH):
            mean_at = self._mean_near(rising, middle, anchor, reach)
            low, high = middle - reach * self.deviation, middle + reach * self.deviation
            if mean_at(low) < 0 < mean_at(high):
                break
        return float(self.link.inverse(root_between(mean_at, low, high)))

    def _mean_near(self, function: OfLevels, linked: float, anchor: float, reach: int) -> Callable[[float], float]:
        """The mean, as a function on the link's scale. It serves within `reach` deviations of `linked`."""
        step, steps, anchor = self.deviation / _STEPS, _STEPS * (_REACH + reach), self.link.of(anchor)
        nearest = np.clip((linked - self.mean - anchor) / step, -_FARTHEST, _FARTHEST).round()
        steady = anchor + step * (nearest + np.arange(-steps, steps + 1))
        values = function(self.link.inverse(steady))

        def mean_at(linked: float) -> float:
            errors = (np.clip(linked - self.mean, steady[0], steady[-1]) - steady) / self.deviation
            return float(softmax(-(errors**2) / 2) @ values)

        return mean_at

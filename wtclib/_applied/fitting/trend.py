"""A level that moves linearly with time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from ..._base.roots import HALVINGS, solve
from ..._base.validate import Floats
from ..records.events import year_numbers, yearly_maxima
from ..records.record import Record

FEWEST_YEARS = 10
_REACH, _STEPS = 6, 4  # the sum over a shift's error reaches so many deviations, in so many steps for each
_FARTHEST = 1e15  # steps, which a float still counts one by one
OfLevels = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Trend:
    """The default is no trend. `slope` and its standard `error` are per year."""

    slope: float = 0.0
    error: float = 0.0
    middle: float = 0.0  # the year to which the values are moved for the fit
    last: float = 0.0  # the record's last year

    @classmethod
    def of(cls, record: Record) -> "Trend":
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
        return cls(belief * slope, variance**0.5, float(years.mean()), float(years_of_values.max()))

    def removed_from(self, record: Record) -> Record:
        if not self.slope:
            return record
        is_least = record.values == np.nanmin(record.values)
        moved = record.values - self.slope * (year_numbers(record).astype(float) - self.middle)
        if is_least.sum() > 1:  # dry days stay the least of all
            moved[is_least] = np.nanmin(moved)
        return replace(record, values=moved)

    def shift(self, year: float | None = None) -> "Shift":
        """Of the levels in this year, by default the last."""
        since_middle = (self.last if year is None else year) - self.middle
        return Shift(self.slope * since_middle, self.error * abs(since_middle))


@dataclass(frozen=True)
class Shift:
    """How far one year's levels lie above the *steady* ones, of the middle year. It has a normal law.

    A mean over that law is a sum over evenly spaced steady levels. They are counted from a fixed `anchor`, so that a
    search for a level needs the model at each of them only once. A sharp step in the model belongs at that anchor.
    """

    mean: float
    deviation: float

    def averaged(self, function: OfLevels, level: float, anchor: float, reach: int = 0) -> Callable[[float], float]:
        """The mean of a function of the steady level. It serves for levels within `reach` deviations of this one."""
        if not self.deviation:
            return lambda level: function(np.array([level - self.mean])).item()
        step, steps = self.deviation / _STEPS, _STEPS * (_REACH + reach)
        nearest = np.clip((level - self.mean - anchor) / step, -_FARTHEST, _FARTHEST).round()
        steady = anchor + step * (nearest + np.arange(-steps, steps + 1))
        values = function(steady)

        def mean_at(level: float) -> float:
            errors = (np.clip(level - self.mean, steady[0], steady[-1]) - steady) / self.deviation
            return float(softmax(-(errors**2) / 2) @ values)

        return mean_at

    def root(self, rising: OfLevels, steady_root: float, anchor: float) -> float:
        """The level at which a function of the steady level has the mean 0, given where it is 0 itself."""
        middle, reach = steady_root + self.mean, _REACH * self.deviation
        if not self.deviation:
            return middle
        return solve(self.averaged(rising, middle, anchor, _REACH), 0, middle - reach, middle + reach, HALVINGS)

"""A level that moves linearly with time."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from ..._base.validate import Floats
from ..records.events import year_numbers, yearly_maxima
from ..records.record import Record

FEWEST_YEARS = 10
_DEVIATIONS = np.linspace(-5, 5, 41)  # at which the slope's error is summed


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

    def shift(self, year: float | None = None) -> float:
        """Of the levels in this year, by default the last."""
        return self.slope * self._since_middle(year)

    def possible_shifts(self, year: float | None) -> tuple[Floats, Floats]:
        """The shifts that the slope's error allows, and their weights."""
        deviations = _DEVIATIONS if self.error else np.zeros(1)
        return (self.slope + self.error * deviations) * self._since_middle(year), softmax(-(deviations**2) / 2)

    def _since_middle(self, year: float | None) -> float:
        return (self.last if year is None else year) - self.middle

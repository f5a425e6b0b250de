"""What a report says, as numbers: the levels for several periods, and the period of a given level."""

import math
import warnings
from typing import Any

from ..._base.errors import DataWarning
from ..._base.interval import Interval, mean_wait
from ..fitting.result import USUAL_LENGTHS, USUAL_PERIOD, Fit
from ..fitting.usual_fits import WEIBULL_TYPE
from ..notes import caution, gravest_first, quietly

USUAL_YEARS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_RECORD_LENGTHS = (0.1, 1, 10, 100)  # the periods of a record with no rate
COMPARED = {"GEV": "a GEV fit", "Pareto": "a Pareto fit", WEIBULL_TYPE: "the Weibull-type extrapolation of the values"}


class Answers:
    """Periods are in years or, for a record with no rate, in values.

    `asked` are the periods that the user gave, and the last is the headline's. `year` is for a fit with a trend, and
    `level` is one whose period is wanted.
    """

    def __init__(self, fit: Fit, asked: tuple[float, ...], year: float | None, level: float | None) -> None:
        if year is not None and not fit.rate:
            raise ValueError("A year needs a trend, and so dates or a rate. Leave it out.")
        self.fit, self.year, self.level = fit, year, level
        self.asked = asked if fit.rate else ()
        self.unit = "years" if fit.rate else "values"
        usual_period = USUAL_PERIOD if fit.rate else USUAL_LENGTHS * fit.record.count
        self.period = self.asked[-1] if self.asked else usual_period
        self._levels: dict[float, Interval] = {}  # by period, as each takes a search

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            self.level_at(max(self.asked, default=self.period))
            self.period_of_level = None if level is None else self._period_of(level)
        notes = [*fit.notes, *(caution(str(one.message)) for one in caught if one.category is DataWarning)]
        unanswered = [period for period in asked if period not in (*self.asked, USUAL_PERIOD)]
        notes += [caution(f"There is no {one:g}-year level, as that needs dates or a rate.") for one in unanswered]
        self.notes = gravest_first(notes)  # the fit's, and those that the questions raise

    @property
    def table_periods(self) -> list[float]:
        """The usual ones that the fit can answer, and those that were asked for."""
        usual = USUAL_YEARS if self.fit.rate else [round(share * self.fit.record.count) for share in _RECORD_LENGTHS]
        shortest = shortest_period(self.fit)
        return sorted({*(period for period in usual if period > shortest), *self.asked, self.period})

    def level_at(self, period: float) -> Interval:
        if period not in self._levels:
            fit = self.fit
            self._levels[period] = fit.return_level(period, year=self.year) if fit.rate else fit.isf(1 / period)
        return self._levels[period]

    def _period_of(self, level: float) -> Interval:
        return self.fit.return_period(level, year=self.year) if self.fit.rate else mean_wait(self.fit.sf(level))

    def row(self, period: float) -> dict[str, Any]:
        """As the JSON has it."""
        with quietly():
            level = self.level_at(period)
            design = None if self.fit.pareto_weight is None else self.fit.design_level(period, year=self.year)
        return {"period": period, "unit": self.unit, **ends_of(level), "design_level": finite(design)}

    def usual_levels(self) -> dict[str, float]:
        is_comparable = self.fit.pareto_weight is not None and self.fit.trend is None
        levels = self.fit.usual_levels(self.period) if is_comparable else {}
        return {name: levels[name] for name in COMPARED if name in levels}


def shortest_period(fit: Fit) -> float:
    """That of the least fitted value: in years or, for a record with no rate, in values."""
    return 1 / (fit.points["probability"].iloc[-1] * (fit.rate or 1))


def ends_of(interval: Interval) -> dict[str, float | None]:
    return {name: finite(getattr(interval, name)) for name in ("estimate", "low", "high")}


def finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None

"""What a report says, as numbers: the levels for several periods, and the period of a given level."""

import math
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..._base.errors import DataWarning
from ..fitting.interval import Interval
from ..fitting.result import Fit
from ..notes import Note, caution, gravest_first

DEFAULT_YEARS = 100
USUAL_YEARS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_RECORD_LENGTHS = (0.1, 1, 10, 100)  # the periods of a record with no rate
_HEADLINE_LENGTHS = 10
_COMPARED = ("GEV", "Pareto")


@dataclass(frozen=True)
class Answers:
    """Periods are in years or, for a record with no rate, in values. `year` is for a fit with a trend."""

    fit: Fit
    asked: tuple[float, ...]  # the periods that the user gave; the last is the headline's
    year: float | None
    level: float | None  # whose period is wanted
    _levels: dict[float, Interval] = field(default_factory=dict, init=False)  # by period, as each takes a search

    @property
    def unit(self) -> str:
        return "years" if self.fit.rate else "values"

    @property
    def period(self) -> float:
        if not self.fit.rate:
            return _HEADLINE_LENGTHS * self.fit.record.count
        return self.asked[-1] if self.asked else DEFAULT_YEARS

    @property
    def table_periods(self) -> list[float]:
        """The usual ones that the fit can answer, and those that were asked for."""
        fit = self.fit
        usual = USUAL_YEARS if fit.rate else [round(share * fit.record.count) for share in _RECORD_LENGTHS]
        shortest = shortest_period(fit)
        answerable = [period for period in usual if period > shortest]
        return sorted({*answerable, *(self.asked if fit.rate else ()), self.period})

    def level_at(self, period: float) -> Interval:
        if period not in self._levels:
            with quietly():
                self._levels[period] = self._find_level(period)
        return self._levels[period]

    @cached_property
    def period_of_level(self) -> Interval | None:
        with quietly():
            return self._find_period()

    def _find_level(self, period: float) -> Interval:
        return self.fit.return_level(period, year=self.year) if self.fit.rate else self.fit.isf(1 / period)

    def _find_period(self) -> Interval | None:
        if self.level is None:
            return None
        if self.fit.rate:
            return self.fit.return_period(self.level, year=self.year)
        return _inverted(self.fit.sf(self.level))

    def row(self, period: float) -> dict[str, Any]:
        """As the JSON has it."""
        with quietly():
            has_design = self.fit.pareto_weight is not None
            design = self.fit.design_level(period, year=self.year) if has_design else None
        return {"period": period, "unit": self.unit, **ends_of(self.level_at(period)), "design_level": finite(design)}

    def usual_levels(self) -> dict[str, float]:
        is_comparable = self.fit.pareto_weight is not None and self.fit.trend is None
        levels = self.fit.usual_levels(self.period) if is_comparable else {}
        return {name: levels[name] for name in _COMPARED if name in levels}

    def notes(self) -> tuple[Note, ...]:
        """The fit's, and those that the questions raise."""
        if self.year is not None and not self.fit.rate:
            raise ValueError("A year needs a trend, and so dates or a rate. Leave it out.")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            self._find_level(max(self.period, *self.asked) if self.fit.rate and self.asked else self.period)
            self._find_period()
        notes = [*self.fit.notes, *(caution(str(one.message)) for one in caught if one.category is DataWarning)]
        if not self.fit.rate:
            unanswered = [period for period in self.asked if period != DEFAULT_YEARS]
            notes += [caution(f"There is no {one:g}-year level, as that needs dates or a rate.") for one in unanswered]
        return gravest_first(notes)


def shortest_period(fit: Fit) -> float:
    """That of the least fitted value: in years or, for a record with no rate, in values."""
    return 1 / (fit.points["probability"].iloc[-1] * (fit.rate or 1))


def quietly() -> warnings.catch_warnings:
    """For questions whose warnings are among the notes already."""
    return warnings.catch_warnings(action="ignore", category=DataWarning)


def _inverted(chance: Interval) -> Interval:
    estimate, low, high = (1 / one if one else math.inf for one in (chance.estimate, chance.high, chance.low))
    return Interval(estimate, low, high, chance.confidence_level)


def ends_of(interval: Interval) -> dict[str, float | None]:
    return {name: finite(getattr(interval, name)) for name in ("estimate", "low", "high")}


def finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None

"""Levels in years. The T-year level is the one that events exceed once in T years on average: its rate is 1/T."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammainc

from ..._base.validate import Floats
from ..records.events import Events, events_of
from ..records.record import Record
from .event_tail import FEWEST_EVENTS, EventTail, fit_tail, fitted_count
from .roots import root_of
from .trend import Trend

_LEVEL_REACH, _LOG_RATE_REACH = 40, 6  # each search goes out to the hyperbolic sine of this
_PARETO_LIKE = 2  # a theta above this is heavier than the usual Weibull-type tails


@dataclass(frozen=True)
class YearModel:
    """The answers that a fitted tail gives for one year, by default the record's last. Rates are per year."""

    events: Events  # with the trend taken out
    tail: EventTail
    trend: Trend
    year: float | None = None

    @classmethod
    def of(cls, record: Record, trend: Trend, peaks: Any = None) -> "YearModel | None":
        """None if the record has no rate, too few different events, or censored values below the threshold."""
        if not record.rate:
            return None
        steady = trend.removed_from(record)
        events = events_of(steady, peaks)
        top = events.sizes[: fitted_count(events) + 1]
        is_exact = ~events.censored[: len(top)]
        if len(np.unique(top[is_exact])) < FEWEST_EVENTS:
            return None
        if record.censored is not None and steady.values[record.censored].min() <= top[-1]:
            return None
        return cls(events, fit_tail(events), trend)

    def in_year(self, year: float | None) -> "YearModel":
        return self if year is None else replace(self, year=year)

    @property
    def pareto_weight(self) -> float:
        return float(self.tail.weights[self.tail.theta > _PARETO_LIKE].sum())

    def chance_below(self, rate: float, level: float) -> float:
        """How probable it is that the level is exceeded at less than this rate."""
        shifts, shift_weights = self._shifts
        with np.errstate(divide="ignore", over="ignore"):
            chances = gammainc(self.tail.count, rate * self.tail.exposure / self._relative_rates(level - shifts))
        return float(shift_weights @ chances @ self.tail.weights)

    def mean_rate(self, level: float) -> float:
        """How often the level is exceeded, averaged over all that is unknown."""
        shifts, shift_weights = self._shifts
        rates = self.tail.count / self.tail.exposure * self._relative_rates(level - shifts)
        return float(shift_weights @ rates @ self.tail.weights)

    def level(self, rate: float, share: float) -> float:
        """The true level of this rate lies below the result with the probability `share`."""
        return self._level_where(lambda level: self.chance_below(rate, level) - share)

    def rate(self, level: float, share: float) -> float:
        """The inverse of `level`. It is 0 for a level beyond the tail's likely end."""
        least_rate = math.exp(-math.sinh(_LOG_RATE_REACH))
        if self.chance_below(least_rate, level) >= share:
            return 0.0
        log_rate = root_of(lambda log_rate: self.chance_below(math.exp(log_rate), level) - share, _LOG_RATE_REACH)
        return math.exp(log_rate)

    def design_level(self, rate: float) -> float:
        """The level whose mean rate is the one given. It is never below the best estimate."""
        level = self._level_where(lambda level: rate - self.mean_rate(level))
        return level if self.chance_below(rate, level) >= 0.5 else self.level(rate, 0.5)

    def chance_of_more(self, level: float, count: int) -> float:
        """That a record as long as this one, with no trend, has at least so many events above the level."""
        rates = self.tail.count / self.tail.exposure * self._relative_rates(np.array([level]))[0]
        return float(gammainc(count, rates * self.events.years) @ self.tail.weights)

    def _level_where(self, rising: Callable[[float], float]) -> float:
        start, unit = self.tail.threshold, self.events.sizes[0] - self.tail.threshold
        level = start + unit * root_of(lambda steps: rising(start + unit * steps), _LEVEL_REACH)
        return max(level, self.events.sizes[-1] + self._shifts[0].min())

    @cached_property
    def _shifts(self) -> tuple[Floats, Floats]:
        return self.trend.possible_shifts(self.year)

    def _relative_rates(self, levels: Floats) -> Floats:
        """Each level's rate over the threshold's, for each tail. Below the threshold, the record's own counts serve."""
        sizes, ratios = self._body
        in_body = np.where(levels < self.tail.threshold, np.interp(levels, sizes, ratios), 1)
        return in_body[:, None] * self.tail.share_above(levels)

    @cached_property
    def _body(self) -> tuple[Floats, Floats]:
        rates = self.events.rates()[self.tail.count :]
        return self.events.sizes[self.tail.count :][::-1].copy(), rates[::-1] / rates[0]

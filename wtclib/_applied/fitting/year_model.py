"""Return levels. The P-year level is the one that events exceed once in P years on average: its rate is 1/P."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import gammainc

from ..._base.validate import Floats
from ..records.events import Events, events_of, spell_size
from ..records.record import Record
from .event_tail import FEWEST_EVENTS, EventTail, fit_tail, fitted_count
from .rate_factors import RateFactors
from .roots import root_of
from .trend import OfLevels, Trend

_LEVEL_REACH, _LOG_RATE_REACH = 40, 6  # each search goes out to the hyperbolic sine of this
_MOST_SEARCHES = 200  # for one array of questions; the answers to more are interpolated
_LEAST_WATCHED = 0.75  # with less, censoring is the rule, and the largest value of a block is no longer known
_PARETO_LIKE = 2  # a theta above this is heavier than the usual Weibull-type tails


@dataclass(frozen=True)
class YearModel:
    """The answers that a fitted tail gives for one year, by default the record's last. Rates are per year."""

    events: Events  # with the trend taken out
    tail: EventTail
    factors: RateFactors
    trend: Trend
    spell_size: float = 1.0  # of the fitted events; only the intervals allow for it
    year: float | None = None
    counts_values: bool = False  # whether the rates are those of single values, and not of events
    cluster_factor: float = 1.0  # of those values

    @classmethod
    def of(cls, record: Record, trend: Trend, peaks: Any = None, has_clusters: bool = False) -> "YearModel | None":
        """None if the record has no rate or too few different events, or has lost much of its tail to censoring."""
        if not record.rate or not record.years:
            return None
        steady = trend.removed_from(record)
        events = events_of(steady, peaks)
        top = events.sizes[: fitted_count(events) + 1]
        is_exact = ~events.censored[: len(top)]
        if len(np.unique(top[is_exact])) < FEWEST_EVENTS:
            return None
        watched = _share_watched(steady, top[-1])
        if watched < _LEAST_WATCHED:
            return None
        events = replace(events, years=watched * events.years, block=watched * events.block)
        tail, values = fit_tail(events), steady.values if peaks is None else steady.values[peaks]
        are_maxima = record.kind != "events" and events.block > 0 and len(events.rows) == record.count
        value_rate = np.count_nonzero(~np.isnan(values)) / record.years
        tied_sizes, is_recent = steady.values[events.rows], trend.recent_rows(record)
        factors = RateFactors(events, tail, None if are_maxima else values, tied_sizes, value_rate, is_recent)
        size = spell_size(steady, events.rows[: tail.count]) if has_clusters and peaks is None else 1
        return cls(events, tail, factors, trend, size)

    @property
    def pareto_weight(self) -> float:
        return float(self.tail.weights[self.tail.theta > _PARETO_LIKE].sum())

    @cached_property
    def for_intervals(self) -> "tuple[YearModel, YearModel]":
        """An interval spans those of both. The second allows for a Pareto tail, and for events that share a spell."""
        tail = self.tail if self.spell_size == 1 else fit_tail(self.events, self.spell_size)
        return self, replace(self, tail=tail.with_pareto_tails)

    def chance_below(self, rate: float, level: float) -> float:
        """How probable it is that the level is exceeded at less than this rate."""
        chances = partial(self._chances_below, rate)
        return self.trend.shift(self.year).averaged(chances, level, self.factors.level_in_body(rate))

    def levels(self, rates: Floats, confidence_level: float) -> Floats:
        """The best estimate for each rate, and the ends of its interval."""
        return self._for_each(YearModel.level, rates, confidence_level)

    def rates(self, levels: Floats, confidence_level: float) -> Floats:
        """The inverse of `levels`. It is 0 for a level beyond the tail's likely end."""
        return np.exp(self._for_each(YearModel._log_rate, levels, confidence_level))

    def level(self, rate: float, share: float) -> float:
        """The true level of this rate lies below the result with the probability `share`."""
        return self._level_where(lambda steady: self._chances_below(rate, steady) - share, rate)

    def design_level(self, rate: float) -> float:
        """The level whose rate, averaged over all that is unknown, is this one. It is never below the best estimate."""
        level = self._level_where(lambda steady: rate - self._mean_rates(steady) @ self.tail.weights, rate)
        return level if self.chance_below(rate, level) >= 0.5 else self.level(rate, 0.5)

    def chance_of_more(self, level: float, count: int) -> float:
        """That a record as long as this one, with no trend, has at least so many events above the level."""
        return float(gammainc(count, self._mean_rates(np.array([level]))[0] * self.events.years) @ self.tail.weights)

    def _for_each(self, quantile: Callable[..., float], questions: Floats, confidence_level: float) -> Floats:
        """The median of each answer and the ends of its interval, each in the shape of `questions`.

        Clusters widen the interval, and leave the median alone.
        """
        searched = _to_search(questions)
        unclustered = replace(self, cluster_factor=1)
        median = [quantile(unclustered, question, 0.5) for question in searched]
        below, above = (1 - confidence_level) / 2, (1 + confidence_level) / 2
        low = [min(quantile(model, question, below) for model in self.for_intervals) for question in searched]
        high = [max(quantile(model, question, above) for model in self.for_intervals) for question in searched]
        return np.array([np.interp(questions, searched, row) if row else questions for row in (median, low, high)])

    def _log_rate(self, level: float, share: float) -> float:
        log_rate = root_of(lambda log_rate: self.chance_below(math.exp(log_rate), level) - share, _LOG_RATE_REACH)
        return log_rate if log_rate > -math.sinh(_LOG_RATE_REACH) else -math.inf

    def _level_where(self, rising: OfLevels, rate: float) -> float:
        """Where a function of the steady level, averaged over the error of the trend, is 0."""
        start, unit = self.tail.threshold, self.events.sizes[0] - self.tail.threshold
        steps = root_of(lambda steps: rising(np.array([start + unit * steps])).item(), _LEVEL_REACH)
        least = self.factors.level_in_body(math.inf) if self.counts_values else self.events.sizes[-1]
        steady_root = max(start + unit * steps, least)
        return self.trend.shift(self.year).root(rising, steady_root, anchor=self.factors.level_in_body(rate))

    def _chances_below(self, rate: float, steady: Floats) -> Floats:
        """For each steady level. Given a tail, its rate has a gamma law, whose shape is the count that was seen."""
        seen: Any = self.tail.count / self.tail.spell_size
        if self.counts_values:
            seen = self.factors.values_seen(steady, self.tail.share_above(steady), self.cluster_factor)
        with np.errstate(divide="ignore", over="ignore"):
            return gammainc(seen, seen * rate / self._mean_rates(steady)) @ self.tail.weights

    def _mean_rates(self, steady: Floats) -> Floats:
        """The mean rate of each steady level (rows), given each tail (columns)."""
        factors = self.factors.of_values if self.counts_values else self.factors.of_events
        return factors(steady)[:, None] * self.tail.share_above(steady) * (self.tail.count / self.tail.exposure)


def _share_watched(record: Record, threshold: float) -> float:
    """Of the values that would pass the threshold, the share that are not censored below it, by Kaplan and Meier.

    The others are as good as unobserved, so the time observed shrinks by this factor.
    """
    if record.censored is None:
        return 1.0
    limits = np.sort(record.values[record.censored & (record.values <= threshold)])
    exact = np.sort(record.values[~record.censored & ~np.isnan(record.values)])
    exact_above = len(exact) - np.searchsorted(exact, limits, side="right")
    at_risk = exact_above + record.censored.sum() - np.arange(len(limits))
    return float(np.prod(1 - 1 / at_risk))


def _to_search(questions: Floats) -> Floats:
    """All that differ or, of a long array, some that are evenly spaced in rank and some in size."""
    distinct = np.unique(questions)
    if len(distinct) <= _MOST_SEARCHES:
        return distinct
    finite, places = distinct[np.isfinite(distinct)], np.linspace(0, 1, _MOST_SEARCHES // 2)
    return np.unique([*np.quantile(finite, places), *(finite[0] + np.ptp(finite) * places), distinct[-1]])

"""Levels in years: a Bayesian average over tails of the largest events. docs/levels.md explains it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import gammainc, softmax

from .._base.validate import Floats
from .._records.peaks import Events, events_of
from .._records.record import Record
from .._records.rounding import spread_ties
from .bisection import solve
from .event_tails import THETAS, XIS, Tails, fit_tails
from .tail_check import check_top

_RATE_NODES, _RATE_WEIGHTS = hermegauss(7)  # for the error of the rate of events
_XI_FREEDOM = 5  # degrees, of the Student prior; a normal one would overrule the data of a very heavy tail
_LONGEST_EVENT = 20  # days
_FEWEST_EVENTS = 5
_PLAINLY = 0.001  # the least p-value that the tail check can give
_HALVINGS = 40


@dataclass(frozen=True)
class Priors:
    """The tuned constants. benchmarks/tune_levels.py chooses them, and scores them on sources left out."""

    body_factor: float = 1.15  # theta is near this multiple
    body_power: float = 1.05  # of this power of the body's own,
    spread: float = 0.21  # with this deviation of its logarithm
    xi: float = 0.14  # both the centre and the scale of a Pareto tail's index
    log_odds: float = -3.4  # of a Pareto tail, if events last a day
    persistence: float = 4.4  # the odds grow as this power of the days that an event lasts
    worth: float = 0.67  # of a real event, as a share of an independent one from the right model
    blind_spread: float = 0.55  # the deviation of ln(theta) about 0, for a record with no body


def rejects_weibull(events: Events) -> bool:
    """Whether a series' days, measured from their floor, plainly have too heavy a tail for the Weibull type."""
    if events.floor is None or events.days is None:
        return False
    heights = np.sort(events.days[events.days > events.floor]) - events.floor
    if len(np.unique(heights)) < _FEWEST_EVENTS:
        return False
    check = check_top(spread_ties(heights)[0][::-1], len(heights), rng=0)
    return check.p_value <= _PLAINLY and check.direction == "heavier"


def weights_of(events: Events, tails: Tails, priors: Priors, *, rejected: bool) -> Floats:
    """The posterior probability of each tail of the grid."""
    if events.floor is None or events.days is None:
        centre, spread, log_odds = np.zeros(1), priors.blind_spread, priors.log_odds / 2
    else:
        # A Weibull curve that starts at the floor, and has this scale at the threshold, has this theta.
        body_theta = tails.scales[: len(THETAS)] * tails.rarity / (tails.threshold - events.floor)
        centre, spread = np.log(priors.body_factor * body_theta**priors.body_power), priors.spread
        duration = np.clip(np.count_nonzero(events.days >= tails.threshold) / tails.count, 1, _LONGEST_EVENT)
        log_odds = priors.log_odds + priors.persistence * math.log(duration)
    xi_scale = priors.xi
    # The data may overrule odds that favour the Weibull type. A Pareto tail would also make the body look heavier
    # than an exponential one; if it does not, the rejection is put down to a few stray values.
    favours_weibull = log_odds < 0
    body_is_heavy = np.median(centre) > 0
    if rejected and favours_weibull and body_is_heavy:
        log_odds, xi_scale = -log_odds, 2 * priors.xi
    step = math.log(THETAS[1, 0] / THETAS[0, 0])
    weibull = -0.5 * ((np.log(THETAS) - centre) / spread) ** 2 + math.log(step / (spread * math.sqrt(2 * math.pi)))
    student = (1 + (XIS / xi_scale - 1) ** 2 / _XI_FREEDOM) ** (-(_XI_FREEDOM + 1) / 2)
    log_weights = priors.worth * tails.log_likelihood
    log_weights[: len(THETAS)] += weibull
    log_weights[len(THETAS) :] += np.log(student / student.sum()) + log_odds
    return softmax(log_weights)


def model_of(record: Record, chosen: Floats | None = None) -> "EventModel | None":
    """None if the record has no rate, or too few different events. `chosen` is as for `events_of`."""
    if not record.rate:
        return None
    events = events_of(record, chosen)
    return EventModel(events) if len(np.unique(events.sizes)) >= _FEWEST_EVENTS else None


@dataclass(frozen=True)
class _Copies:
    """Each tail of the grid in a few copies, for the error of the rate of events above the threshold."""

    log_rates: Floats
    weights: Floats

    @classmethod
    def of(cls, tails: Tails, weights: Floats, worth: float) -> "_Copies":
        deviation = 1 / math.sqrt(worth * tails.count)
        log_rates = np.log(tails.rates) + deviation * (_RATE_NODES[:, None, None] - deviation / 2)
        return cls(log_rates, weights * _RATE_WEIGHTS[:, None, None] / _RATE_WEIGHTS.sum())

    def quantiles(self, values: Floats, shares: list[float]) -> Floats:
        order = np.argsort(values, axis=None)
        reached = np.cumsum(self.weights.ravel()[order])
        return values.ravel()[order[np.minimum(np.searchsorted(reached, shares), len(order) - 1)]]


class EventModel:
    """Answers in terms of `rate`, the mean number of events a year above a level."""

    def __init__(self, events: Events) -> None:
        self.events, self.tails, priors = events, fit_tails(events), Priors()
        rejected = rejects_weibull(events)
        self._weights = weights_of(events, self.tails, priors, rejected=rejected)
        self._plain = _Copies.of(self.tails, self._weights, priors.worth)
        # Events that come in bunches say less, and so widen an interval.
        dispersion = events.dispersion(self.tails.count)
        worth = priors.worth / dispersion
        weights = weights_of(events, self.tails, replace(priors, worth=worth), rejected=rejected)
        self._wide = _Copies.of(self.tails, weights, worth)
        # A list of events cannot show whether a bunch is one long storm. The low end of an interval allows that it is.
        self._repeats = dispersion if events.days is None else 1.0
        # Below the threshold, y and the level follow the record itself.
        rates = events.rates()[self.tails.count :]
        self._low_y, self._low_levels = np.log(rates[0] / rates)[::-1], events.sizes[self.tails.count :][::-1]

    @property
    def pareto_weight(self) -> float:
        return float(self._weights[len(THETAS) :].sum())

    @property
    def highest_rate(self) -> float:
        """That of the smallest event."""
        return float(self.events.rates()[-1])

    def level_interval(self, rate: float, confidence_level: float) -> Floats:
        """The median, and the ends of the interval."""
        outside = (1 - confidence_level) / 2
        (median,) = self._levels(self._plain, rate, [0.5])
        low, high = self._levels(self._wide, rate, [outside, 1 - outside])
        if self._repeats > 1:
            (low,) = self._levels(self._wide, rate * self._repeats, [outside])
        return np.array([median, min(low, median), max(high, median)])

    def rate_interval(self, level: float, confidence_level: float) -> Floats:
        """The inverse of `level_interval`."""
        outside = (1 - confidence_level) / 2
        (median,) = self._rates(self._plain, level, [0.5])
        low, high = self._rates(self._wide, level, [outside, 1 - outside])
        return np.array([median, min(low / self._repeats, median), max(high, median)])

    def mean_rate(self, level: float) -> float:
        return float(np.sum(self._weights * self.tails.rates * np.exp(-self._y(level))))

    def design_level(self, rate: float) -> float:
        """The level whose rate of exceedance, averaged over all the tails, is `rate`."""
        low = self._low_levels[0]
        high = self.events.sizes[0] + np.ptp(self.events.sizes)
        while self.mean_rate(high) > rate and math.isfinite(high):
            low, high = high, self.tails.threshold + 2 * (high - self.tails.threshold)
        return float(solve(lambda level: -self.mean_rate(level), -rate, low, high, _HALVINGS))

    def chance_of_more(self, level: float, count: int) -> float:
        """That a record of this length has `count` or more events above the level."""
        expected = self.events.years * np.exp(self._wide.log_rates - self._y(level))
        return float(np.sum(self._wide.weights * gammainc(count, expected)))

    def _y(self, level: float) -> Floats:
        below = np.interp(level, self._low_levels, self._low_y)
        return self.tails.log_rarity(max(level - self.tails.threshold, 0)) + below

    def _levels(self, copies: _Copies, rate: float, shares: list[float]) -> Floats:
        y = copies.log_rates - math.log(rate)
        levels = self.tails.excess(np.maximum(y, 0)) + np.interp(y, self._low_y, self._low_levels)
        return copies.quantiles(levels, shares)

    def _rates(self, copies: _Copies, level: float, shares: list[float]) -> Floats:
        return np.exp(copies.quantiles(copies.log_rates - self._y(level), shares))

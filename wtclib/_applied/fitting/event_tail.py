"""The tail of a record's events: one likelihood, one prior, and their product on a grid.

Events pass a threshold `rate` times a year. The level that is e^y times as rare is higher by

    scale * t * ((1 + y/t)^theta - 1) / theta,

where t is the rarity of the threshold. This is de Valk's generalised Weibull tail. It is free of the origin, and
theta = 1 is the exponential. docs/levels.md gives the reason for each constant.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit, logsumexp, softmax

from ..._base.validate import Floats
from ..records.events import SHORTEST_RECORD, Events

# The chosen constants. Two more, in records/events.py, say what an event is.
EVENTS_A_ROOT_YEAR = 25  # the count of events that are fitted, over the root of the record's years
TOP_SHARE = 0.75  # of the events are fitted, at most
CHANCES_A_YEAR = 3000  # the rarity t of a level is ln(this / its rate)
PRIOR_MEAN, PRIOR_DEVIATION = 0.7, 1.6  # of the normal prior of theta; those of ln(scale) and ln(rate) are flat
MOST_EVENTS = 1000
PARETO_SHARE, PARETO_MEAN, PARETO_DEVIATION = 1 / 3, 0.5, 0.35  # for intervals: the prior of Pareto tails, and of xi

FEWEST_EVENTS = 5

# The integration. Each pass lays a square grid over the mean and the covariance that the last one found.
_PASSES, _STEPS = 4, np.linspace(-6, 6, 31)  # in standard deviations
_GRID = np.array(np.meshgrid(_STEPS, _STEPS)).reshape(2, -1)
_FIRST_THETA_DEVIATION, _FIRST_LOG_SCALE_DEVIATION = 2.5, 1.0
_PARETO_RARITY = 1e6  # as good as infinite
_OF_EACH_TAIL = ("rarity", "theta", "scale", "exposure")
_NEGLIGIBLE = 1e-12  # weight
_ALL_BUT_ZERO = 1e-100
_RAREST = 600  # the largest y; a level beyond a tail's end point is this rare


@dataclass(frozen=True)
class EventTail:
    """Many tails, each with its theta, its scale and its weight given the data.

    Given a tail, the rate at the threshold has a gamma law: `count` events were seen in `exposure` years.
    """

    events: Events
    threshold: float
    count: int
    rarity: Floats
    theta: Floats
    scale: Floats
    exposure: Floats
    weights: Floats
    log_evidence: float  # the marginal likelihood, but for a factor that all families share
    spell_size: float  # so many events count as one: the log-likelihood is divided by it

    @property
    def mean_rate(self) -> float:
        """At the threshold."""
        return float(self.count / self.exposure @ self.weights)

    @cached_property
    def with_pareto_tails(self) -> "EventTail":
        """These tails and generalised Pareto ones, each family weighed by its prior and its marginal likelihood.

        A Pareto tail with the index xi is the limit of ours as t grows, with theta = xi t.
        """
        mean, deviation = PARETO_MEAN * _PARETO_RARITY, PARETO_DEVIATION * _PARETO_RARITY
        pareto = _fit_family(self.events, _PARETO_RARITY, mean, deviation, deviation, self.spell_size)
        log_odds = logit(PARETO_SHARE) + pareto.log_evidence - self.log_evidence
        weights = np.r_[expit(-log_odds) * self.weights, expit(log_odds) * pareto.weights]
        kept = weights > _NEGLIGIBLE
        both = {name: np.r_[getattr(self, name), getattr(pareto, name)][kept] for name in _OF_EACH_TAIL}
        return replace(self, weights=weights[kept], **both)

    def share_above(self, levels: Floats) -> Floats:
        """Of the events above the threshold: a row for each level, and a column for each tail."""
        excesses = np.maximum(levels - self.threshold, 0)[:, None]
        return np.exp(-self.rarity * np.expm1(_log_rarity_ratio(excesses, self.theta, self.scale, self.rarity)))


def fitted_count(events: Events) -> int:
    """How many of the largest events are fitted. The next is the threshold."""
    real_events = np.count_nonzero(events.sizes > events.sizes[-1])  # which leaves out dry blocks
    by_length = EVENTS_A_ROOT_YEAR * math.sqrt(max(events.years, SHORTEST_RECORD))
    return int(min(by_length, TOP_SHARE * real_events, MOST_EVENTS))


def fit_tail(events: Events, spell_size: float = 1) -> EventTail:
    """The generalised Weibull tails, from which the best estimate and the design level come."""
    chances = CHANCES_A_YEAR * max(events.years, SHORTEST_RECORD)
    rarity = math.log1p(chances / (events.rates()[fitted_count(events) - 1] * events.years))
    return _fit_family(events, rarity, PRIOR_MEAN, PRIOR_DEVIATION, _FIRST_THETA_DEVIATION, spell_size)


def _fit_family(
    events: Events, rarity: float, mean: float, deviation: float, first_deviation: float, spell_size: float
) -> EventTail:
    """The tails of one rarity, with this normal prior of theta."""
    count = fitted_count(events)
    threshold = float(events.sizes[count])
    unit = float(np.mean(events.sizes[:count] - threshold))
    step = _STEPS[1] - _STEPS[0]

    centre, root = np.array([mean, 0]), np.diag([first_deviation, _FIRST_LOG_SCALE_DEVIATION])
    for _ in range(_PASSES):
        nodes = centre[:, None] + root @ _GRID
        theta, scale = nodes[0], unit * np.exp(nodes[1])
        log_likelihood, exposure = log_likelihood_of(events, count, theta, scale, rarity)
        log_posterior = log_likelihood / spell_size - ((theta - mean) / deviation) ** 2 / 2
        weights, cell_area = softmax(log_posterior), step**2 * np.linalg.det(root)
        cell = root @ root.T * step**2 / 12  # the spread that a grid cannot show
        centre, root = nodes @ weights, np.linalg.cholesky(np.cov(nodes, aweights=weights, ddof=0) + cell)
    log_evidence = float(logsumexp(log_posterior)) + math.log(cell_area / deviation)
    kept = weights > _NEGLIGIBLE
    tails = np.full(kept.sum(), rarity), theta[kept], scale[kept], exposure[kept], weights[kept]
    return EventTail(events, threshold, count, *tails, log_evidence, spell_size)


def log_likelihood_of(events: Events, count: int, theta: Floats, scale: Floats, t: float) -> tuple[Floats, Floats]:
    """For each tail: the log-likelihood with the rate integrated out, and the exposure.

    The rate is multiplied by e^-y dy/dx at each event. The record also says that nothing higher came in that event's
    own block, and nothing above the threshold in the rest of the time. A censored event lacks the factor dy/dx.
    """
    log_ratio = _log_rarity_ratio((events.sizes[:count] - events.sizes[count])[:, None], theta, scale, t)
    y, is_exact = t * np.expm1(log_ratio), ~events.censored[:count]
    log_slopes = (1 - theta) * (is_exact @ log_ratio) - is_exact.sum() * np.log(scale)  # the sum of ln(dy/dx)
    exposure = events.years - count * events.block + events.block * np.exp(-y).sum(axis=0)
    log_density = log_slopes - y.sum(axis=0)
    return np.where(y[0] < _RAREST - 1, log_density - count * np.log(exposure), -np.inf), exposure


@np.errstate(divide="ignore", invalid="ignore")  # beyond a tail's end point
def _log_rarity_ratio(excesses: Floats, theta: Floats, scale: Floats, t: float | Floats) -> Floats:
    """ln(1 + y/t) for each excess."""
    theta = np.where(theta == 0, _ALL_BUT_ZERO, theta)
    ratio = excesses * (theta / (scale * t))
    np.log1p(ratio, out=ratio)  # in place, as a new array of this size costs more than its logarithms
    ratio /= theta
    return np.fmin(ratio, np.log1p(_RAREST / t), out=ratio)

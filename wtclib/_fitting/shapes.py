"""The shapes that the slope of a Weibull plot may have, as ln(1 + B/theta) against t, and their prior weights."""

import math
from functools import cache

import numpy as np
from scipy.special import log_ndtr, log_softmax

from .._base.validate import Floats
from ..models import Gamma, Gumbel, HalfNormal, Logistic, Model, Normal, Shifted, Weibull

_GAMMA_REACH = 0.35  # the prior weight falls by e for each such step of ln(shape) away from the exponential
_RARER = -0.5  # log prior weight of each of the last three families; the first three have 0
_DOUBT = 1.5  # see `LOG_DOUBT`

_LOG_GAMMA_SHAPES = np.linspace(-2.1, 2.1, 29)
_LOG_OFFSETS = np.linspace(-3, 2, 11)
_SHIFTS = np.geomspace(0.1, 1.6, 7)
_LOCATIONS = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8])
_NORMAL_MEANS = np.linspace(0.5, 3.5, 7)
_LOG_T = np.linspace(math.log(1e-6), math.log(800), 300)

_LOG_PRIORS = {
    "Weibull": np.zeros(1),
    "gamma": log_softmax(-np.abs(_LOG_GAMMA_SHAPES) / _GAMMA_REACH),
    "offset": log_softmax(-_LOG_OFFSETS),
    "shifted": log_softmax(np.zeros(2 * len(_SHIFTS))) + _RARER,
    "located": log_softmax(np.zeros(2 * len(_LOCATIONS))) + _RARER,
    "normal": log_softmax(np.zeros(len(_NORMAL_MEANS))) + _RARER,
}
FAMILIES = np.repeat(list(_LOG_PRIORS), [len(prior) for prior in _LOG_PRIORS.values()])
LOG_PRIOR = np.concatenate(list(_LOG_PRIORS.values()))

#: What the estimate of theta adds to each log weight. A shape that is far from zero looks like a Weibull with quite
#: another theta, so giving it weight costs much when it is wrong. The interval, which must allow for it, adds nothing.
LOG_DOUBT = np.where(FAMILIES == "Weibull", 0, -2 * _DOUBT)
LOG_DOUBT[FAMILIES == "located"] = -_DOUBT * (1 + np.tile(_LOCATIONS, 2))
LOG_DOUBT[FAMILIES == "normal"] = -_DOUBT * (1 + _NORMAL_MEANS)


def shapes_at(t: Floats) -> Floats:
    """A row for each shape, in the order of `FAMILIES`."""
    place = np.interp(np.log(t), _LOG_T, np.arange(len(_LOG_T)))
    left = np.minimum(place.astype(int), len(_LOG_T) - 2)
    return _table()[:, left] * (left + 1 - place) + _table()[:, left + 1] * (place - left)


@cache
def _table() -> Floats:
    t = np.exp(_LOG_T)
    gamma = [_shape(Gamma(math.exp(log_shape)), t) for log_shape in _LOG_GAMMA_SHAPES]
    offset = [-np.log1p(math.exp(log_offset) / t) for log_offset in _LOG_OFFSETS]
    shifted = [_shape(Shifted(model, shift), t) for model in (HalfNormal(), Weibull(2)) for shift in _SHIFTS]
    gumbel = [_positive_part(Gumbel(mu), -math.log1p(-math.exp(-math.exp(mu))), t) for mu in _LOCATIONS]
    logistic = [_positive_part(Logistic(mu), math.log1p(math.exp(-mu)), t) for mu in _LOCATIONS]
    normal = [_positive_part(Normal(mu), -log_ndtr(mu), t) for mu in _NORMAL_MEANS]
    return np.array([np.zeros_like(t), *gamma, *offset, *shifted, *gumbel, *logistic, *normal])


def _shape(model: Model, t: Floats) -> Floats:
    return np.log1p(model.B(t) / model.theta)


def _positive_part(model: Model, rarity_of_zero: float, t: Floats) -> Floats:
    """The model's shape as its positive values alone show it."""
    return _shape(model, t + rarity_of_zero) - np.log1p(rarity_of_zero / t)

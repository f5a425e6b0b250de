"""What a quadrature must know of a model's Q(t): where it is positive, has corners, or has no digits left."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter, median_filter
from scipy.optimize import bisect

from .._base.names import label
from .._base.validate import Floats

LOWEST_RARITY = 1e-100
_HIGHEST_ZERO = 700.0  # a rarity; a model that is not positive there is so in no sample
_PROBES = np.geomspace(LOWEST_RARITY, 1, 101)  # one in each decade
_ROUNDED_AWAY = 1e-14  # a rarity below which a formula with exp(-t) in it may give the level 0
_SMALLEST_RATIO = 1e-150  # of a level to Q(1); a smaller one is near to underflow
_STEADY = 1e-12  # a change of slope that is no more than rounding
_SMALLEST_LOG_EXCESS = 1e-8  # below this, a ratio of two levels has lost half of its digits

_SCAN = np.arange(-6, 3.6, 0.02)  # values of ln t, among which corners are sought
_ORDER = 6  # of the differences that show a corner; a smooth function leaves almost nothing of them
_SPIKE = 100  # such a difference, over the usual one nearby
_ROUNDING = 1e-11  # such a difference, over the level
_ZOOMS = 7  # each of which finds a corner four times as closely
_SHARP = 1e-4  # such a difference, over the level; a smaller one is of a corner that does little harm
_MOST_CORNERS = 10  # that are sharp


@dataclass(frozen=True, eq=False)
class Quantiles:
    """A model's Q(t), with the rarities of its `corners`, as where a tail is spliced to a body.

    If some levels are not positive, `zero` is the rarity above which they are. Otherwise `zero` is 0, and below the
    rarity `start`, Q is continued as a multiple of t^exponent.
    """

    model: Any
    corners: Floats
    zero: float = 0.0
    start: float = 0.0
    exponent: float = 0.0

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Any) -> "Quantiles":
        levels = np.asarray(model.inverse_hazard(_PROBES))
        if not np.isfinite(levels[-1]):
            raise _unusable(model, f"is {levels[-1]} at t = 1")
        is_usable = np.isfinite(levels) & (levels > _SMALLEST_RATIO * abs(levels[-1]))
        slopes = np.diff(np.log10(np.where(is_usable, levels, np.nan)))
        changes = np.maximum(np.abs(np.diff(slopes)), _STEADY)
        leaves_zero = (levels[:-1] == 0) & is_usable[1:] & (_PROBES[:-1] > _ROUNDED_AWAY)
        if (levels[np.isfinite(levels)] < 0).any() or leaves_zero.any() or np.isnan(changes).all():
            return cls(model, _corners(model), zero=_last_zero(model))
        steadiest = np.nanargmin(changes)  # the lowest of those that tie
        return cls(model, _corners(model), start=_PROBES[steadiest + 1], exponent=slopes[steadiest])

    def log_excesses(self, rarities: Floats, excesses: Floats) -> Floats:
        """ln(Q(T + E)/Q(T)). Each rarity T has a row of rising excesses E."""
        t = np.column_stack([rarities, rarities[:, None] + excesses])
        levels = np.reshape(self.model.inverse_hazard(np.maximum(t, self.start).ravel()), t.shape)
        if not np.isfinite(levels).all():
            raise _unusable(self.model, f"is not finite at t = {t[~np.isfinite(levels)].min():.3g}")
        v = np.log(levels[:, 1:] / levels[:, :1])
        if not (is_rising := v[:, -1] > 0).all():
            raise _unusable(self.model, f"does not rise beyond t = {rarities[~is_rising].min():.3g}")
        if rarities.min() < self.start:
            continued = np.minimum(t, self.start)
            v += self.exponent * np.log(continued[:, 1:] / continued[:, :1])

        # Up to the last that is too small to trust, the log-excesses are in proportion to E.
        is_small = np.logical_or.accumulate(v[:, ::-1] < _SMALLEST_LOG_EXCESS, axis=1)[:, ::-1]
        slopes = np.take_along_axis(v / excesses, is_small.argmin(axis=1, keepdims=True), axis=1)
        return np.where(is_small, np.minimum(slopes * excesses, _SMALLEST_LOG_EXCESS), v)


def _unusable(model: Any, fault: str) -> ValueError:
    return ValueError(
        f"The inverse_hazard of {label(model)} {fault}. It must give the level that is exceeded with the chance "
        "exp(-t), also far out, where 1 - exp(-t) rounds to 1. Write isf(exp(-t)) for ppf(1 - exp(-t)), "
        "or use FromScipy."
    )


def crowded(x: Floats, corners: Floats, width: float) -> tuple[Floats, Floats]:
    """The nodes of a trapezoid rule, drawn towards each corner; and the logarithms of the factors on their steps.

    Within about `width` of a corner, a distance becomes its cube. The integrand then has four derivatives there.
    Along the last axis, the corners rise. One that is NaN is passed over.
    """
    moved, factors = x.copy(), np.ones_like(x)
    if corners.shape[-1]:
        nearest = np.fmin.reduce(np.diff(corners), axis=-1, keepdims=True, initial=np.inf)
        widths = np.minimum(width, nearest / 4)  # so that no corner feels the next
        for corner in np.moveaxis(corners, -1, 0):
            distance = (x - corner[..., None]) / widths
            pull = np.exp(-(distance**2))
            moved -= np.nan_to_num(widths * distance * pull)
            factors -= np.nan_to_num((1 - 2 * distance**2) * pull)
    return moved, np.log(np.maximum(factors, np.finfo(float).tiny))


def _corners(model: Any) -> Floats:
    """The rarities at which Q, or one of its first few derivatives, has a lone jump."""

    def roughness(log_t: Floats, levels: Floats) -> tuple[Floats, Floats]:
        """The sizes of the differences, and the places that they are about."""
        middle = slice(_ORDER // 2, -_ORDER // 2)
        return np.fmax(np.abs(np.diff(levels, _ORDER)), _ROUNDING * np.abs(levels[middle])), log_t[middle]

    levels = model.inverse_hazard(np.exp(_SCAN))
    _check_smooth(model, levels)
    sizes, places = roughness(_SCAN, levels)
    is_spike = sizes > _SPIKE * median_filter(sizes, 4 * _ORDER + 1, mode="nearest")
    corners = []
    for place in places[is_spike & (sizes == maximum_filter(sizes, 2 * _ORDER + 1))]:
        step = _SCAN[1] - _SCAN[0]
        for _ in range(_ZOOMS):
            step /= 4
            around = place + step * np.arange(-2 * _ORDER, 2 * _ORDER + 1)
            near_sizes, near = roughness(around, model.inverse_hazard(np.exp(around)))
            if near_sizes.max() < 2 * near_sizes.min():  # only rounding is left
                break
            place = near[near_sizes.argmax()]
        corners.append(place)
    return np.exp(corners)


def _check_smooth(model: Any, levels: Floats) -> None:
    """Differences of a higher order are smaller where Q is smooth, and larger at `_ORDER` places by each corner."""
    differences = np.diff(levels, _ORDER)
    sizes, higher = np.abs(differences[1:-1]), np.abs(np.diff(differences, 2))
    middle = slice(_ORDER // 2 + 1, -_ORDER // 2 - 1)
    is_rough = (higher > sizes) & (sizes > _SHARP * np.abs(levels[middle]))
    if is_rough.sum() > _ORDER * _MOST_CORNERS:
        raise ValueError(
            f"The inverse_hazard of {label(model)} is too rough for wtc.exact: it has more than {_MOST_CORNERS} "
            "corners or jumps, as a table or rounded values have. Give it as a smooth function, or use wtc.simulate."
        )


def _last_zero(model: Any) -> float:
    """A rarity just above the last at which the level is not positive."""

    def side(log_rarity: float) -> int:
        return 1 if model.inverse_hazard(np.exp([log_rarity]))[0] > 0 else -1

    low, high, accuracy = np.log(LOWEST_RARITY), 0.0, 1e-12
    if side(low) > 0:
        raise _unusable(model, "does not rise from t = 0")
    while side(high) < 0:
        high += 0.5
        if high > np.log(_HIGHEST_ZERO):
            raise ValueError(f"{label(model)} has no positive values, and the estimators take logarithms. Shift it up.")
    return float(np.exp(bisect(side, low, high, xtol=accuracy) + 2 * accuracy))

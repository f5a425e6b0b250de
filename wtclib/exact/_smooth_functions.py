"""The curve and the least value of a function that is smooth but costly.

A function of k = 1..n-1 is taken to be smooth in the log-odds ln(k/(n - k)). It may be inf or NaN in places.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import minimize_scalar

from .._base.validate import Floats

_FIRST_NODES = 10
_DEGREE = 7  # of the spline; one of two degrees less checks it
_PIECE = 50_000  # values of k that are checked at once, which bounds the memory
_CLEARLY_LOWER = 1 - 1e-8  # a smaller gain may be rounding
_FIRST_STRIDE = 0.1  # in the search for a real minimum
_WORST = 1e100  # which stands for inf and NaN there


def log_odds(n: int, k: Any) -> Floats:
    return np.log(k / (float(n) - k))


def spread(n: int, last: int, *, spacing: float) -> Any:
    """Rising k from 1 to `last`, with about this spacing in their log-odds."""
    low, high = log_odds(n, np.array([1, last]))
    even = np.linspace(low, high, 1 + math.ceil((high - low) / spacing))
    return np.unique(np.round(float(n) / (1 + np.exp(-even))).astype(int).clip(1, last))


def interpolated(function: Callable[[int], Floats], n: int, ks: Any, agree: Callable[[Floats, Floats], Any]) -> Floats:
    """Some positive values of `function`, with a column for each of the rising `ks`.

    It is called at some of them only. A spline gives the others, once it is found to `agree` with a second one.
    """
    x = log_odds(n, ks)
    known: dict[int, Floats] = {}
    wanted = np.arange(len(x))
    if len(x) > _FIRST_NODES:
        wanted = np.searchsorted(x, np.linspace(x[0], x[-1], _FIRST_NODES))
    while len(wanted):
        known |= {place: function(int(ks[place])) for place in set(wanted.tolist())}
        nodes = np.array(sorted(known))
        at_nodes = np.array([known[place] for place in nodes]).T
        values, is_trusted = _between(x, nodes, at_nodes, agree)
        gaps = np.unique(np.searchsorted(nodes, np.flatnonzero(~is_trusted)))
        lefts, rights = nodes[gaps - 1], nodes[gaps]
        wanted = np.searchsorted(x, (x[lefts] + x[rights]) / 2).clip(lefts + 1, rights - 1)
    return values


@np.errstate(over="ignore")
def _between(x: Floats, nodes: Any, at_nodes: Floats, agree: Callable[[Floats, Floats], Any]) -> tuple[Floats, Any]:
    """Values at every x, and whether each is trusted. No spline spans a change from finite to inf or NaN."""
    values, is_trusted = np.empty((len(at_nodes), len(x))), np.zeros(len(x), bool)
    kinds = np.isfinite(at_nodes) + 2 * np.isnan(at_nodes)
    changes = 1 + np.flatnonzero(np.diff(kinds).any(axis=0))
    for run, at_run in zip(np.split(nodes, changes), np.split(at_nodes, changes, axis=1), strict=True):
        span, is_finite = slice(run[0], run[-1] + 1), np.isfinite(at_run[:, 0])
        values[:, span] = at_run[:, :1]
        if not is_finite.any():
            is_trusted[span] = True
        elif len(run) > _DEGREE:
            logs = np.log(np.maximum(at_run[is_finite], np.finfo(float).tiny))
            spline, second = (make_interp_spline(x[run], logs, degree, axis=1) for degree in (_DEGREE, _DEGREE - 2))
            for start in range(span.start, span.stop, _PIECE):
                piece = slice(start, min(start + _PIECE, span.stop))
                check = values[:, piece].copy()
                values[is_finite, piece], check[is_finite] = np.exp(spline(x[piece])), np.exp(second(x[piece]))
                is_trusted[piece] = agree(values[:, piece], check) & np.isfinite(values[is_finite, piece]).all(axis=0)
    values[:, nodes], is_trusted[nodes] = at_nodes, True
    return values, is_trusted


def dips(values: Floats) -> Any:
    """The places of the finite local minima, from the lowest up."""
    padded = np.r_[np.inf, np.where(np.isnan(values), np.inf, values), np.inf]
    places = np.flatnonzero((padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:]))
    return places[np.argsort(values[places])]


def descend(
    function: Callable[[int], float], start: int, n: int, last: int, *, first_share: float, last_share: float = 0
) -> int:
    """The k of a local minimum of a positive function, up to `last`.

    The first and the last step are the given shares of the distance from `start` to the nearer of 0 and n.
    """

    @cache
    def height(k: int) -> float:
        return float(np.fmin(function(k), np.inf))  # which turns NaN into inf

    k, room = int(start), min(int(start), n - int(start))
    step = math.ceil(first_share * room)
    while abs(step) >= max(1, last_share * room):
        ahead, behind = (min(max(other, 1), last) for other in (k + step, k - step))
        if height(ahead) < _CLEARLY_LOWER * height(k):
            k, step = ahead, 2 * step
        elif height(behind) < _CLEARLY_LOWER * height(k):
            k, step = behind, -step
        else:
            step = int(step / 2)
    return k


def minimum(
    function: Callable[[float], float], start: float, ranges: Sequence[tuple[float, float]], accuracy: float
) -> tuple[float, float]:
    """Where a function of a real number is least, and its value there. Over all `ranges`, it has a single valley."""

    @cache
    def height(x: float) -> float:
        return float(np.fmin(function(float(x)), _WORST))

    found = []
    for low, high in sorted(ranges, key=lambda ends: not ends[0] <= start <= ends[1]):
        left, x, right = _bracket(height, min(max(start, low), high), low, high)
        nudged = min(max(x, left + accuracy), right - accuracy)
        if height(x) < _WORST and (left < x < right or height(nudged) < height(x)):
            inside = minimize_scalar(height, bounds=(left, right), method="bounded", options={"xatol": accuracy})
            x = min(x, float(inside.x), key=height)
        found.append(x)
        if low < x < high:
            break
    x = min(found, key=height)
    return (x, height(x)) if height(x) < _WORST else (start, math.inf)


def _bracket(height: Callable[[float], float], x: float, low: float, high: float) -> tuple[float, float, float]:
    """Walk downhill in growing strides, to a point that is no higher than those on its two sides."""
    stride = _FIRST_STRIDE
    left, right = max(x - stride, low), min(x + stride, high)
    while True:
        stride *= 2
        if height(left) < height(x):
            left, x, right = max(left - stride, low), left, x
        elif height(right) < height(x) or (height(x) == _WORST and x < high):
            left, x, right = x, right, min(right + stride, high)
        else:
            return left, x, right

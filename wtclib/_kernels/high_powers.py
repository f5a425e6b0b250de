"""The power mean for a large p, where v^p would underflow in the recurrences.

With the depths x_i = ln X(1) - ln X(i), the k-th sum of powers is D^p S(D) at D = x_(k+1), where

    S(D) = the sum over x_i < D of (1 - x_i/D)^p.

Whatever p is, each term rises from 0 to 1 over a few units of ln D, and very smoothly. So S is summed plainly at a
few points of each short stretch of ln D, and interpolated between them.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev

from .._base.validate import Floats
from .runtime import check_stop

_STRETCH = 0.25  # of ln D
_DEGREE = 15
_CHUNK = 2**15  # terms at a time, which bounds the memory and the wait for Ctrl-C


def high_power_mean(d: Floats, p: float) -> Floats:
    """PM_p for p > 16, from the log-spacings of one sample."""
    depths = np.r_[0, np.cumsum(d)]
    is_positive = depths[1:] > 0
    ends = depths[1:][is_positive]
    stretches = np.floor(np.log(ends) / _STRETCH)
    parts = np.split(ends, np.flatnonzero(np.diff(stretches)) + 1)
    sums = np.concatenate([_sums_in_stretch(part, depths, p) for part in parts if len(part)] or [ends])
    k = np.flatnonzero(is_positive) + 1
    path = np.zeros_like(d)
    path[is_positive] = ends * np.exp((np.log(sums / k) - math.lgamma(p + 1)) / p)
    return path


def _sums_in_stretch(ends: Floats, depths: Floats, p: float) -> Floats:
    if len(ends) <= _DEGREE + 1:
        return _plain_sums(ends, depths, p)
    shares = ends / ends[0]
    curve = Chebyshev.interpolate(
        lambda share: _plain_sums(share * ends[0], depths, p), _DEGREE, domain=[1, math.exp(_STRETCH)]
    )
    return curve(shares)


def _plain_sums(ends: Floats, depths: Floats, p: float) -> Floats:
    """S at each of the rising `ends`."""
    above = depths[: np.searchsorted(depths, ends[-1])]
    sums = np.zeros_like(ends)
    for start in range(0, len(above), _CHUNK):
        check_stop()
        shares = np.maximum(1 - above[start : start + _CHUNK] / ends[:, None], 0)
        sums += (shares**p).sum(axis=1)
    return sums

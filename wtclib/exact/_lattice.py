"""The law of a mean of k independent terms, by the Fourier transform on a ladder of lattices.

A heavy tail spreads the mean over more powers of ten than one lattice can hold. So each lattice is wider than the last,
and gives the part of the cdf that the last did not reach. All start where the mean is too small to occur.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from .._base.validate import Floats
from .._kernels.log_scale import log_sum_exp

NEGLIGIBLE = 1e-7  # a probability
_HALVINGS = 16  # in the search for Chernoff's bound
_FIRST_WIDTH = 125  # of a lattice, over the length in which that bound grows e-fold; half of it holds a normal law
_DAMPING = 18  # over a whole lattice, so that what wraps around it is cut by exp(-18)
_GROWTH, _GROWTH_RANGE = 4, (2, 32)  # from a lattice to the next: this, over the rise of the score in its last octave
_SCORE_BIN, _SPARSEST = 0.003, 8  # which bound the memory of a cdf
_LARGEST_LOG = 40  # of a ratio that need only be huge
# The sixths of a weight that go to the cells around it, as polynomials in the fraction of its place.
_B_SPLINE = {-1: (1, -3, 3, -1), 0: (4, 0, -6, 3), 1: (1, 3, 3, -3), 2: (0, 0, 0, 1)}


class Curve(NamedTuple):
    """A cdf, as its normal scores at rising values. Between them, the score is linear."""

    values: Floats
    scores: Floats

    @classmethod
    def of_nodes(cls, values: Floats, weights: Floats) -> Curve:
        """From a trapezoid rule, in which half of a node's weight lies on each side of it."""
        distinct, places = np.unique(values, return_inverse=True)
        shares = np.bincount(places, weights) / weights.sum()
        scores = _scores(np.cumsum(shares) - shares / 2)
        is_kept = _is_kept(scores)
        return cls(distinct[is_kept], scores[is_kept])

    def cdf(self, x: Floats) -> Floats:
        return special.ndtr(np.interp(x, self.values, self.scores, left=-np.inf, right=np.inf))

    def pdf(self, x: Floats) -> Floats:
        slopes = np.gradient(self.scores) / np.gradient(self.values)
        normal = np.exp(-(np.interp(x, self.values, self.scores) ** 2) / 2) / math.sqrt(2 * math.pi)
        return normal * np.interp(x, self.values, slopes, left=0, right=0)

    def quantiles(self, scores: Any) -> Floats:
        return np.interp(scores, self.scores, self.values)


def _scores(cdf: Floats) -> Floats:
    return special.ndtri(np.clip(cdf, NEGLIGIBLE, 1 - NEGLIGIBLE))


def _is_kept(scores: Floats) -> Any:
    """Which points of a cdf to store: the first in each bin of scores, and some others, that show where it is flat."""
    is_first = np.diff(np.round(scores / _SCORE_BIN), prepend=np.nan) != 0
    return is_first | (np.arange(scores.shape[-1]) % _SPARSEST == 0)


def laws_of_log_mean(log_y: Floats, log_weights: Floats, k: int, cells: int, stride: int) -> list[Curve]:
    """The cdf of ln S for each row, which is a fine rule for Y. Every `stride`-th node makes a coarse one."""
    weights = np.exp(log_weights)
    if k == 1:
        return [Curve.of_nodes(*row) for row in zip(log_y, weights, strict=True)]

    # The lattices are finest near the end of the range of Y at which it gathers. D is a relative distance from there.
    least, most = log_y.min(axis=1), log_y.max(axis=1)
    is_from_top = np.vecdot(np.expm1(log_y - most[:, None]), weights) > np.expm1(least - most) / 2
    ends = np.where(is_from_top, most, least)
    gaps = log_y - ends[:, None]
    log_d = np.maximum(gaps, 0) + np.log(np.maximum(-np.expm1(-np.abs(gaps)), np.finfo(float).tiny))

    log_rate, log_start = _chernoff(log_d[:, ::stride], log_weights[:, ::stride], k)
    log_cell = math.log(_FIRST_WIDTH / cells) - log_rate
    pieces = _ladder(log_d, weights, k, log_start, log_cell, cells)
    rows, log_means, scores = map(np.concatenate, zip(*pieces, strict=True))

    curves = []
    for row, end in enumerate(ends):
        log_mean, rising = log_means[rows == row], np.maximum.accumulate(scores[rows == row])
        if is_from_top[row]:
            is_possible = log_mean < 0
            curves.append(Curve(end + np.log1p(-np.exp(log_mean[is_possible]))[::-1], -rising[is_possible][::-1]))
        else:
            curves.append(Curve(end + np.logaddexp(0, log_mean), rising))
    return curves


def _chernoff(log_d: Floats, log_weights: Floats, k: int) -> tuple[Floats, Floats]:
    """The logarithms of the rate u of Chernoff's bound, and of a mean of D below which it leaves a negligible chance.

    Weight each D by exp(-u D). The chance of a mean below that of the weighted law is at most exp(-k entropy), with
    the entropy of that law relative to the true one.
    """
    log_weights = log_weights - log_sum_exp(log_weights)[:, None]
    low, high = -log_d.max(axis=1) - _LARGEST_LOG, -log_d.min(axis=1)
    for _ in range(_HALVINGS):
        log_rate = (low + high) / 2
        products = np.exp(np.minimum(log_rate[:, None] + log_d, _LARGEST_LOG))
        log_transform = log_sum_exp(log_weights - products)
        mean_product = np.vecdot(np.exp(log_weights - products - log_transform[:, None]), products)
        is_too_likely = k * (mean_product + log_transform) > math.log(NEGLIGIBLE / 10)
        low, high = np.where(is_too_likely, log_rate, low), np.where(is_too_likely, high, log_rate)
    return log_rate, np.log(mean_product) - log_rate


def _ladder(
    log_d: Floats, weights: Floats, k: int, log_start: Floats, log_cell: Floats, cells: int
) -> Iterator[tuple[Any, Floats, Floats]]:
    """From each lattice, points of the cdfs: their rows, the logarithms of the mean of D, and their normal scores."""
    rows, growth = np.arange(len(log_d)), np.full(len(log_d), np.inf)
    edges = np.arange(cells // 2) + 0.5  # of the cells that the damping leaves with enough digits
    log_widest = log_d.max(axis=1) + math.log(k / edges[-1])  # a cell with which they reach the largest sum
    while len(rows):
        start = np.exp(log_start[rows] - log_cell)  # in cells, as are the places of the terms
        masses = _masses(log_d[rows] - log_cell[:, None], weights[rows], start, cells)
        scores = _scores(_cdf_of_sum(masses, k))

        is_new = edges > edges[-1] / growth[:, None]
        row, cell = np.nonzero(is_new & _is_kept(scores))
        yield rows[row], log_cell[row] + np.log(start[row] + edges[cell] / k), scores[row, cell]

        goes_on = (scores[:, -1] < special.ndtri(1 - 3 * NEGLIGIBLE)) & (log_cell < log_widest[rows])
        rows, log_cell = rows[goes_on], log_cell[goes_on]
        rise = np.abs(scores[goes_on, -1] - scores[goes_on, cells // 4])
        wider = np.minimum(log_cell + np.log(np.clip(_GROWTH / rise, *_GROWTH_RANGE)), log_widest[rows])
        log_cell, growth = wider, np.exp(wider - log_cell)


def _masses(log_d: Floats, weights: Floats, start: Floats, cells: int) -> Floats:
    """The law of D - start on a lattice that begins a quarter of its width below 0. D is in cells.

    Terms beyond the lattice are in no sum that counts, so they are left out.
    """

    def places(log_terms: Floats, starts: Floats) -> tuple[Floats, Any]:
        """Clipped to where a B-spline has room; and whether each was inside."""
        unclipped = cells // 4 - starts + np.exp(np.minimum(log_terms, _LARGEST_LOG))
        clipped = np.clip(unclipped, 1, cells - 3)
        return clipped, clipped == unclipped

    # A node that stands for more than one cell is split into equal parts, so that the cdf has no stairs.
    of_nodes, is_inside = places(log_d, start[:, None])
    cells_spanned = np.ceil(np.abs(np.gradient(of_nodes, axis=1)))
    rows, log_parts, shares = _split(log_d, weights, counts=np.maximum(cells_spanned, is_inside).astype(int))

    of_parts, is_inside = places(log_parts, start[rows])
    return _shared_among_cells(rows, of_parts, shares * is_inside, shape=(len(log_d), cells))


def _split(values: Floats, weights: Floats, counts: Any) -> tuple[Any, Floats, Floats]:
    """Each node as so many parts, spread evenly over its step: their rows, their values and their weights."""
    rows = np.repeat(np.arange(len(counts)), counts.sum(axis=1))
    counts = counts.ravel()
    numbers = np.arange(counts.size)
    node = np.repeat(numbers, counts)  # of each part
    first_part = np.cumsum(counts) - counts
    rank, parts = np.arange(len(node)) - first_part[node], counts[node]
    positions = node - 0.5 + (rank + 0.5) / parts
    return rows, np.interp(positions, numbers, values.ravel()), weights.ravel()[node] / parts


def _shared_among_cells(rows: Any, places: Floats, weights: Floats, shape: tuple[int, int]) -> Floats:
    """A cubic B-spline shares each weight among the four cells around its place."""
    cell = places.astype(int)
    fraction = places - cell
    flat_cell = rows * shape[1] + cell
    moments = np.empty((4, math.prod(shape)))  # of the fraction, within each cell
    for moment in moments:
        moment[:] = np.bincount(flat_cell, weights, len(moment))
        weights = weights * fraction
    sixths = [np.roll(np.dot(polynomial, moments), offset) for offset, polynomial in _B_SPLINE.items()]
    return np.sum(sixths, axis=0).reshape(shape) / 6


def _cdf_of_sum(masses: Floats, k: int) -> Floats:
    """At the upper edge of each cell from 0 to the middle of the lattice."""
    cells = masses.shape[1]
    damping, origin = _DAMPING / cells, cells // 4
    places = np.arange(cells) - origin
    s = damping + 2j * np.pi * fft.rfftfreq(cells)
    transform = fft.rfft(np.roll(masses * np.exp(-damping * places), -origin, axis=1))
    transform /= (2 + np.cosh(s)) / 3  # which undoes the blur of the B-spline, so that three moments of a term are kept
    cumulation = (11 + np.cosh(s)) / 12 / -np.expm1(-s)  # a sum over cells, with Euler and Maclaurin's correction
    power = np.exp(k * (np.log(np.abs(transform)) + 1j * np.angle(transform)))  # which is faster than transform**k
    return fft.irfft(power * cumulation, cells)[:, : cells // 2] * np.exp(damping * np.arange(cells // 2))

"""The moments of the mean S, as three nested integrals."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._base.validate import Floats
from .._kernels.log_scale import log_sum_exp
from ._quantiles import LOWEST_RARITY
from ._rules import LawOfMean, ThresholdRule, exponential_rule, half_line, nodes_up_to

_NEGLIGIBLE = math.log(1e-10)  # a term of a rule, beside the largest
_DEEP = math.log(1e-7)  # likewise; what lies beyond so deep a valley is too rare to count
_FAR = 40  # exp(-40) is lost beside 1
_BATCH = 1200  # pairs of T and E that are integrated over s at once
_PARABOLA_BELOW = 1e-8  # |x|


# The outer integral, over T


class _Threshold(NamedTuple):
    """A node of the rule. Given this rarity, ln E[S^(r a)] = r centre + gaps[r - 1]."""

    rarity: float
    log_weight: float
    centre: float
    gaps: Floats


def log_moments(law: LawOfMean, k: int, highest: int, refinement: int) -> tuple[float, Floats]:
    """A centre and some gaps, such that ln E[S^(r a)] = r centre + gaps[r - 1], for the orders r up to `highest`.

    The gaps are of the size of the variance, 1/k. Kept apart from the centre, they lose no digits however large k is.
    """
    if highest == 0:
        return 0.0, np.empty(0)
    orders = np.arange(1, highest + 1)
    thresholds = _thresholds(law, k, orders, refinement)
    if thresholds is None:  # the highest moment is infinite, but the others may not be
        centre, gaps = log_moments(law, k, highest - 1, refinement)
        return centre, np.append(gaps, np.inf)
    _, log_weights, centres, gaps = map(np.array, zip(*thresholds, strict=True))
    log_weights -= log_sum_exp(log_weights)
    centre = np.exp(log_weights) @ centres
    return centre, _log_mean_exp(orders[:, None] * (centres - centre), gaps.T, log_weights)


def _thresholds(law: LawOfMean, k: int, orders: Any, refinement: int) -> list[_Threshold] | None:
    """The nodes on both sides of the likeliest T, as far as their terms matter. None if those never die away."""
    if not law.may_be_finite(k, orders[-1]):
        return None
    step = ThresholdRule(law, k).step(refinement)
    above, below = (_side(law, k, orders, refinement, signed_step) for signed_step in (step, -step))
    return None if above is None or below is None else above + below


def _side(law: LawOfMean, k: int, orders: Any, refinement: int, step: float) -> list[_Threshold] | None:
    nodes: list[_Threshold] = []
    depths = []  # of their terms, below the largest so far
    largest = np.full(len(orders) + 1, -np.inf)  # of the terms so far, for the order 0 and each of `orders`
    for node in _walk(law, k, orders, refinement, step):
        if node.rarity < LOWEST_RARITY:  # from here on, the terms are a geometric series
            ratios = np.exp(step * law.decay(k, orders))
            return [*nodes, node._replace(gaps=node.gaps - np.log1p(-ratios))]
        terms = node.log_weight + np.append(0, orders * node.centre + node.gaps)
        largest = np.maximum(largest, terms)
        nodes.append(node)
        depths.append(np.max(terms - largest))
        if not depths[-1] > _NEGLIGIBLE:
            return nodes

    # The walk has come to a threshold of zero. If the integral diverges there, it is cut in the valley before that.
    diverges = not law.is_power_mean and orders[-1] * law.p <= -1
    if not diverges:
        return nodes
    return nodes[: np.argmin(depths) + 1] if min(depths) <= _DEEP else None


def _walk(law: LawOfMean, k: int, orders: Any, refinement: int, step: float) -> Iterator[_Threshold]:
    """Nodes in equal steps away from the likeliest T, while the threshold is positive."""
    rule = ThresholdRule(law, k)
    batch = 2 + np.count_nonzero(rule.log_density(step * np.arange(1000)) > _NEGLIGIBLE)  # which mostly is enough
    for first in itertools.count(0.5, batch):
        rarities, log_weights = rule.nodes(step * (first + np.arange(batch)))
        rarities = rarities[rarities > law.quantiles.zero]
        if len(rarities):
            centres, gaps = _given_threshold(law, rarities, k, orders, refinement)
            yield from map(_Threshold, rarities, log_weights, centres, gaps)
        if len(rarities) < batch:
            return


# The inner integral, over E


def _given_threshold(law: LawOfMean, rarities: Floats, k: int, orders: Any, refinement: int) -> tuple[Floats, Floats]:
    """The centre a ln E[Y], and the gaps, for each rarity of the threshold."""
    p = law.p
    excesses, log_weights = exponential_rule(law, rarities, k, refinement, highest=orders[-1])
    log_y = law.log_terms(law.quantiles.log_excesses(rarities, excesses))  # a row for each rarity
    a = 1 / p if law.is_power_mean else -1.0
    if a < 0:  # a Y that is far above the usual largest of k makes S^a nothing, however far it is
        usual = np.searchsorted(excesses[0], 1 / k if p < 0 else 1 + math.log(k))
        log_y = np.minimum(log_y, log_y[:, [usual]] + _FAR)

    middle = np.vecdot(log_y, np.exp(log_weights))
    log_mean = middle + _log_mean_exp(log_y - middle[:, None], 0.0, log_weights)
    log_y -= log_mean[:, None]
    count = max(1, _BATCH // log_y.shape[1])
    batches = [slice(first, first + count) for first in range(0, len(rarities), count)]
    return a * log_mean, np.vstack([_log_powers_of_mean(log_y[i], log_weights[i], k, a * orders) for i in batches])


# The middle integral, over s


def _log_powers_of_mean(log_y: Floats, log_weights: Floats, k: int, powers: Floats) -> Floats:
    """ln E[S^c], with a column for each c of `powers`. Each row of `log_y` is a law of Y, scaled to the mean 1.

    This is the formula in the description of `wtclib.exact`.
    As ds = s d(ln s), a term is step s^(m-c) E[S^m exp(-s S)]/Gamma(m-c).
    """
    wholes = np.maximum(np.ceil(powers + 0.75), 0).astype(int)  # m, so far above c that the integrand soon dies at 0
    shapes = (wholes - powers)[:, None, None]  # m - c
    step = 1 / math.sqrt(6 + 1.5 * shapes.max())  # which has an error near 1e-9, whatever S is, and is never refined
    knee = -2.0
    if wholes.any():  # a large S then counts, and shows at s = 1/S
        knee -= np.logaddexp(0, log_y.max() - math.log(k))

    batch = nodes_up_to(_FAR + 3 * shapes.max(), knee, step)  # which is enough if S is near 1
    plain, less_one = np.full((len(powers), len(log_y)), -np.inf), 0.0
    for first in itertools.count(0, batch):
        log_s, log_steps = half_line(knee, step, first + np.arange(batch))
        log_transform, log_gain = _transform(log_y, log_weights, k, log_s, wholes)
        terms = log_steps + shapes * log_s + log_transform - special.gammaln(shapes)
        plain = np.logaddexp(plain, log_sum_exp(terms))
        # With 1 in place of S, the integral is 1. Taking that away term by term leaves E[S^c] - 1, with all its digits.
        less_one -= (np.exp(terms) * np.expm1(-log_gain)).sum(axis=-1)
        if not (terms[..., -1] > plain + _NEGLIGIBLE).any():
            break
    return np.where(np.abs(plain) < 1, np.log1p(less_one), plain).T


def _transform(log_y: Floats, log_weights: Floats, k: int, log_s: Floats, wholes: Any) -> tuple[Floats, Floats]:
    """ln E[S^m exp(-s S)], and that plus s. The axes are m, T and s.

    With u = s/k, it is E[exp(-u Y)]^k, times E[S^m] under the *tilted* law that weights each Y by exp(-u Y).
    """
    log_u, s = log_s - math.log(k), np.exp(log_s)
    is_gentle = log_u + np.log(-np.expm1(log_y.min())) < 0  # u (1 - Y) < 1 for every Y
    log_gain = np.empty((len(wholes), len(log_y), len(s)))
    log_transform = np.empty_like(log_gain)
    log_y, log_weights = log_y[:, None, :], log_weights[:, None, :]  # the axes are T, s and E
    if is_gentle.any():
        log_gain[..., is_gentle] = _gentle_tilt(log_y, np.exp(log_weights), k, s[is_gentle] / k, wholes)
        log_transform[..., is_gentle] = log_gain[..., is_gentle] - s[is_gentle]
    if (is_steep := ~is_gentle).any():
        log_transform[..., is_steep] = _steep_tilt(log_y, log_weights, k, log_u[is_steep], wholes)
        log_gain[..., is_steep] = np.fmax(log_transform[..., is_steep] + s[is_steep], -_FAR)
    return log_transform, log_gain


def _gentle_tilt(log_y: Floats, weights: Floats, k: int, u: Floats, wholes: Any) -> Floats:
    """ln E[S^m exp(-s (S - 1))], from the deviations Y - 1, so that it keeps its digits when it is tiny."""
    deviations = np.expm1(log_y)
    deviations -= np.vecdot(deviations, weights)[..., None]
    exponents = -u[:, None] * deviations
    above_one = np.vecdot(exp_above_tangent(exponents), weights)  # the tangent itself has the mean 1
    if not wholes.any():
        return k * np.log1p(above_one)
    tilted = weights * np.exp(exponents) / (1 + above_one[..., None])
    shift = np.vecdot(tilted, deviations)
    relative = (deviations - shift[..., None]) / (1 + shift[..., None])
    log_whole = np.multiply.outer(wholes, np.log1p(shift)) + _log_whole_moments(relative, tilted, k, wholes)
    return k * np.log1p(above_one) + log_whole


def _steep_tilt(log_y: Floats, log_weights: Floats, k: int, log_u: Floats, wholes: Any) -> Floats:
    """ln E[S^m exp(-s S)], from the products u Y, of which each factor might overflow."""
    products = np.exp(np.minimum(log_u[:, None] + log_y, _FAR))
    log_phi = log_sum_exp(log_weights - products)
    if not wholes.any():
        return k * log_phi
    tilted = np.exp(log_weights - products - log_phi[..., None])
    tilted /= tilted.sum(axis=-1, keepdims=True)
    mean = np.vecdot(tilted, products)
    relative = products / mean[..., None] - 1
    log_whole = np.multiply.outer(wholes, np.log(mean) - log_u) + _log_whole_moments(relative, tilted, k, wholes)
    return k * log_phi + log_whole


def _log_whole_moments(deviations: Floats, weights: Floats, k: int, wholes: Any) -> Floats:
    """ln E[(1 + D)^m] for each m, where D is the mean of k independent deviations, which have the mean 0.

    The series of E[exp(z D)] is the k-th power of that for one term. J. C. P. Miller's recurrence gives its
    coefficients, which are E[D^i]/i!.
    """
    of_one = np.zeros((wholes.max() + 1, *weights.shape[:-1]))
    of_mean = np.zeros_like(of_one)
    of_mean[0] = 1
    weighted_power = weights * deviations / k
    for i in range(2, len(of_one)):
        weighted_power *= deviations
        weighted_power /= i * k
        of_one[i] = weighted_power.sum(axis=-1)
        j = np.arange(1, i + 1)
        of_mean[i] = np.einsum("j,jts,jts->ts", (k + 1) * j / i - 1, of_one[j], of_mean[i - j])
    arrangements = special.perm(wholes[:, None], np.arange(1, len(of_mean)))  # m!/(m - i)!
    return np.log1p(np.einsum("mi,its->mts", arrangements, of_mean[1:]))


# What the three integrals share


def _log_mean_exp(centred: Floats, extra: Any, log_weights: Floats) -> Floats:
    """ln E[exp(centred + extra)] along the last axis. As `centred` has the mean 0, a tiny result keeps its digits."""
    plain = log_sum_exp(centred + extra + log_weights)
    precise = np.log1p(np.vecdot(exp_above_tangent(centred + extra) + extra, np.exp(log_weights)))
    return np.where((np.abs(plain) < 1) & np.isfinite(precise), precise, plain)


def exp_above_tangent(x: Floats) -> Floats:
    """exp(x) - 1 - x, with eight correct digits however small x is."""
    return np.where(np.abs(x) < _PARABOLA_BELOW, x * x / 2, np.expm1(x) - x)

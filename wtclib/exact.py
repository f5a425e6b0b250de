r"""The mean and the RMSE of the paper's estimators at any n and k, with no random numbers.

Let T be the rarity of the threshold, so that :math:`e^{-T}` has the law Beta(k + 1, n - k). Given T, the k log-excesses
are independent copies of :math:`V = \ln(Q(T + E)/Q(T))`, where E is a standard exponential. Both families are made
from a power of one mean S of k terms Y:

.. math::

    \mathrm{PM}_p = S^a, \qquad Y = V^p/\Gamma(p + 1), \qquad a = 1/p;

    \mathrm{MO}_p = (1 - S^a)/p, \qquad Y = e^{pV}, \qquad a = -1.

So we need the mean of :math:`S^c`, for c = a and c = 2a. For any whole m > c, the definition of the gamma function
gives

.. math:: \mathbb{E}[S^c] = \frac{1}{\Gamma(m - c)} \int_0^\infty s^{m - c - 1}\, \mathbb{E}[S^m e^{-sS}]\, ds,

and :math:`e^{-sS}` is a product of k independent factors. That leaves three nested integrals, over T, s and E, whose
cost does not depend on n or k. Each is a trapezoid rule. Chapter 11 derives all this, and docs/exact.md has the limits.

>>> import wtclib as wtc
>>> best = wtc.exact.best_k(wtc.PowerMean(1), wtc.models.Exponential(), n=100)
>>> best.k, round(best.rmse, 4)
(70, 0.1235)
"""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._base import html_tables
from ._base.errors import UndefinedEstimateWarning
from ._base.labels import label
from ._base.own_estimators import path_function
from ._base.validate import Floats, levels_of_k, real, whole
from ._kernels import optimum, search
from ._kernels.log_scale import exp_above_tangent, log_ratio, log_sum_exp, mean_run
from ._kernels.quantiles import LOWEST_RARITY, Quantiles, crowded
from .estimators import GeneralisedMean, MeanOfOrder, PowerMean
from .models import Model

__all__ = ["Moments", "best_k", "best_p", "moments"]

# What is served.
_POWERS = {PowerMean: [(0.05, 12.0), (-0.99, -0.05)], MeanOfOrder: [(-30.0, 30.0)]}
_LARGEST_N, _LARGEST_K = 1e100, 10**9
_LONGEST_CURVE = 10**6  # values of k, by default
_NEGATIVE_CHANCE = 1e-9  # a threshold that fails to be positive more often than this leaves no moments

# How accurately.
_TOLERANCE = 2e-6  # between two successive refinements of the rules
_SMALLEST_SD = 1e-9  # as a share of the mean; a smaller one is held to the same absolute error as this
_REFINEMENTS = 9  # at most
_THRESHOLD_STEP = 1.3  # before any refinement, in standard deviations of the log-odds of T
_WIDEST = 0.6  # such a deviation counts as no more than this, as its law is then skewed
_EXCESS_STEP = 0.7  # likewise in ln E; a larger |p| makes it smaller
_SHRINKAGE = 1.4  # of those two steps, at each refinement
_NEGLIGIBLE = math.log(1e-10)  # a term of a rule, beside the largest
_DEEP = math.log(1e-7)  # likewise; what lies beyond so deep a valley is too rare to count
_FAR = 40  # exp(-40) is lost beside 1
_HILL_BELOW = 1e-12  # the |p| under which H_p is Hill's estimator, to every digit that we give
_BORDER = 1e-6  # a moment that is within this share of the condition for being infinite is taken to be so
_BATCH = 1200  # pairs of T and E that are integrated over s at once


@dataclass(frozen=True, eq=False, repr=False)
class Moments:
    r"""The exact errors of an estimator, as `moments`, `best_k` and `best_p` return them. It displays as a table.

    From `k` on, the attributes are numbers for one k, and arrays for several.

    Attributes
    ----------
    estimator, model, n
        What was asked about. From `best_p`, the estimator has the best p.
    k
        The number of top values used.
    mean, bias
        The expected estimate, and that less the model's theta.
    sd
        The standard deviation of the estimate.
    rmse
        The root of the mean squared error, :math:`\sqrt{\text{bias}^2 + \text{sd}^2}`.
    """

    estimator: GeneralisedMean
    model: Model
    n: int
    k: Any
    mean: Any
    bias: Any
    sd: Any
    rmse: Any

    def _subject(self) -> str:
        return f"{self.estimator} on {label(self.model)}, n = {self.n}"

    def _repr_html_(self) -> str:
        k, *moments = np.atleast_1d(self.k, self.mean, self.bias, self.sd, self.rmse)
        rows = html_tables.abridged(len(k), lambda i: [str(k[i]), *(f"{moment[i]:#.5g}" for moment in moments)])
        return html_tables.table(["k", "mean", "bias", "sd", "RMSE"], rows, f"Exact moments of {self._subject()}")

    def __repr__(self) -> str:
        subject = self._subject()
        if np.ndim(self.k):
            return f"Moments({subject}, {len(self.k)} values of k)"
        return f"Moments({subject}, k = {self.k}: mean {self.mean:.6g}, sd {self.sd:.6g}, rmse {self.rmse:.6g})"


def moments(estimator: GeneralisedMean, model: Model, n: int, k: ArrayLike | None = None) -> Moments:
    """The mean, bias, standard deviation and RMSE of an estimator of theta, with a relative error under 1e-5.

    They are what `wtclib.simulate` would give with endless replications and ``nonpositive="full"``.

    Parameters
    ----------
    estimator
        A `PowerMean` with p from 0.05 to 12 or from -0.99 to -0.05, or a `MeanOfOrder` with p from -30 to 30.
    model
        Any `Model`. Only its `theta` and its `inverse_hazard` are used.
    n
        The size of the sample, up to 1e100. Values that are not positive count in it.
    k
        The number of top values used, or a list of them: from 1 to n - 1, and at most 1e9. By default all, for
        which n may be up to a million.

    Returns
    -------
    Moments
        Its `k`, `mean`, `bias`, `sd` and `rmse` are numbers for one k, and otherwise arrays.

    Warns
    -----
    UndefinedEstimateWarning
        Where a result is NaN or inf. It is NaN if the threshold has a chance above 1e-9 not to be positive, or if the
        model is too rough for the accuracy. It is inf where a mean of negative order blows up as the threshold
        nears zero. docs/exact.md gives the rules.

    Notes
    -----
    The method is ours. The description of this module has its formulas, and chapter 11 derives them.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.exact.moments(wtc.PowerMean(2), wtc.models.Gamma(0.75), n=1000, k=557)
    Moments(PowerMean(p=2, G) on Gamma(0.75), n = 1000, k = 557: mean 0.988221, sd 0.0359109, rmse 0.0377932)
    >>> wtc.exact.moments(wtc.MeanOfOrder(-2, "GG"), wtc.models.Exponential(), n=10**9, k=[100, 1000]).bias.round(3)
    array([-0.04..., -0.05...])
    """
    problem = Problem.of(estimator, model, n)
    if k is None and problem.n - 1 > _LONGEST_CURVE:
        raise ValueError(
            f"With n = {problem.n:,} there are too many values of k to give them all. Pass those that you need, "
            "such as k=np.geomspace(1, min(n - 1, 10**9), 50).astype(int), or use best_k."
        )
    levels = np.arange(1, problem.n) if k is None else levels_of_k(k, problem.last_k)
    distinct, places = np.unique(levels, return_inverse=True)
    values = search.interpolated(problem.at, problem.n, distinct, problem.agree)
    _warn_unless_finite(problem, distinct, values)
    return problem.result(levels, values[:, places.reshape(levels.shape)])


def best_k(estimator: GeneralisedMean, model: Model, n: int) -> Moments:
    """The moments of an estimator at the k of least RMSE: the paper's optimal level, with no simulation.

    Parameters
    ----------
    estimator, model, n
        As for `moments`.

    Returns
    -------
    Moments
        At one k. Only those with a finite RMSE compete, and none above 1e9.

    Warns
    -----
    UserWarning
        If the best k is the last that competes, though not n - 1; or if no k has a finite RMSE.

    Examples
    --------
    >>> import wtclib as wtc
    >>> best = wtc.exact.best_k(wtc.MeanOfOrder(0.5), wtc.models.Gamma(0.75), n=1000)
    >>> best.k, round(best.rmse, 4)
    (579, 0.0303)
    """
    problem = Problem.of(estimator, model, n)
    best = optimum.over_k(problem)
    _warn_unless_finite(problem, np.array([best.k]), np.array([[best.mean], [best.sd]]))
    _warn_of_last_k(problem, best)
    return best


def best_p(family: type[GeneralisedMean], model: Model, n: int, normalisation: str = "G") -> Moments:
    """The moments of a family at the p and the k of least RMSE.

    That is an oracle's choice: it rests on the model, theta included. It is a yardstick, and no rule for a sample.

    Parameters
    ----------
    family
        The class `PowerMean` or `MeanOfOrder`. Every p that `moments` serves competes.
    model, n
        As for `moments`.
    normalisation
        "G" or "GG".

    Returns
    -------
    Moments
        At one k. The best p is ``.estimator.p``.

    Warns
    -----
    UserWarning
        As for `best_k`, and if the best p is at an end of those that compete.

    Examples
    --------
    >>> import wtclib as wtc
    >>> best = wtc.exact.best_p(wtc.PowerMean, wtc.models.HalfNormal(), n=200)
    >>> round(best.estimator.p, 1), round(best.rmse, 3)
    (3.8, 0.038)
    """
    if family is not PowerMean and family is not MeanOfOrder:
        raise TypeError(
            f"best_p needs the class PowerMean or MeanOfOrder itself, with no p; got {family!r}. "
            "Use best_k for one p, and wtc.simulate for any other estimator."
        )
    problem = Problem.of(family(normalisation=normalisation), model, n)
    best = optimum.over_p_and_k(problem)
    problem = problem.with_p(best.estimator.p)
    _warn_unless_finite(problem, np.array([best.k]), np.array([[best.mean], [best.sd]]))
    _warn_of_last_k(problem, best)
    if math.isfinite(best.rmse) and any(best.estimator.p in ends for ends in problem.powers):
        warnings.warn(
            f"The RMSE is least at p = {best.estimator.p:g}, an end of the powers that are served. "
            "One beyond it may do better; wtc.simulate can try it.",
            stacklevel=2,
        )
    return best


# The outer integral, over T


class _Threshold(NamedTuple):
    """A node of the rule. Given this rarity, ln E[S^(r a)] = r centre + gaps[r - 1]."""

    rarity: float
    log_weight: float
    centre: float
    gaps: Floats


def log_moments(problem: Problem, k: int, highest: int, refinement: int) -> tuple[float, Floats]:
    """A centre and some gaps, such that ln E[S^(r a)] = r centre + gaps[r - 1], for the orders r up to `highest`.

    The gaps are of the size of the variance, 1/k. Kept apart from the centre, they lose no digits however large k is.
    """
    if highest == 0:
        return 0.0, np.empty(0)
    orders = np.arange(1, highest + 1)
    thresholds = _thresholds(problem, k, orders, refinement)
    if thresholds is None:  # the highest moment is infinite, but the others may not be
        centre, gaps = log_moments(problem, k, highest - 1, refinement)
        return centre, np.append(gaps, np.inf)
    _, log_weights, centres, gaps = map(np.array, zip(*thresholds, strict=True))
    log_weights -= log_sum_exp(log_weights)
    centre = np.exp(log_weights) @ centres
    return centre, _log_mean_exp(orders[:, None] * (centres - centre), gaps.T, log_weights)


def _thresholds(problem: Problem, k: int, orders: Any, refinement: int) -> list[_Threshold] | None:
    """The nodes on both sides of the likeliest T, as far as their terms matter. None if those never die away."""
    if not problem.may_be_finite(k, orders[-1]):
        return None
    deviation = math.sqrt(1 / (problem.n - k) + 1 / (k + 1))  # of the log-odds ln(exp(T) - 1)
    step = _THRESHOLD_STEP * min(deviation, _WIDEST) / _SHRINKAGE**refinement

    above, below = (_side(problem, k, orders, refinement, signed_step) for signed_step in (step, -step))
    return None if above is None or below is None else above + below


def _side(problem: Problem, k: int, orders: Any, refinement: int, step: float) -> list[_Threshold] | None:
    nodes: list[_Threshold] = []
    depths = []  # of their terms, below the largest so far
    largest = np.full(len(orders) + 1, -np.inf)  # of the terms so far, for the order 0 and each of `orders`
    for node in _walk(problem, k, orders, refinement, step):
        if node.rarity < LOWEST_RARITY:  # from here on, the terms are a geometric series
            ratios = np.exp(step * problem.decay(k, orders))
            return [*nodes, node._replace(gaps=node.gaps - np.log1p(-ratios))]
        terms = node.log_weight + np.append(0, orders * node.centre + node.gaps)
        largest = np.maximum(largest, terms)
        nodes.append(node)
        depths.append(np.max(terms - largest))
        if not depths[-1] > _NEGLIGIBLE:
            return nodes

    # The walk has come to a threshold of zero. If the integral diverges there, it is cut in the valley before that.
    diverges = not problem.is_power_mean and orders[-1] * problem.p <= -1
    if not diverges:
        return nodes
    return nodes[: np.argmin(depths) + 1] if min(depths) <= _DEEP else None


def _walk(problem: Problem, k: int, orders: Any, refinement: int, step: float) -> Iterator[_Threshold]:
    """Nodes in equal steps of the log-odds ln(exp(T) - 1), away from its mode, while the threshold is positive."""
    below, above = float(problem.n - k), float(k + 1)
    mode = math.log(below / above)
    corners = np.log(np.expm1(problem.quantiles.corners)) - mode
    width = abs(step) * _SHRINKAGE**refinement

    def log_density(shift: Any) -> Floats:
        """Of the log-odds, as the beta law has it, less the value at the mode."""
        upper = above * np.log1p(np.expm1(shift) * below / (below + above))
        lower = below * np.log1p(np.expm1(-shift) * above / (below + above))
        return -upper - lower

    batch = 2 + np.count_nonzero(log_density(step * np.arange(1000)) > _NEGLIGIBLE)  # which mostly is enough
    for first in itertools.count(0.5, batch):
        shifts, log_steps = crowded(step * (first + np.arange(batch)), corners, width)
        rarities = np.logaddexp(0, mode + shifts)
        rarities = rarities[rarities > problem.quantiles.zero]
        if len(rarities):
            centres, gaps = _given_threshold(problem, rarities, k, orders, refinement)
            yield from map(_Threshold, rarities, log_density(shifts) + log_steps, centres, gaps)
        if len(rarities) < batch:
            return


# The inner integral, over E


def _given_threshold(problem: Problem, rarities: Floats, k: int, orders: Any, refinement: int) -> tuple[Floats, Floats]:
    """The centre a ln E[Y], and the gaps, for each rarity of the threshold."""
    p = problem.p
    excesses, log_weights = _exponential_rule(problem, rarities, k, orders[-1], refinement)
    v = problem.quantiles.log_excesses(rarities, excesses)  # a row for each rarity
    if problem.is_power_mean:
        log_y, a = p * np.log(v) - math.lgamma(p + 1), 1 / p
    else:
        log_y, a = p * v, -1.0
    if a < 0:  # a Y that is far above the usual largest of k makes S^a nothing, however far it is
        usual = np.searchsorted(excesses[0], 1 / k if p < 0 else 1 + math.log(k))
        log_y = np.minimum(log_y, log_y[:, [usual]] + _FAR)

    middle = np.vecdot(log_y, np.exp(log_weights))
    log_mean = middle + _log_mean_exp(log_y - middle[:, None], 0.0, log_weights)
    log_y -= log_mean[:, None]
    count = max(1, _BATCH // log_y.shape[1])
    batches = [slice(first, first + count) for first in range(0, len(rarities), count)]
    return a * log_mean, np.vstack([_log_powers_of_mean(log_y[i], log_weights[i], k, a * orders) for i in batches])


def _exponential_rule(
    problem: Problem, rarities: Floats, k: int, highest: int, refinement: int
) -> tuple[Floats, Floats]:
    """Values of E, and the logarithms of their weights, with a row for each rarity."""
    p, knee = problem.p, -1.0
    largest = 35 + 3 * refinement + math.log(k)  # no sample of k goes further
    if p < 0:  # the smallest E rules S. It is near 1/k, but counts the more for being large
        knee -= math.log(k)
        largest += (2 + refinement) * highest * abs(p) * problem.model.theta / k
    coarsest = _EXCESS_STEP / math.sqrt(1 + abs(p))
    step = coarsest / _SHRINKAGE**refinement
    log_e, log_steps = _half_line(knee, step, np.arange(_nodes_up_to(largest, knee, step)))
    corners = np.log(problem.quantiles.corners - rarities[:, None])
    log_e, log_crowding = crowded(np.tile(log_e, (len(rarities), 1)), corners, coarsest)
    log_weights = log_steps + log_crowding + log_e - np.exp(log_e)
    return np.exp(log_e), log_weights - log_sum_exp(log_weights)[:, None]


# The middle integral, over s


def _log_powers_of_mean(log_y: Floats, log_weights: Floats, k: int, powers: Floats) -> Floats:
    """ln E[S^c], with a column for each c of `powers`. Each row of `log_y` is a law of Y, scaled to the mean 1.

    This is the formula at the top of the file. As ds = s d(ln s), a term is step s^(m-c) E[S^m exp(-s S)]/Gamma(m-c).
    """
    wholes = np.maximum(np.ceil(powers + 0.75), 0).astype(int)  # m, so far above c that the integrand soon dies at 0
    shapes = (wholes - powers)[:, None, None]  # m - c
    step = 1 / math.sqrt(6 + 1.5 * shapes.max())  # which has an error near 1e-9, whatever S is, and is never refined
    knee = -2.0
    if wholes.any():  # a large S then counts, and shows at s = 1/S
        knee -= np.logaddexp(0, log_y.max() - math.log(k))

    batch = _nodes_up_to(_FAR + 3 * shapes.max(), knee, step)  # which is enough if S is near 1
    plain, less_one = np.full((len(powers), len(log_y)), -np.inf), 0.0
    for first in itertools.count(0, batch):
        log_s, log_steps = _half_line(knee, step, first + np.arange(batch))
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

_BELOW_KNEE = 3.8  # the first node is then some exp(-48) times the knee


def _half_line(knee: float, step: float, numbers: Any) -> tuple[Floats, Floats]:
    """Nodes ln x of a trapezoid rule, and the logarithms of their steps. Below the knee these grow exponentially."""
    even = step * numbers - _BELOW_KNEE
    stretch = np.exp(-even)
    return knee + even - stretch, np.log(step * (1 + stretch))


def _nodes_up_to(x: float, knee: float, step: float) -> int:
    return 1 + math.ceil((math.log(x) - knee + _BELOW_KNEE) / step)


def _log_mean_exp(centred: Floats, extra: Any, log_weights: Floats) -> Floats:
    """ln E[exp(centred + extra)] along the last axis. As `centred` has the mean 0, a tiny result keeps its digits."""
    plain = log_sum_exp(centred + extra + log_weights)
    precise = np.log1p(np.vecdot(exp_above_tangent(centred + extra) + extra, np.exp(log_weights)))
    return np.where((np.abs(plain) < 1) & np.isfinite(precise), precise, plain)


# From the integrals to answers


@dataclass(frozen=True)
class Problem:
    """An estimator on samples of size n, whose normalisation is that for the size `n_used`. It is not public."""

    estimator: GeneralisedMean
    quantiles: Quantiles
    n: int
    n_used: int

    @classmethod
    def of(cls, estimator: GeneralisedMean, model: Model, n: int) -> Problem:
        _check_served(estimator, model)
        n = whole("n", n, least=2)
        if n > _LARGEST_N:
            raise ValueError("n must be at most 10**100. For a larger one, use wtc.simulate_top or wtc.theory.")
        return cls(estimator, Quantiles.of(model), n, n)

    @property
    def model(self) -> Model:
        return self.quantiles.model

    @property
    def is_power_mean(self) -> bool:
        return isinstance(self.estimator, PowerMean) or abs(self.estimator.p) < _HILL_BELOW

    @property
    def p(self) -> float:
        """Hill's estimator is taken as the power mean with p = 1."""
        return 1.0 if abs(self.estimator.p) < _HILL_BELOW else self.estimator.p

    @property
    def last_k(self) -> int:
        return min(self.n_used - 1, _LARGEST_K)

    @property
    def powers(self) -> list[tuple[float, float]]:
        return _POWERS[type(self.estimator)]

    def with_p(self, p: float) -> Problem:
        return replace(self, estimator=replace(self.estimator, p=p))

    def decay(self, k: Any, order: Any) -> Any:
        """As T nears 0, the terms of a moment fall like T^decay. With p < 0, 1/S grows like the threshold^p."""
        growth = 0 if self.is_power_mean else max(-self.p, 0) * self.quantiles.exponent
        return float(self.n) - k - order * growth

    def may_be_finite(self, k: Any, order: int) -> Any:
        return self.decay(k, order) > _BORDER * (float(self.n) - k)

    def is_defined(self, k: Any) -> Any:
        """Whether the threshold is all but sure to be positive."""
        return special.betainc(float(self.n) - k, k + 1.0, -math.expm1(-self.quantiles.zero)) <= _NEGATIVE_CHANCE

    def normaliser(self, k: int) -> float:
        if self.estimator.normalisation == "GG":
            return float(log_ratio(self.n_used, float(k)))
        return 1 / mean_run(self.n_used, k)

    @np.errstate(all="ignore")
    def roughly_at(self, k: int, refinement: int = 0) -> Floats:
        """The mean and the standard deviation by one set of rules. The coarsest give about three digits."""
        if not self.is_defined(k):
            return np.full(2, np.nan)
        centre, (first, second) = log_moments(self, k, 2, refinement)
        mean, root_mean_square = np.exp(centre + first), np.exp(centre + second / 2)  # of S^a
        ratio = 2 * first - second if second < np.inf else -np.inf  # ln(mean^2 / mean square), with no centre in it
        sd = root_mean_square * np.sqrt(-np.expm1(ratio))
        if not self.is_power_mean:
            mean, sd = -np.expm1(centre + first) / self.p, sd / abs(self.p)
        return self.normaliser(k) * np.array([mean, sd])

    def at(self, k: int) -> Floats:
        """The mean and the standard deviation, by rules that are refined until two in a row agree. Otherwise NaN."""
        coarse = self.roughly_at(k, refinement=1)
        for refinement in range(2, _REFINEMENTS + 1):
            if np.isnan(coarse).all():
                break
            fine = self.roughly_at(k, refinement)
            if self.agree(fine, coarse):
                return fine
            coarse = fine
        return np.full(2, np.nan)

    def is_last_finite(self, k: int) -> bool:
        """Whether there is a next k, and it has no finite RMSE."""
        return k < self.last_k and not np.isfinite(self.at(k + 1)).all()

    def rmse(self, values: Floats) -> Any:
        mean, sd = values
        return np.hypot(mean - self.model.theta, sd)

    @np.errstate(invalid="ignore")
    def agree(self, one: Floats, other: Floats) -> Any:
        """Whether two pairs of a mean and a standard deviation give the same mean, deviation and RMSE."""
        mean, sd = one
        scales = np.array([np.fmin(mean, self.rmse(one)), np.fmax(sd, _SMALLEST_SD * mean)])
        is_close = np.isfinite(one) & (np.abs(one - other) <= _TOLERANCE * scales)
        return (is_close | (one == other)).all(axis=0)

    def result(self, k: Any, values: Floats) -> Moments:
        mean, sd = values
        numbers = [k, mean, mean - self.model.theta, sd, self.rmse(values)]
        if np.ndim(k) == 0:
            numbers = [np.asarray(number).item() for number in numbers]
        return Moments(self.estimator, self.model, self.n, *numbers)


def _check_served(estimator: Any, model: Any) -> None:
    path_function(estimator)  # which refuses a class
    if type(estimator) not in _POWERS:
        raise TypeError(
            f"Exact moments are known for PowerMean and MeanOfOrder alone; got {label(estimator)}. Use wtc.simulate."
        )
    if isinstance(model, type | str):
        raise TypeError(f"model must be an instance, such as wtc.models.Gamma(0.75), and not {model!r}.")
    if not isinstance(model, Model):
        raise TypeError(
            f"Exact moments need a Model whose values are all seen; got {label(model)}. "
            "For a censored one use wtc.simulate, and wrap a SciPy distribution in FromScipy."
        )
    real(f"The theta of {label(model)}", getattr(model, "theta", None), above=0)
    ranges = _POWERS[type(estimator)]
    if not any(low <= estimator.p <= high for low, high in ranges):
        served = ", or ".join(f"from {low:g} to {high:g}" for low, high in ranges)
        raise ValueError(f"Exact moments of {estimator} are out of reach: p must be {served}. Use wtc.simulate.")


def _warn_unless_finite(problem: Problem, levels: Any, values: Floats) -> None:
    is_undefined, is_infinite = np.isnan(values).any(axis=0), np.isinf(values).any(axis=0)
    is_negative = ~problem.is_defined(levels)
    remedy = "Use a smaller k" if levels[is_undefined | is_infinite].min(initial=2) > 1 else "Use a larger n"
    negative = (
        f"has no moments (NaN) at {{}}: the threshold has a chance above {_NEGATIVE_CHANCE:g} not to be positive, and "
        f"there is no estimate then. {remedy}, or wtc.simulate, which counts such samples."
    )
    infinite = (
        "has an infinite RMSE at {}: with a negative order, a threshold near zero gives a huge estimate. "
        f"{remedy}, or a larger p. A simulation shows a finite RMSE, as it meets few such samples or none."
    )
    unsettled = (
        "has no accurate moments (NaN) at {}: the integrals do not settle. The model's inverse_hazard may have jumps, "
        "many corners, or too few digits. Use wtc.simulate."
    )
    for bad, fate in ((is_negative, negative), (is_infinite, infinite), (is_undefined & ~is_negative, unsettled)):
        if bad.any():
            where = f"k = {levels[bad][0]}"
            if bad.sum() > 1:
                where = f"{bad.sum()} values of k, the first being {where}"
            subject = f"{problem.estimator} on {label(problem.model)}, n = {problem.n},"
            warnings.warn(f"{subject} {fate.format(where)}", UndefinedEstimateWarning, stacklevel=3)


def _warn_of_last_k(problem: Problem, best: Moments) -> None:
    if not math.isfinite(best.rmse) or best.k == problem.n - 1:
        return
    if best.k == problem.last_k:
        limit = "the largest k that is served"
    elif problem.is_last_finite(best.k):
        limit = "the last k that has a finite exact RMSE"
    else:
        return
    warnings.warn(
        f"The RMSE of {best.estimator} is still falling at k = {best.k}, {limit}. "
        "To look beyond it, use wtc.simulate or wtc.simulate_top.",
        stacklevel=3,
    )


def __dir__() -> list[str]:
    return __all__

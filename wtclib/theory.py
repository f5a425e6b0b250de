r"""First-order asymptotics of the paper's four classes of estimators, with the errata corrected.

With :math:`t = \ln(n/k)`, every class has

.. math:: \text{bias} = B(t) - \frac{c\,\theta}{t}, \qquad \text{variance} = \frac{\theta^2 v}{k}.

================  =================  =================  =================
family            c for G            c for GG           v
================  =================  =================  =================
mean of order p   0                  1                  1
power mean        :math:`(p - 1)/2`  :math:`(p + 1)/2`  `variance_factor`
================  =================  =================  =================

Give a model's second-order behaviour as ``B=model.B`` (any function of t), as ``alpha`` for :math:`B(t) = \alpha/t`,
or not at all for B = 0. `covariance_factor`, `optimal_k`, `relative_efficiency` and `noise_free_bias` are not in the
paper.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from ._base.validate import Floats, real, whole
from ._kernels.log_scale import log_gamma_1p, log_ratio
from .estimators import GeneralisedMean, MeanOfOrder, PowerMean
from .models import Model

__all__ = [
    "OptimalP",
    "amse",
    "better_normalisation",
    "bias",
    "bias_constant",
    "covariance_factor",
    "limit_law",
    "noise_free_bias",
    "optimal_k",
    "optimal_p",
    "relative_efficiency",
    "variance_factor",
]
_SecondOrder = Callable[[Floats], ArrayLike] | None

_LARGEST_T, _LARGEST_P, _LEAST_POWER = 1e4, 1000, -0.95  # within which `noise_free_bias` keeps its digits
_LINEAR_BELOW = 1e-5  # the E/t under which a difference of two logarithms has few digits left
_FLAT_BELOW = 1e-8  # the |p| under which a covariance changes by less than its rounding error
_LARGEST_K = 10**15  # beyond it, the noise is lost in the rounding of a bias
_GRID = 400  # values of t, among which the dips of an AMSE are sought
_NO_BIAS = 1e-12  # t times a bias, over theta
_BEST_K = "For the best k, use wtc.exact.best_k."


def _require_papers(estimator: GeneralisedMean) -> None:
    if not isinstance(estimator, PowerMean | MeanOfOrder):
        raise TypeError(f"The theory covers PowerMean and MeanOfOrder; got {estimator!r}.")


def _is_power_mean(estimator: GeneralisedMean) -> bool:
    _require_papers(estimator)
    return isinstance(estimator, PowerMean)


def variance_factor(estimator: GeneralisedMean) -> float:
    r"""The asymptotic variance, over :math:`\theta^2/k`. It is 1 for the mean of order p, and for the power mean

    .. math:: v(p) = \frac{1}{p^2} \left( \frac{\Gamma(2p + 1)}{\Gamma(p + 1)^2} - 1 \right).

    Parameters
    ----------
    estimator
        A `PowerMean` or a `MeanOfOrder`.

    Returns
    -------
    float
        It is infinite for a power mean with p <= -1/2.

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Theorems 1 to 4.

    Examples
    --------
    >>> import wtclib as wtc
    >>> round(wtc.theory.variance_factor(wtc.PowerMean(2)), 6)
    1.25
    """
    _require_papers(estimator)
    return estimator._variance_factor()


def covariance_factor(one: GeneralisedMean, other: GeneralisedMean) -> float:
    r"""The asymptotic covariance of two estimators at one k, over :math:`\theta^2/k`. For the powers p and q it is

    .. math:: \frac{1}{pq} \left( \frac{\Gamma(p + q + 1)}{\Gamma(p + 1)\,\Gamma(q + 1)} - 1 \right).

    Parameters
    ----------
    one, other
        Each is a `PowerMean` or a `MeanOfOrder`. A mean of any order counts as the power 1.

    Returns
    -------
    float
        For an estimator with itself it is `variance_factor`. It is infinite if p + q <= -1.

    Notes
    -----
    The formula is ours. To first order, the relative error of a power mean is 1/p of that of a mean of :math:`E^p`.

    Examples
    --------
    Twice the power 2, less the power 3, has no bias from curvature. Its variance factor is

    >>> import numpy as np
    >>> import wtclib as wtc
    >>> pair, weights = [wtc.PowerMean(2), wtc.PowerMean(3)], np.array([2, -1])
    >>> factors = [[wtc.theory.covariance_factor(one, other) for one in pair] for other in pair]
    >>> float((weights @ factors @ weights).round(3))
    1.111
    """
    p, q = (estimator.p if _is_power_mean(estimator) else 1 for estimator in (one, other))
    if p + q <= -1:
        return math.inf
    p, q = (math.copysign(max(abs(power), _FLAT_BELOW), power) for power in (p, q))
    return float(special.expm1(log_gamma_1p(p + q) - log_gamma_1p(p) - log_gamma_1p(q))) / (p * q)


def bias_constant(estimator: GeneralisedMean, theta: float, *, alpha: float = 0.0) -> float:
    r"""The b for which the bias is :math:`b/\ln(n/k)`, when :math:`B(t) = \alpha/t`.

    .. math:: b = \alpha - c\,\theta

    Parameters
    ----------
    estimator
        A `PowerMean` or a `MeanOfOrder`. The table of this module gives its c.
    theta
        The true value.
    alpha
        The model's second-order constant; 0 for B = 0.

    Returns
    -------
    float

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Corollaries 2, 3, 5 and 6, with erratum 5 of
    docs/reproducing.md.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.theory.bias_constant(wtc.PowerMean(3, "G"), theta=1, alpha=1)
    0.0
    """
    if alpha is None:
        raise ValueError(
            "alpha is None, as this model's B(t) is not of the form alpha/t. Give B=model.B in its place, where the "
            "function takes it. For the best p on any model, use wtc.exact.best_p."
        )
    c = (estimator.p - 1) / 2 if _is_power_mean(estimator) else 0
    if estimator.normalisation == "GG":
        c += 1
    return real("alpha", alpha) - c * real("theta", theta, above=0)


def bias(
    estimator: GeneralisedMean, theta: float, n: int, k: ArrayLike, *, alpha: float = 0.0, B: _SecondOrder = None
) -> Floats:
    r"""The asymptotic bias.

    .. math:: B(t) - \frac{c\,\theta}{t}, \qquad t = \ln\frac{n}{k}

    Parameters
    ----------
    estimator
        A `PowerMean` or a `MeanOfOrder`. The table of this module gives its c.
    theta
        The true value.
    n
        The size of the sample.
    k
        The number of top values used, or an array of them.
    alpha
        For :math:`B(t) = \alpha/t`.
    B
        In place of `alpha`: any function of t, such as a model's method `B`.

    Returns
    -------
    ndarray
        In the shape of `k`.

    See Also
    --------
    wtclib.exact.moments : the true bias at this n, which can be far from the first-order one.

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Theorems 1 to 4.

    Examples
    --------
    >>> import wtclib as wtc
    >>> model = wtc.models.HalfNormal()
    >>> wtc.theory.bias(wtc.PowerMean(1), model.theta, n=1000, k=[10, 100], B=model.B).round(3)
    array([0.118, 0.179])
    """
    n, k = whole("n", n, least=2), np.asarray(k, dtype=float)
    if not (k.min() >= 1 and float(k.max()) < n):
        raise ValueError(f"k must be from 1 to n - 1; got values from {k.min():g} to {k.max():g}.")
    return _bias_at(estimator, theta, log_ratio(n, k), alpha, B)


def _bias_at(estimator: GeneralisedMean, theta: float, t: Floats, alpha: float, B: _SecondOrder) -> Floats:
    if not (B is None or callable(B)):
        raise TypeError(f"B must be a function of t, such as model.B; got {B!r}.")
    if B is not None and alpha:
        raise ValueError("Give B or alpha, not both: alpha stands for B(t) = alpha/t.")
    return bias_constant(estimator, theta, alpha=alpha) / t + (0.0 if B is None else np.asarray(B(t)))


def amse(
    estimator: GeneralisedMean, theta: float, n: int, k: ArrayLike, *, alpha: float = 0.0, B: _SecondOrder = None
) -> Floats:
    r"""The asymptotic mean squared error.

    .. math:: \mathrm{AMSE} = \left( B(t) - \frac{c\,\theta}{t} \right)^2 + \frac{\theta^2 v}{k}

    Parameters
    ----------
    estimator, theta, n, k, alpha, B
        As for `bias`.

    Returns
    -------
    ndarray
        In the shape of `k`.

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Section 2.2, with erratum 6 of docs/reproducing.md.

    Examples
    --------
    >>> import wtclib as wtc
    >>> float(wtc.theory.amse(wtc.PowerMean(1), theta=2, n=1000, k=100).round(6))
    0.04
    """
    squared_bias = bias(estimator, theta, n, k, alpha=alpha, B=B) ** 2
    return squared_bias + theta**2 * variance_factor(estimator) / np.asarray(k)


def limit_law(estimator: GeneralisedMean, theta: float, *, lam: float = 0.0, eta: float = 0.0) -> Any:
    r"""The limit law of the scaled error.

    .. math:: \sqrt{k}\,(\widehat\theta - \theta) \to N(\lambda - c\,\theta\,\eta,\ \theta^2 v)

    Parameters
    ----------
    estimator
        A `PowerMean` or a `MeanOfOrder`. Its variance must be finite.
    theta
        The true value.
    lam
        The limit of :math:`\sqrt{k}\,B(t)`. For :math:`B(t) = \alpha/t`, it is :math:`\alpha\eta`.
    eta
        The limit of :math:`\sqrt{k}/t`.

    Returns
    -------
    frozen `scipy.stats.norm`

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Corollaries 1 to 6, with erratum 5 of
    docs/reproducing.md.

    Examples
    --------
    >>> import wtclib as wtc
    >>> law = wtc.theory.limit_law(wtc.PowerMean(1, "GG"), theta=0.5, eta=2)
    >>> float(law.mean()), round(float(law.std()), 6)
    (-1.0, 0.5)
    """
    if math.isinf(factor := variance_factor(estimator)):
        raise ValueError(f"{estimator} averages terms of infinite variance, so it has no normal limit. Use p > -1/2.")
    mean = real("lam", lam) + real("eta", eta) * bias_constant(estimator, theta)
    return scipy.stats.norm(mean, theta * math.sqrt(factor))


@dataclass(frozen=True)
class OptimalP:
    """What `optimal_p` returns.

    Attributes
    ----------
    p
        The power that cancels the leading bias, or None if there is none.
    reason
        A sentence that says so, or why not.
    """

    p: float | None
    reason: str


def optimal_p(theta: float, alpha: float | None, normalisation: str = "G", *, family: type = PowerMean) -> OptimalP:
    r"""The paper's optimal power: the p > 0 that cancels the leading bias, when :math:`B(t) = \alpha/t`.

    .. math:: p_\mathrm{G} = \frac{2\alpha}{\theta} + 1, \qquad p_\mathrm{GG} = \frac{2\alpha}{\theta} - 1

    Parameters
    ----------
    theta
        The true value.
    alpha
        The model's second-order constant. It is None if B has another form, as a model's `alpha` then is.
    normalisation
        "G" or "GG".
    family
        The class `PowerMean`, or `MeanOfOrder`, which has no such p.

    Returns
    -------
    OptimalP

    See Also
    --------
    wtclib.exact.best_p : the best p at a given n.

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, after Corollary 5, and Remark 1.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.theory.optimal_p(theta=1, alpha=1, normalisation="G").p
    3.0
    """
    if not _is_power_mean(family(1, normalisation)):
        return OptimalP(None, "To first order, the bias of the mean of order p does not depend on p.")
    if alpha is None:
        return OptimalP(None, "B(t) is not of the form alpha/t, so no fixed p cancels it.")
    root = 1 + 2 * bias_constant(PowerMean(1, normalisation), theta, alpha=alpha) / theta
    if root > 0:
        return OptimalP(root, f"The leading bias vanishes at p = {root:.3g}.")
    if root > -0.5:
        obstacle = "the paper asks for p > 0, though v(p) is finite for p > -1/2"
    else:
        obstacle = "v(p) is infinite there" if root > -1 else "the power mean needs p > -1"
    return OptimalP(None, f"The leading bias would vanish at p = {root:.3g}, but {obstacle}.")


def better_normalisation(estimator: GeneralisedMean, theta: float, *, alpha: float = 0.0) -> str:
    r"""Which normalisation has the smaller AMSE, at every k.

    GG wins if :math:`\theta p < 2\alpha` for the power mean, and if :math:`\theta < 2\alpha` for the mean of order p.

    Parameters
    ----------
    estimator
        A `PowerMean` or a `MeanOfOrder`. Only its family and its p matter.
    theta, alpha
        As for `bias_constant`.

    Returns
    -------
    str
        "G", "GG" or "equal".

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Section 2.2.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.theory.better_normalisation(wtc.PowerMean(1), theta=1, alpha=1)
    'GG'
    """
    g, gg = (abs(bias_constant(replace(estimator, normalisation=name), theta, alpha=alpha)) for name in ("G", "GG"))
    return "equal" if math.isclose(g, gg) else "G" if g < gg else "GG"


def _least_amse(
    estimator: GeneralisedMean, theta: float, n: int, alpha: float, B: _SecondOrder, k_max: int | None
) -> tuple[float, float]:
    """The k of least AMSE, and the root of that. A bias that changes sign makes a narrow dip, so each dip is tried."""
    if math.isinf(factor := variance_factor(estimator)):
        raise ValueError(f"{estimator} has an infinite v(p), and so no AMSE. {_BEST_K}")
    n = whole("n", n, least=2)
    last_k = n - 1 if k_max is None else min(whole("k_max", k_max), n - 1)
    log_n, first_t = math.log(n), float(log_ratio(n, float(min(last_k, _LARGEST_K))))

    @np.errstate(all="ignore")
    def log_amse(t: Any) -> Any:
        log_squared_bias = 2 * np.log(np.abs(_bias_at(estimator, theta, t, alpha, B)))
        log_variance = math.log(theta**2 * factor) + t - log_n
        is_positive = B is None or theta + np.asarray(B(t)) > 0  # the threshold, as that sum is t Q'(t)/Q(t)
        return np.where(is_positive, np.logaddexp(log_squared_bias, log_variance), np.inf)

    grid = np.geomspace(first_t, log_n, _GRID)
    if k_max is None and (np.abs(_bias_at(estimator, theta, grid, alpha, B) * grid) < _NO_BIAS * theta).all():
        raise ValueError(f"{estimator} has no leading bias, so its AMSE falls with k throughout. {_BEST_K}")
    t = _lowest_dip(log_amse, grid)
    if t == first_t and last_k > _LARGEST_K:
        raise ValueError(
            f"The AMSE of {estimator} still falls at k = {_LARGEST_K:.0e}, where the search ends. {_BEST_K}"
        )
    if t == log_n and last_k > 1:
        raise ValueError(f"The AMSE of {estimator} is least below k = 1, so n is too small for the theory. {_BEST_K}")
    return float(last_k) if t == first_t else math.exp(log_n - t), math.exp(log_amse(t) / 2)


def _lowest_dip(function: Callable[[Any], Any], grid: Floats) -> float:
    """Where a function is least: at an end of the grid, or at the bottom of a dip that shows on it."""

    def near(step: float, start: float) -> float:
        return float(function(start + step))  # a search in the step has more digits than one in the sum

    heights, candidates = function(grid), [grid[0], grid[-1]]
    for dip in np.flatnonzero(np.isfinite(heights) & (heights == scipy.ndimage.minimum_filter(heights, 3))):
        around = np.sort(grid.take([dip - 1, dip + 1], mode="clip") - grid[dip])
        with np.errstate(invalid="ignore"):
            found = scipy.optimize.minimize_scalar(near, bounds=around, args=grid[dip], options={"xatol": 1e-12})
        candidates.append(grid[dip] + found.x)
    return min(candidates, key=function)


def optimal_k(
    estimator: GeneralisedMean,
    theta: float,
    n: int,
    *,
    alpha: float = 0.0,
    B: _SecondOrder = None,
    k_max: int | None = None,
) -> float:
    r"""The k of least AMSE. When :math:`B(t) = \alpha/t`, with the b of `bias_constant`, it solves

    .. math:: k = \frac{\theta^2 v}{2 b^2} \ln^3\frac{n}{k}.

    Parameters
    ----------
    estimator, theta, n, alpha, B
        As for `bias`.
    k_max
        The largest k that competes. By default it is n - 1.

    Returns
    -------
    float
        It is not rounded to a whole number.

    Raises
    ------
    ValueError
        If v is infinite; if there is no leading bias, and no `k_max`; or if the minimum lies below 1 or above 1e15.

    See Also
    --------
    wtclib.exact.best_k : the true best k at this n.

    Notes
    -----
    The formula is ours. The minimum flattens as n grows, so that in the limit any multiple of this k is as good;
    compare Asimit, Li and Peng (2010), who show that no optimal sample fraction exists.

    With another B, the first-order bias may vanish at some t, as the half-logistic's B does at 0. The least AMSE of a
    large sample is then near that t, at a k that is not intermediate. `k_max` rules it out.

    References
    ----------
    Asimit, Li and Peng (2010). Pitfalls in using Weibull tailed distributions. *Journal of Statistical Planning and
    Inference* 140, 2018-2024.

    Examples
    --------
    >>> import wtclib as wtc
    >>> round(wtc.theory.optimal_k(wtc.PowerMean(1, "GG"), theta=1, n=1000))
    25
    >>> model = wtc.models.HalfNormal()
    >>> round(wtc.theory.optimal_k(wtc.PowerMean(1), model.theta, n=1000, B=model.B))
    34
    """
    return _least_amse(estimator, theta, n, alpha, B, k_max)[0]


def relative_efficiency(
    estimator: GeneralisedMean,
    reference: GeneralisedMean,
    theta: float,
    *,
    alpha: float = 0.0,
    n: int | None = None,
    B: _SecondOrder = None,
    k_max: int | None = None,
) -> float:
    r"""The root AMSE of a reference over that of an estimator, each at its own optimal k.

    Parameters
    ----------
    estimator, reference
        Each is a `PowerMean` or a `MeanOfOrder`.
    theta, alpha
        As for `bias`.
    n
        The size of the sample. By default the result is the limit :math:`|b_\text{reference}/b|`, in which the
        variances play no part.
    B, k_max
        As for `optimal_k`. They need an `n`.

    Returns
    -------
    float
        Above 1 favours `estimator`. The limit is infinite if only that is free of leading bias, and NaN if both are.

    Notes
    -----
    For an intermediate k and any B, the limit is that for the alpha to which t B(t) tends. If t B(t) grows without
    bound, as for a gamma or a half-normal, the model's bias outlasts the estimators' own, and the limit is 1.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.theory.relative_efficiency(wtc.PowerMean(2), wtc.PowerMean(1), theta=1, alpha=1)
    2.0
    >>> model = wtc.models.HalfNormal()
    >>> pair = wtc.PowerMean(2), wtc.PowerMean(1)
    >>> round(wtc.theory.relative_efficiency(*pair, model.theta, n=10**6, B=model.B, k_max=1000), 2)
    1.5
    """
    if n is None and (B is not None or k_max is not None):
        raise ValueError(
            "B and k_max need a sample size, such as n=10**6. For the limit, give the alpha to which t B(t) tends; "
            "if t B(t) grows without bound, the limit is 1."
        )

    def root_amse(one: GeneralisedMean) -> float:
        if n is not None:
            return _least_amse(one, theta, n, alpha, B, k_max)[1]
        return math.inf if math.isinf(variance_factor(one)) else abs(bias_constant(one, theta, alpha=alpha))

    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.divide(root_amse(reference), root_amse(estimator)))


def noise_free_bias(estimator: GeneralisedMean, model: Model, t: ArrayLike) -> Floats:
    r"""The bias for infinitely many excesses over a level, with all its terms of higher order.

    Each mean of the excesses becomes an integral over a standard exponential E, of a function of

    .. math:: V = \ln\frac{Q(t + E)}{Q(t)}.

    Parameters
    ----------
    estimator
        A `PowerMean` with p from -0.95 to 1000, or a `MeanOfOrder` with p from -1000 to 1000.
    model
        Any `wtclib.models.Model`.
    t
        The rarity :math:`\ln(n/k)` of the threshold, or an array of them. It is at most 10,000: beyond that, rounding
        swamps the terms of higher order, and `bias` has the first.

    Returns
    -------
    ndarray
        In the shape of `t`.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.theory.noise_free_bias(wtc.PowerMean(2), wtc.models.Weibull(2), t=[2, 20, 200]).round(4)
    array([-0.0507, -0.0106, -0.0012])
    """
    is_power_mean, p, t = _is_power_mean(estimator), estimator.p, np.asarray(t, dtype=float)[..., None]
    if not ((t > 0) & (t <= _LARGEST_T)).all():
        raise ValueError(f"t must be positive, and at most {_LARGEST_T:,.0f}. Further out, use wtc.theory.bias.")
    if not (least := _LEAST_POWER if is_power_mean else -_LARGEST_P) <= p <= _LARGEST_P:
        raise ValueError(f"The bias of {estimator} is out of reach: p must be from {least} to {_LARGEST_P}.")

    excess, log_weights = _exponential_rule(power=p if is_power_mean else p * model.theta)
    weights, run = np.exp(log_weights), np.log1p(excess / t)
    step = np.maximum(excess, _LINEAR_BELOW * t)
    v = np.log(model.inverse_hazard(t + step) / model.inverse_hazard(t))
    v = np.where(excess < step, (model.theta + model.B(t)) * run, v)
    if is_power_mean:
        mean = np.exp((_log_mean_exp(p * np.log(v), log_weights) - log_gamma_1p(p)) / p)
    else:
        mean = -np.expm1(-_log_mean_exp(p * v, log_weights)) / p if p else v @ weights
    return mean * (t[..., 0] if estimator.normalisation == "GG" else 1 / (run @ weights)) - model.theta


def _exponential_rule(power: float) -> tuple[Floats, Floats]:
    """Nodes, and the logarithms of their weights, for the mean of a function of E that grows like this power of it.

    It is a double-exponential rule. The terms peak near E = power, and the more sharply the larger that is.
    """
    peak = max(power, 1)
    step = min(0.05, 0.5 / math.sqrt(peak))
    u = np.arange(-6.25, math.log(120 + 2 * peak), step)
    log_nodes = u - np.exp(-u)
    return np.exp(log_nodes), math.log(step) + np.log1p(np.exp(-u)) + log_nodes - np.exp(log_nodes)


@np.errstate(all="ignore")
def _log_mean_exp(terms: Floats, log_weights: Floats) -> Floats:
    """ln(mean(exp(terms))), which neither overflows nor, near 0, loses its digits."""
    anywhere = special.logsumexp(terms + log_weights, axis=-1)
    near_zero = np.log1p(np.expm1(terms) @ np.exp(log_weights))
    return np.where((np.abs(anywhere) < 1) & np.isfinite(near_zero), near_zero, anywhere)


def __dir__() -> list[str]:
    return __all__

"""First-order asymptotics of the paper's four classes of estimators, with the errata corrected.

With t = ln(n/k), every class has the bias B(t) - c theta/t and the variance theta^2 v/k:

================  ===========  ===========  ==============================================
family            c for G      c for GG     v
================  ===========  ===========  ==============================================
mean of order p   0            1            1
power mean        (p - 1)/2    (p + 1)/2    (Gamma(2p + 1)/Gamma(p + 1)^2 - 1)/p^2
================  ===========  ===========  ==============================================

Give a model's second-order behaviour as ``B=model.B`` (any function of t), as ``alpha`` for B(t) = alpha/t,
or not at all for B = 0. `optimal_k`, `relative_efficiency` and `noise_free_bias` are not in the paper.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from ._base.validate import Floats, one_of, real, whole
from ._kernels.log_scale import log_ratio
from .estimators import GeneralisedMean, MeanOfOrder, PowerMean
from .models import Model

__all__ = [
    "OptimalP",
    "amse",
    "better_normalisation",
    "bias",
    "bias_constant",
    "limit_law",
    "noise_free_bias",
    "optimal_k",
    "optimal_p",
    "relative_efficiency",
    "variance_factor",
]
_SecondOrder = Callable[[Floats], ArrayLike] | None


def _require_papers(estimator: GeneralisedMean) -> None:
    if not isinstance(estimator, PowerMean | MeanOfOrder):
        raise TypeError(f"The theory covers PowerMean and MeanOfOrder; got {estimator!r}.")


def _is_power_mean(estimator: GeneralisedMean) -> bool:
    _require_papers(estimator)
    return isinstance(estimator, PowerMean)


def variance_factor(estimator: GeneralisedMean) -> float:
    """v(p), the asymptotic variance over theta^2/k. It is infinite for a power mean with p <= -1/2.

    >>> round(variance_factor(PowerMean(2)), 6)
    1.25
    """
    _require_papers(estimator)
    return estimator._variance_factor()


def bias_constant(estimator: GeneralisedMean, theta: float, *, alpha: float = 0.0) -> float:
    """b = alpha - c theta: the bias is b/ln(n/k) when B(t) = alpha/t."""
    c = (estimator.p - 1) / 2 if _is_power_mean(estimator) else 0
    if estimator.normalisation == "GG":
        c += 1
    return real("alpha", alpha) - c * real("theta", theta, above=0)


def bias(
    estimator: GeneralisedMean, theta: float, n: int, k: ArrayLike, *, alpha: float = 0.0, B: _SecondOrder = None
) -> Floats:
    """The asymptotic bias at the level or levels k."""
    n, k = whole("n", n, least=2), np.asarray(k, dtype=float)
    if not (k.min() >= 1 and float(k.max()) < n):
        raise ValueError(f"k must be from 1 to n - 1; got values from {k.min():g} to {k.max():g}.")
    if B is not None and alpha:
        raise ValueError("Give B or alpha, not both: alpha stands for B(t) = alpha/t.")
    t = log_ratio(n, k)
    return bias_constant(estimator, theta, alpha=alpha) / t + (0.0 if B is None else np.asarray(B(t)))


def amse(
    estimator: GeneralisedMean, theta: float, n: int, k: ArrayLike, *, alpha: float = 0.0, B: _SecondOrder = None
) -> Floats:
    """The asymptotic mean squared error: bias^2 + theta^2 v/k.

    >>> float(amse(PowerMean(1), theta=2, n=1000, k=100).round(6))
    0.04
    """
    squared_bias = bias(estimator, theta, n, k, alpha=alpha, B=B) ** 2
    return squared_bias + theta**2 * variance_factor(estimator) / np.asarray(k)


def limit_law(estimator: GeneralisedMean, theta: float, *, lam: float = 0.0, eta: float = 0.0) -> Any:
    """The limit of sqrt(k) (estimate - theta), when sqrt(k) B(t) tends to `lam` and sqrt(k)/t to `eta`.

    It is a frozen SciPy normal with mean lam - c theta eta. For B(t) = alpha/t, lam is alpha eta.
    """
    if math.isinf(factor := variance_factor(estimator)):
        raise ValueError(f"{estimator} averages terms of infinite variance, so it has no normal limit. Use p > -1/2.")
    mean = real("lam", lam) + real("eta", eta) * bias_constant(estimator, theta)
    return scipy.stats.norm(mean, theta * math.sqrt(factor))


@dataclass(frozen=True)
class OptimalP:
    """The p that cancels the leading bias, or None; `reason` says why."""

    p: float | None
    reason: str


def optimal_p(theta: float, alpha: float | None, normalisation: str = "G", *, family: type = PowerMean) -> OptimalP:
    """The paper's optimal p > 0 for B(t) = alpha/t: 2 alpha/theta + 1 for G, and 2 less for GG.

    >>> optimal_p(theta=1, alpha=1, normalisation="G").p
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
    """Which of "G" and "GG" has the smaller AMSE at every k for this family and p, or "equal".

    GG wins when theta p < 2 alpha for the power mean, and when theta < 2 alpha for the mean of order p.
    """
    g, gg = (abs(bias_constant(replace(estimator, normalisation=name), theta, alpha=alpha)) for name in ("G", "GG"))
    return "equal" if math.isclose(g, gg) else "G" if g < gg else "GG"


def _optimal_t(estimator: GeneralisedMean, theta: float, n: int, alpha: float) -> float:
    b, factor = bias_constant(estimator, theta, alpha=alpha), variance_factor(estimator)
    if abs(b) < 1e-12 * theta or math.isinf(factor):
        why = "an infinite v(p)" if math.isinf(factor) else "no leading bias, so its AMSE falls with k throughout"
        raise ValueError(f"{estimator} has {why}: there is no AMSE-optimal k. Use wtc.simulate to find the best k.")
    log_size = math.log(whole("n", n, least=2)) - math.log(theta**2 * factor / (2 * b * b))
    return 3 * float(special.wrightomega(log_size / 3 - math.log(3)))


def optimal_k(estimator: GeneralisedMean, theta: float, n: int, *, alpha: float = 0.0) -> float:
    """The real k that minimises the AMSE for B(t) = alpha/t. It solves k = theta^2 v ln(n/k)^3 / (2 b^2).

    The minimum flattens as n grows, so that in the limit any multiple of this k is as good; compare Asimit,
    Li and Peng (2010), who show that no optimal sample fraction exists.

    >>> round(optimal_k(PowerMean(1, "GG"), theta=1, n=1000))
    25
    """
    return math.exp(-_optimal_t(estimator, theta, n, alpha) + math.log(n))


def relative_efficiency(
    estimator: GeneralisedMean, reference: GeneralisedMean, theta: float, *, alpha: float = 0.0, n: int | None = None
) -> float:
    """Root AMSE of `reference` over that of `estimator`, each at its optimal k; above 1 favours `estimator`.

    Without `n` it is the limit abs(b_reference/b), in which the variances play no part. That limit is infinite
    if only `estimator` is free of leading bias, and NaN if both are.
    """

    def root_amse(one: GeneralisedMean) -> float:
        b = abs(bias_constant(one, theta, alpha=alpha))
        if n is None:
            return math.inf if math.isinf(variance_factor(one)) else b
        t = _optimal_t(one, theta, n, alpha)
        return b / t * math.sqrt(1 + 2 / t)

    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.divide(root_amse(reference), root_amse(estimator)))


def noise_free_bias(estimator: GeneralisedMean, model: Model, t: ArrayLike) -> Floats:
    """The bias for infinitely many excesses over the level t = ln(n/k), with all its higher-order terms.

    Each average over the excesses becomes an integral over a standard exponential, done by quadrature.
    """
    one_of("The estimator's family", type(estimator).__name__, ("PowerMean", "MeanOfOrder"))
    t = np.asarray(t, dtype=float)[..., None]
    u = np.arange(-6, 4.8, 0.05)
    excess = np.exp(u - np.exp(-u))
    weights = 0.05 * (1 + np.exp(-u)) * excess * np.exp(-excess)
    # Below 1e-5 t a difference of two logarithms has few digits left; there the log-excess is linear.
    step = np.maximum(excess, 1e-5 * t)
    v = np.log(model.inverse_hazard(t + step) / model.inverse_hazard(t))
    v = np.where(excess < step, (model.theta + model.B(t)) * np.log1p(excess / t), v)
    factor = t[..., 0] if estimator.normalisation == "GG" else 1 / (np.log1p(excess / t) @ weights)
    return estimator._weighted_mean(v, weights) * factor - model.theta

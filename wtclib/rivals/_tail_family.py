"""Where a tail lies between Weibull and Pareto."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import DataWarning, UndefinedEstimateWarning
from .._base.inputs import as_data, one_sample, positive, uncensored, whole_size
from .._base.validate import Floats, whole
from .._kernels.log_scale import log_spacings
from ._family_means import solve_for_tau

_TIES = "the top k + 1 values are equal, or all those from rank k + 1 to k2 + 1"
_ROUNDED = (
    "A threshold lies in a long run of equal values at {}, so tau may be off by more than its standard error. If the "
    "values are rounded, first spread them at random over their rounding step."
)


@dataclass(frozen=True)
class TailFamily:
    """What `tail_family` returns. Each field is a number or, if no k was given, an array with the entry k - 1 for k.

    Attributes
    ----------
    tau
        0 for a Weibull-type tail, and 1 for a Pareto tail. It is not confined to that range.
    tau_error
        The standard error of tau, for independent values. It leaves out the bias.
    theta
        The Weibull tail coefficient if tau is 0, and the extreme value index if tau is 1.
    k, k2
        The two numbers of top values that were compared.
    """

    tau: Any
    tau_error: Any
    theta: Any
    k: Any
    k2: Any


def tail_family(x: ArrayLike, k: int | None = None, k2: int | None = None, *, n: int | None = None) -> TailFamily:
    r"""Place a tail in the family that runs from Weibull type, at tau = 0, to Pareto type, at tau = 1.

    In that family, the log-excesses over the rarity t have the mean :math:`\theta\,m(t)`, where :math:`m(t)` is the
    mean of :math:`(t + E)^{\tau - 1}` for a standard exponential E. So with Hill's estimator H, and
    :math:`t_2 = \ln(n/k_2)`,

    .. math:: \frac{H(k)}{H(k_2)} = \frac{m(t)}{m(t_2)} \text{ gives } \tau, \qquad \theta = \frac{H(k)}{m(t)}.

    Parameters
    ----------
    x
        One sample of positive values, in any order.
    k
        The number of top values over the higher threshold. By default there is a result for every k, which is NaN
        where k < k2 < n does not hold.
    k2
        The number over the lower threshold, from k + 1 to n - 1. By default it is sqrt(k n), rounded up, so that t2
        is half of t.
    n
        The size of the whole sample, when `x` holds only its largest values.

    Returns
    -------
    TailFamily
        With `tau`, `tau_error` and `theta`.

    Notes
    -----
    Far out, the variance of tau is :math:`(1/k - 1/k_2)/\ln^2(t/t_2)`. At usual sizes that is too small, so `tau_error`
    is our own form for a finite t, which tends to it.

    Tau is free of the unit, but not of the origin: it is about 0.36 for 1 plus an exponential, with n = 1000,
    k = 100 and k2 = 500. That is also its value for a lognormal, whose limit is 1/2.

    Rounding upsets it too. A threshold in a run of r equal values moves Hill(k) by up to about r/(2k) of itself,
    against a noise of 1/sqrt(k). So a `DataWarning` tells of a run of more than sqrt(k).

    In `wtclib.simulate`, which judges estimates of theta, give ``lambda x: tail_family(x).theta``.

    References
    ----------
    After Gardes, Girard and Guillou (2011), and El Methni, Gardes, Girard and Guillou (2012). The formulas were not
    checked against those articles.

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> pareto = np.exp(0.5 * np.random.default_rng(1).exponential(size=100_000))
    >>> result = wtc.rivals.tail_family(pareto, k=10_000, k2=50_000)
    >>> round(result.tau, 1), round(result.tau_error, 2), round(result.theta, 1)
    (1.0, 0.01, 0.5)
    """
    data = uncensored(one_sample(as_data(x)))
    top = np.sort(positive(data))[::-1]
    count, n = len(top), whole_size(data, n)
    if count < 3:
        raise ValueError(f"Too few values: two thresholds need at least 3, and x has {count}.")
    if k is not None:
        k = whole("k", k, most=count - 2)
    if k2 is not None:
        k2 = whole("k2", k2, least=(k or 1) + 1, most=count - 1)

    upper = np.arange(1, count) if k is None else np.array([k])
    lower = _half_as_rare(upper, n, count) if k2 is None else np.full_like(upper, k2)
    is_possible = (upper < lower) & (lower < count)
    if not is_possible.any():
        raise ValueError(f"By default k2 is sqrt(k n), and x has too few values for that. Give a k2 below {count}.")
    estimates = np.full((3, len(upper)), np.nan)
    estimates[:, is_possible] = _estimates(top, n, upper[is_possible], lower[is_possible])
    tau, tau_error, theta = estimates

    has_no_root = is_possible & np.isnan(tau)
    if k is not None and has_no_root.item():
        raise ValueError(f"No tau fits at k = {k} and k2 = {lower.item()}, as {_TIES}. Use a larger k, or a larger k2.")
    if has_no_root.any():
        where = _some_of(upper[has_no_root])
        warnings.warn(f"tau is undefined (NaN) at {where}, as {_TIES}.", UndefinedEstimateWarning, stacklevel=2)
    is_upset = _is_in_a_long_tie(top, upper[is_possible]) | _is_in_a_long_tie(top, lower[is_possible])
    if is_upset.any():
        warnings.warn(_ROUNDED.format(_some_of(upper[is_possible][is_upset])), DataWarning, stacklevel=2)

    if k is None:
        return TailFamily(tau, tau_error, theta, upper, lower)
    return TailFamily(tau.item(), tau_error.item(), theta.item(), k, lower.item())


def _half_as_rare(k: Any, n: int, count: int) -> Any:
    """sqrt(k n), rounded up; `count` where it is larger than that."""
    return np.ceil(np.sqrt(k * float(min(n, count**2)))).clip(max=count).astype(int)


def _some_of(levels: Any) -> str:
    return f"k = {levels[0]}" + (f" and {len(levels) - 1} other value(s) of k" if len(levels) > 1 else "")


def _is_in_a_long_tie(top: Floats, k: Any) -> Any:
    """Whether the threshold X(k+1) is equal to more than sqrt(k) other values."""
    ascending, thresholds = top[::-1], top[k]
    equal = np.searchsorted(ascending, thresholds, side="right") - np.searchsorted(ascending, thresholds, side="left")
    return equal - 1 > np.sqrt(k)


def _estimates(top: Floats, n: int, k: Any, k2: Any) -> tuple[Floats, Floats, Floats]:
    from .._kernels.means import hill

    path = hill(log_spacings(top[None]))[0]
    has_root = (top[0] > top[k]) & (top[k] > top[k2])
    with np.errstate(all="ignore"):
        log_ratios = np.where(has_root, np.log(path[k - 1] / path[k2 - 1]), np.nan)
        tau, tau_error, log_m = solve_for_tau(log_ratios, n, k.astype(float), k2.astype(float))
        return tau, tau_error, path[k - 1] * np.exp(-log_m)

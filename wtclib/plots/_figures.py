"""Estimates against k for one sample, and the asymptotic predictions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .._base.conversion import floats
from .._base.inputs import as_data, one_sample, positive, require_same_labels
from .._base.interval import Interval, PathInterval
from .._kernels.hazards import cumulative_hazard, sorted_downwards
from .._slopes.ranks import thinned_ranks
from ._style import TRUTH, axes_or_new, colour, line_styles, side_legend, style

K_LABEL = "$k$, the number of top values used"
SHARE_LABEL = "$k/n$, the share of the sample that is used"
ERROR_CONTOURS = [0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1]


def draw_error_contours(ax: Axes, shares: ArrayLike, powers: ArrayLike, errors: ArrayLike) -> None:
    """A map of RMSE over theta, with a column for each k/n and a row for each p. The lightest shade is the least."""
    shades = BoundaryNorm([0, *ERROR_CONTOURS], 150, extend="max")  # of 256 colours; darker ones would hide the marks
    ax.contourf(shares, powers, errors, [0, *ERROR_CONTOURS], cmap="YlGn", norm=shades, extend="max")
    lines = ax.contour(shares, powers, errors, ERROR_CONTOURS, colors="0.35", linewidths=0.4)
    ax.clabel(lines, fmt="%g", fontsize=9, colors="0.15")
    ax.grid(False)


@style()
def paths(
    estimates: ArrayLike | Interval | Mapping[Any, ArrayLike | Interval],
    *,
    theta: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Estimates against k, as in a Hill plot.

    Read from the left: noise dies down as k grows, and bias sets in. The vertical range suits the first half of the
    paths, so a far drift leaves the figure; ``ax.autoscale()`` brings it back.

    Parameters
    ----------
    estimates
        One path, or a dict from estimators or names to their paths. In place of a path, give what an estimator's
        `estimate` returns for several k, and its intervals are drawn as a band. It holds at each k on its own.
        The legend says whether it is an interval for theta or a noise band.
    theta
        The true value, for a dashed line.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> x = wtc.models.Weibull(2).sample(1000, rng=1)
    >>> ax = wtc.plots.paths(wtc.PowerMean(1).path(x))
    >>> ax = wtc.plots.paths(wtc.PowerMean(1).estimate(x), theta=0.5)
    >>> ax = wtc.plots.paths({e: e.estimate(x) for e in (wtc.PowerMean(2), wtc.MeanOfOrder(1))})
    """
    if isinstance(estimates, Mapping):
        given, lines = list(estimates.values()), line_styles(estimates)
    else:
        given, lines = [estimates], [{"color": colour("PowerMean G")}]
    checked = [_levels_and_estimates(one) for one in given]
    ax = axes_or_new(ax, size=(8, 3.6))
    centres = [] if theta is None else [theta]
    for one, (k, path, *ends), line in zip(given, checked, lines, strict=True):
        shown = thinned_ranks(len(path), geometric=500, even=2000) - 1
        ax.plot(k[shown], path[shown], linewidth=1.2, **line)
        if isinstance(one, Interval):
            low, high = (end[shown] for end in ends)
            ax.fill_between(k[shown], low, high, color=line["color"], alpha=0.15, linewidth=0, label=one._title)
        if len(early := (half := path[: len(path) // 2 + 1])[np.isfinite(half)]):
            centres.append(np.median(early))
    if theta is not None:
        ax.axhline(theta, **TRUTH)
    if max(centres, default=0) > 0:
        ax.set_ylim(0, min(1.6 * max(centres), 6 * theta) if theta else 1.8 * max(centres))
    ax.set(xlabel=K_LABEL, ylabel=r"estimate of $\theta$")
    if isinstance(estimates, Mapping | Interval):
        side_legend(ax)
    return ax


def _levels_and_estimates(path: Any) -> list[Any]:
    """The values of k in rising order, the estimates there and, if they have intervals, the two ends of those."""
    if isinstance(path, Interval):
        if not isinstance(path, PathInterval) or len(path.k) < 2:
            raise ValueError("A band needs estimates at two or more values of k. Give estimate a list of k, or none.")
        order = np.argsort(path.k)
        return [values[order] for values in (path.k, path.estimate, path.low, path.high)]
    if np.ndim(path) != 1 or not len(path):
        raise ValueError(
            "A path is one estimate for each k, such as estimator.path(x) or estimator.estimate(x); got "
            f"{type(path).__name__} with the shape {np.shape(path)}. For several paths, give a dict from names to them."
        )
    return [np.arange(1, len(path) + 1), floats(path, "A path")]


@style()
def kaplan_meier_qq(z: ArrayLike, censored: ArrayLike | None = None, *, ax: Axes | None = None) -> Axes:
    r"""The Weibull quantile plot of a right-censored sample. Far to the right, its slope is theta.

    It draws ln(value) against ln t, where :math:`t = -\ln S`, and S is Kaplan and Meier's estimate of the chance to
    exceed the value. Crosses mark censored values, each at the t of the last event before it. A value whose S is 0 or 1
    has no place.

    Parameters
    ----------
    z
        Positive values, or SciPy's CensoredData, which needs no mask.
    censored
        True where the true value is larger than the one given.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    References
    ----------
    Kaplan and Meier (1958). Nonparametric estimation from incomplete observations. *Journal of the American Statistical
    Association* 53, 457-481. The curve agrees with that of `scipy.stats.ecdf`.

    Examples
    --------
    >>> import wtclib as wtc
    >>> z, censored = wtc.models.Censored(wtc.models.Weibull(2), by=wtc.models.Exponential(2)).sample(500, rng=1)
    >>> ax = wtc.plots.kaplan_meier_qq(z, censored)
    """
    data = one_sample(as_data(z, censored=censored))
    values = positive(data)
    top, is_event = sorted_downwards(values, data.mask)
    with np.errstate(divide="ignore"):
        t = cumulative_hazard(is_event, -np.log1p(-1 / np.arange(1, len(top) + 1)))
    ax = axes_or_new(ax)
    marks = ((~is_event, "censored", "+", "0.65"), (is_event, "events", ".", colour("PowerMean G")))
    for is_of_kind, name, marker, shade in marks:
        shown = is_of_kind & (t > 0) & np.isfinite(t)
        ax.plot(np.log(t[shown])[::-1], np.log(top[shown])[::-1], marker, ms=4, color=shade, label=name)
    ax.set(xlabel=r"$\ln t$, by Kaplan and Meier", ylabel="ln(days)" if data.are_durations else "ln(value)")
    ax.legend()
    return ax


@style()
def normal_qq(errors: Mapping[Any, ArrayLike], *, ax: Axes | None = None) -> Axes:
    """A normal QQ plot of standardised errors.

    Points on the diagonal confirm a limit law. An offset is a wrong mean, a tilt a wrong variance, and a bend a law
    that is not normal.

    Parameters
    ----------
    errors
        From each estimator, or name, to its errors less the law's mean, over the law's standard deviation. An error
        that is NaN or masked has no point.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> estimates = wtc.simulate_top(wtc.models.Exponential(), [wtc.PowerMean(1)], 10**9, 100, 500, rng=1)
    >>> ax = wtc.plots.normal_qq({e: (estimates[e] - 1) * np.sqrt(100) for e in estimates})
    """
    ax = axes_or_new(ax, size=(4, 3.8))
    for values, line in zip(map(floats, errors.values()), line_styles(errors), strict=True):
        values = values[~np.isnan(values)]
        quantiles = ndtri((np.arange(len(values)) + 0.5) / len(values))
        ax.plot(quantiles, np.sort(values), ".", markersize=3, color=line["color"], label=line["label"])
    ax.axline((0, 0), slope=1, **TRUTH)
    ax.set(xlabel="standard normal quantile", ylabel="standardised error")
    ax.legend(loc="upper left", handlelength=1, markerscale=2)
    return ax


@style()
def amse_curves(k: ArrayLike, amse: Mapping[Any, ArrayLike], *, ax: Axes | None = None) -> Axes:
    """AMSE against k, on logarithmic axes.

    Variance makes each curve fall on the left, and squared bias makes it rise on the right.

    Parameters
    ----------
    k
        Numbers of top values.
    amse
        From each estimator, or name, to its values at `k`.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> k, estimators = np.arange(2, 500), [wtc.PowerMean(1), wtc.PowerMean(2)]
    >>> ax = wtc.plots.amse_curves(k, {e: wtc.theory.amse(e, 1, 1000, k, alpha=1) for e in estimators})
    """
    ax = axes_or_new(ax)
    for values, line in zip(amse.values(), line_styles(amse), strict=True):
        require_same_labels(k, "amse", values)
        ax.loglog(floats(k, "k"), floats(values, "amse"), **line)
    ax.set(xlabel=K_LABEL, ylabel="mean squared error")
    ax.legend()
    return ax

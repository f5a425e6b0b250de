"""Diagnostics of a fit: the figures that say whether to trust it."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .._base.errors import DataWarning
from .._base.ranks import thinned_ranks
from .._estimators import PowerMean
from .._fitting.result import Fit
from ._estimates import paths
from ._style import TRUTH, axes_or_new, colour, style

_DATA: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 3, "color": "0.15", "markeredgewidth": 0}
_BEYOND = 20  # times the length of the record, to which the levels are drawn
_PERIODS = 31
_LEAST_ROOM, _MOST_ROOM = 2, 5  # for the band, as multiples of the height of the curve and the data
_MARGIN = 1.03  # above the top of the interval that the report quotes
_BOXED: dict[str, Any] = {"frameon": True, "framealpha": 0.9, "edgecolor": "none"}


def _colour(fit: Fit) -> str:
    return colour("SlopeAverage" if fit.estimator is None else fit.estimator)


def _thinned(fit: Fit) -> pd.DataFrame:
    """The points to draw: all of the highest, and fewer where they merge into a line."""
    points = fit.points
    return points.iloc[thinned_ranks(len(points), geometric=1000, even=500) - 1]


def _plain_log_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 8 * low else range(1, 10)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


@style()
def weibull_qq(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Values against t = -ln(probability), on logarithmic axes.

    A Weibull-type tail becomes a straight line of slope theta towards the right. A top that keeps bending
    upwards is heavier, and one that flattens is bounded.
    """
    ax, points = axes_or_new(ax), _thinned(fit)
    points = points[points["t"] > 0.03]
    ax.loglog(points["t"], points["value"], **_DATA)
    upper = points[points.index <= max(5, min(fit.k, 0.3 * fit.n))]
    pivot = upper.iloc[np.abs(upper.index - upper.index[-1] / 4).argmin()]
    t = upper["t"].iloc[[0, -1]]
    ax.plot(
        t,
        pivot["value"] * (t / pivot["t"]) ** fit.theta,
        color=_colour(fit),
        label=rf"limiting slope $\theta$ = {fit.theta:.2f}",
    )
    ax.set(xlabel="$t = -$ln(probability)", ylabel="value", title="Weibull QQ plot")
    _plain_log_ticks(ax.xaxis)
    _plain_log_ticks(ax.yaxis)
    ax.legend(loc="upper left")
    return ax


@style()
def local_slopes(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The slope of the Weibull QQ plot in bins, with two standard errors, and the curve that the levels follow.

    theta (dashed) is the value that the slope is judged to approach far to the right. That judgement favours
    simple shapes more than the curve does, so the two can cross. Grey bins lie below the depth k, and count for little.
    """
    ax, slopes = axes_or_new(ax), fit.slopes
    used = slopes["k"] <= max(fit.k, slopes["k"].iloc[0]) if fit.estimator is None else slopes["k"] > 0
    for part, shade in ((slopes[~used], "0.7"), (slopes[used], "0.15")):
        factor = np.exp(2 * part["log_error"])
        bars = np.array([part["slope"] * (1 - 1 / factor), part["slope"] * (factor - 1)])
        ax.errorbar(part["t"], part["slope"], bars, fmt="o", markersize=3, linewidth=0.8, color=shade)
    ax.plot(slopes["t"][used], slopes["fitted"][used], color=colour("SlopeAverage"), label="fitted slope", zorder=3)
    ax.axhline(fit.theta, label=r"estimate of $\theta$", **TRUTH)
    top = 2.2 * max(fit.theta, slopes["slope"][used].median())
    ax.set(xlabel="$t = -$ln(probability)", ylabel="local slope", ylim=(0, top), title="Local slopes")
    ax.legend(loc="lower right", **_BOXED)
    return ax


@style()
def fit_paths(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Paths against k, with the chosen k and estimate (the dot) and its 95% interval (the band).

    The default fit is no point on a path: it allows for their drift.
    """
    others = [PowerMean(p) for p in (1, 2, 0.5)] if fit.estimator is None else [fit.estimator, PowerMean()]
    names = [fit.method if e is fit.estimator else str(e) for e in others]
    ax = paths({name: fit.path(e) for name, e in zip(names, others, strict=True)}, ax=axes_or_new(ax))
    interval = fit.confidence_interval()
    ax.axhspan(interval.low, interval.high, color=_colour(fit), alpha=0.13, linewidth=0)
    ax.axvline(fit.k, color=_colour(fit), linewidth=0.9)
    ax.plot(fit.k, fit.theta, "o", color=_colour(fit), markeredgecolor="black", label=f"fit, $k$ = {fit.k}")
    ax.set(title="Sample paths", ylim=(0, 1.15 * max(ax.get_ylim()[1], min(interval.high, 3 * fit.theta))))
    ax.legend(loc="upper center", ncols=2, **_BOXED)
    return ax


@style()
def return_levels(fit: Fit, *, years: float = 100, ax: Axes | None = None) -> Axes:
    """Level against return period, with its 95% band and the data.

    The highest points scatter widely by nature, but a run of them outside the band is a warning. The dotted
    curve is the design level. The axis reaches `years` at least, or counts observations if the fit has no rate.
    """
    ax, points = axes_or_new(ax), _plotted_events(fit)
    longest = max(_BEYOND * points["period"].iloc[0], 2 * years if fit.rate else 0)
    periods = np.geomspace(points["period"].iloc[-1], longest, _PERIODS)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        level = fit.return_level(periods) if fit.rate else fit.isf(1 / periods)
        design = None if fit.events is None else fit.design_level(periods[::3])
    ax.fill_between(periods, level.low, level.high, color=_colour(fit), alpha=0.2, linewidth=0, label="95% interval")
    ax.plot(points["period"], points["value"], label="data", **_DATA)
    ax.semilogx(periods, level.estimate, color=_colour(fit), label="fit")
    if design is not None:
        ax.plot(periods[::3], design, ":", color=_colour(fit), label="design level")
    ax.set(xlabel=f"return period ({'years' if fit.rate else 'observations'})", ylabel="level", title="Return levels")
    lowest = points["value"].iloc[-1]
    height = max(level.estimate[-1], points["value"].iloc[0]) - lowest
    quoted_high = np.interp(years, periods, level.high) if fit.rate else 0
    ceiling = np.clip(_MARGIN * quoted_high, lowest + _LEAST_ROOM * height, lowest + _MOST_ROOM * height)
    ax.set_ylim(lowest - 0.05 * height, min(ax.get_ylim()[1], ceiling))
    _plain_log_ticks(ax.xaxis)
    ax.legend(loc="upper left")
    return ax


def _plotted_events(fit: Fit) -> pd.DataFrame:
    """The highest events or observations, each with the return period that the record gives it."""
    if (events := fit.events) is not None:
        return events[events["fitted"]].iloc[: len(fit.points) - 1].rename(columns={"years": "period"})
    points = _thinned(fit)
    points = points[points.index < max(9, min(0.5 * fit.n, 10 * fit.n**0.5, points.index[-1]))]
    return points.assign(period=1 / (points["probability"] * (fit.rate or 1)))


@style()
def error_map(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The estimated error of the G power mean for each p and k, as a share of theta. Dark is good.

    The valley holds the pairs whose bias is thought to cancel. The dot is the fit's own pair, if it has one.
    """
    ax, errors = axes_or_new(ax), fit.error_map
    scale = LogNorm(errors.min(axis=None), min(errors.max(axis=None), 20 * errors.min(axis=None)))
    mesh = ax.pcolormesh(errors.columns, errors.index, errors, norm=scale, rasterized=True)
    if isinstance(fit.estimator, PowerMean) and fit.estimator.normalisation == "G":
        label = f"$p$ = {fit.p:g}, $k$ = {fit.k}"
        ax.plot(fit.p, fit.k, "o", color="white", markeredgecolor="black", clip_on=False, label=label)
        ax.legend(loc="lower right", handlelength=1, **_BOXED)
    ax.set(xlabel="$p$", ylabel="$k$", yscale="log", ylim=errors.index[[0, -1]], title="Estimated error")
    bar = ax.figure.colorbar(mesh, ax=ax, label=r"RMSE / $\theta$", extend="max")
    for axis in (ax.yaxis, bar.ax.yaxis):
        _plain_log_ticks(axis)
    return ax


@style()
def diagnostics(fit: Fit, *, years: float = 100, axes: Any = None) -> Any:
    """`return_levels`, `weibull_qq`, `fit_paths` and `local_slopes` on a grid of two by two."""
    axes = axes_or_new(axes, 2, 2, (10, 7))
    return_levels(fit, years=years, ax=axes[0, 0])
    weibull_qq(fit, ax=axes[0, 1])
    fit_paths(fit, ax=axes[1, 0])
    local_slopes(fit, ax=axes[1, 1])
    return axes

"""Diagnostics of a fit: the figures that say whether to trust it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy.interpolate import RectBivariateSpline

from ..._base.interval import Interval
from ..._base.validate import Floats
from ..._output.labels import plain_plot_text
from ..._public import public_in
from ..._slopes.ranks import thinned_ranks
from ...estimators import PowerMean
from ...plots._figures import SHARE_LABEL, draw_error_contours, paths
from ...plots._style import axes_or_new, colour, style
from ..fitting.result import Fit
from ..notes import quietly
from .answers import shortest_period
from .tables import with_unit

_DATA: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 3, "color": "0.15", "markeredgewidth": 0}
_CENSORED: dict[str, Any] = {"marker": "2", "linestyle": "", "color": "#D55E00", "label": "censored: at least this"}
_LEAST_T = 0.03  # lower rarities would stretch the Weibull plot, and say nothing of the tail
BEYOND = 20  # times the length of the record, to which the levels are drawn
_PERIODS = 21
_MAP_POINTS, _SPLINE_DEGREE = 200, 3
_MAP_EDGE = 0.03  # the share of the k that the map leaves out on the left, where its contours crowd
_LEAST_ROOM, _MOST_ROOM = 2, 5  # for the band, as multiples of the height of the curve and the data
_MARGIN = 1.03  # above the top of the interval that the report quotes
_BOXED: dict[str, Any] = {"frameon": True, "framealpha": 0.9, "edgecolor": "none"}


def colour_of(fit: Fit) -> str:
    return colour("SlopeAverage" if fit.estimator is None else fit.estimator)


def _thinned(fit: Fit) -> pd.DataFrame:
    """The points to draw: all of the highest, and fewer where they merge into a line."""
    points = fit.points
    return points.iloc[thinned_ranks(len(points), geometric=1000, even=500) - 1]


def plain_log_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 8 * low else range(1, 10)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _mark_censored(fit: Fit, ax: Axes, place_of: Callable[[Floats], Floats], above: float = 0) -> None:
    """Each censored value is an arrow upwards, at the place of the last event below it."""
    events = fit.points[::-1]
    limits = np.unique(fit.record.values[fit.record.censored])
    limits = limits[limits >= max(above, events["value"][events["t"] > min(_LEAST_T, events["t"].median())].min())]
    chances = events["probability"].to_numpy()[np.searchsorted(events["value"], limits, side="right") - 1]
    ax.plot(place_of(chances), limits, zorder=1.5, **_CENSORED)


@public_in("wtclib.plots")
@style()
def weibull_qq(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Values against t = -ln(probability), on logarithmic axes.

    A Weibull-type tail becomes a straight line of slope theta towards the right. A top that keeps bending
    upwards is heavier, and one that flattens is bounded.

    Parameters
    ----------
    fit
        From `wtclib.fit`.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> ax = wtc.plots.weibull_qq(wtc.fit(wtc.models.HalfNormal().sample(1000, rng=1)))
    """
    ax, points = axes_or_new(ax), _thinned(fit)
    points = points[points["t"] > min(_LEAST_T, points["t"].median())]
    ax.loglog(points["t"], points["value"], **_DATA)
    if fit.record.censored is not None:
        _mark_censored(fit, ax, lambda chance: -np.log(chance * fit.record.count / fit.n))
    upper = points[points.index <= max(5, min(fit.k, 0.3 * fit.n))]
    pivot = upper.iloc[np.abs(upper.index - upper.index[-1] / 4).argmin()]
    t = upper["t"].iloc[[0, -1]]
    ax.plot(
        t,
        pivot["value"] * (t / pivot["t"]) ** fit.theta,
        color=colour_of(fit),
        label=rf"limiting slope $\theta$ = {fit.theta:.2f}",
    )
    ax.set(xlabel="$t = -$ln(probability)", ylabel="value", title="Weibull QQ plot")
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    ax.legend(loc="upper left")
    return ax


@public_in("wtclib.plots")
@style()
def local_slopes(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The slope of the Weibull QQ plot in bins, with two standard errors, and the curve that the quantiles follow.

    The estimate of theta (dotted) is the value that the slope is judged to approach far to the right. That judgement
    favours simple shapes more than the curve does, so the two can cross. Grey bins lie below the depth k, and count
    for little.

    Parameters
    ----------
    fit
        From `wtclib.fit`.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> ax = wtc.plots.local_slopes(wtc.fit(wtc.models.HalfNormal().sample(1000, rng=1)))
    """
    ax, slopes = axes_or_new(ax), fit.slopes
    used = slopes["k"] <= max(fit.k, slopes["k"].iloc[0]) if fit.estimator is None else slopes["k"] > 0
    for part, shade in ((slopes[~used], "0.7"), (slopes[used], "0.15")):
        factor = np.exp(2 * part["log_error"])
        bars = np.array([part["slope"] * (1 - 1 / factor), part["slope"] * (factor - 1)])
        ax.errorbar(part["t"], part["slope"], bars, fmt="o", markersize=3, linewidth=0.8, color=shade)
    ax.plot(slopes["t"][used], slopes["fitted"][used], color=colour("SlopeAverage"), label="fitted slope", zorder=3)
    ax.axhline(fit.theta, label=r"estimate of $\theta$", color=colour_of(fit), linestyle=":")
    top = 2.2 * max(fit.theta, slopes["slope"][used].median())
    ax.set(xlabel="$t = -$ln(probability)", ylabel="local slope", ylim=(0, top), title="Local slopes")
    ax.legend(loc="lower right", **_BOXED)
    return ax


@public_in("wtclib.plots")
@style()
def fit_paths(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Paths against k, with the fit's estimate (the horizontal line) and its 95% interval (the band).

    A dot marks the chosen k of an estimator. The default fit allows for the paths' drift, and is no point on any.

    Parameters
    ----------
    fit
        From `wtclib.fit`.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> ax = wtc.plots.fit_paths(wtc.fit(wtc.models.HalfNormal().sample(1000, rng=1)))
    """
    others = [PowerMean(p) for p in (1, 2, 0.5)] if fit.estimator is None else [fit.estimator, PowerMean()]
    names = [fit.method if e is fit.estimator else str(e) for e in others]
    ax = paths({name: fit.path(e) for name, e in zip(names, others, strict=True)}, ax=axes_or_new(ax))
    interval = fit.confidence_interval()
    ax.axhspan(interval.low, interval.high, color=colour_of(fit), alpha=0.13, linewidth=0)
    ax.axhline(fit.theta, color=colour_of(fit), linewidth=1.2, label=fit.method if fit.estimator is None else None)
    if fit.estimator is not None:
        ax.plot(fit.k, fit.theta, "o", color=colour_of(fit), markeredgecolor="black", label=f"fit, $k$ = {fit.k}")
    ax.set(title="Sample paths", ylim=(0, 1.15 * max(ax.get_ylim()[1], min(interval.high, 3 * fit.theta))))
    lines, labels = ax.get_legend_handles_labels()
    ax.legend(lines, [label.removeprefix("power mean ") for label in labels], loc="upper center", ncols=2, **_BOXED)
    return ax


@public_in("wtclib.plots")
@style()
def return_levels(fit: Fit, *, years: float = 100, year: float | None = None, ax: Axes | None = None) -> Axes:
    """The return level against its period, with its 95% band and the data.

    The highest points scatter widely by nature, but a run of them outside the band is a warning. The dotted curve is
    the design level.

    Parameters
    ----------
    fit
        From `wtclib.fit`. If it has no rate, the axis counts observations.
    years
        The axis reaches this period at least.
    year
        With a trend, the year to which the curve and the events are moved. By default the record's last.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> fit = wtc.fit(wtc.models.Weibull(2, 10).sample(3650, rng=1), rate=365)
    >>> ax = wtc.plots.return_levels(fit)
    """
    ax, points, shade = axes_or_new(ax), plotted_events(fit, year), colour_of(fit)
    periods = _periods_drawn(points["period"], years if fit.rate else 0)
    with quietly():
        level = fit.return_level(periods, year=year) if fit.rate else fit.isf(1 / periods)
        design = None if fit.events is None else fit.design_level(periods, year=year)
    ax.fill_between(periods, level.low, level.high, color=shade, alpha=0.2, linewidth=0, label="95% interval")
    exact, censored = points[~points["censored"]], points[points["censored"]]
    ax.plot(exact["period"], exact["value"], label="data" if fit.trend is None else "data, less the trend", **_DATA)
    if len(censored):
        ax.plot(censored["period"], censored["value"], **_CENSORED)
    elif fit.record.censored is not None:
        _mark_censored(fit, ax, lambda chance: 1 / (chance * (fit.rate or 1)), above=points["value"].min())
    ax.semilogx(periods, level.estimate, color=shade, label="best estimate")
    if design is not None:
        ax.plot(periods, design, ":", color=shade, label="design level")
    unit = "years" if fit.rate else "observations"
    ax.set(xlabel=f"return period ({unit})", ylabel="return level", title="Return levels")
    if fit.tail == "upper":
        _cut_off_a_wide_band(ax, points["value"], level, np.interp(years, periods, level.high) if fit.rate else 0, fit)
    plain_log_ticks(ax.xaxis)
    ax.legend(loc="upper left" if fit.tail == "upper" else "upper right")
    return ax


def _cut_off_a_wide_band(ax: Axes, values: pd.Series, level: Interval, quoted_high: float, fit: Fit) -> None:
    """So that the data stay readable. The interval that a report quotes is shown whole, if it can be."""
    lowest = min(values.min(), level.estimate[0])
    height = max(level.estimate[-1], values.max(), fit.max) - lowest
    ceiling = lowest + np.clip(_MARGIN * (quoted_high - lowest), _LEAST_ROOM * height, _MOST_ROOM * height)
    ax.set_ylim(lowest - 0.05 * height, min(ax.get_ylim()[1], ceiling))


def _periods_drawn(shown: pd.Series, years: float) -> Floats:
    """From that of the least event shown to far beyond the record, and beyond `years`."""
    longest = max(BEYOND * shown.iloc[0], 2 * years)
    return np.geomspace(shown.iloc[-1], longest, _PERIODS)


def plotted_events(fit: Fit, year: float | None = None) -> pd.DataFrame:
    """The most extreme events or observations, each with the return period that the record gives it."""
    events, scale = fit.events, fit._models.scale
    if events is None or fit._models.years is None:
        points = plotted_values(fit)
        return points.assign(period=points["period"] / (fit.rate or 1))
    model = fit._models.years
    moved = scale.original(model.events.sizes + model.trend.shift(year).mean)
    events = events.assign(value=moved, period=events["years"])
    is_answered = events["period"] > shortest_period(fit)
    return events[events["fitted"] & is_answered]


def plotted_values(fit: Fit) -> pd.DataFrame:
    """The most extreme observations, each with its return period in observations."""
    points = _thinned(fit)
    points = points[points.index < max(9, min(0.5 * fit.n, 10 * fit.n**0.5, points.index[-1]))]
    values = fit._models.scale.original(points["value"])
    return points.assign(value=values, period=1 / points["probability"], censored=False)


@public_in("wtclib.plots")
@style()
def error_map(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The estimated error of the G power mean for each p and k, as a share of theta. Light is good.

    The valley holds the pairs whose bias is thought to cancel. The dot is the fit's own pair, if it has one.

    Parameters
    ----------
    fit
        From `wtclib.fit`.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> ax = wtc.plots.error_map(wtc.fit(wtc.models.HalfNormal().sample(1000, rng=1), p="auto"))
    """
    ax, errors = axes_or_new(ax), fit.error_map
    if len(errors) > 1:  # a single k has no contours
        ks, powers, smoothed = _on_a_fine_grid(errors)
        draw_error_contours(ax, ks / fit.n, powers, smoothed)
    if isinstance(fit.estimator, PowerMean) and fit.estimator.normalisation == "G":
        label = f"$p$ = {fit.p:g}, $k$ = {fit.k}"
        ax.plot(fit.k / fit.n, fit.p, "o", color="black", clip_on=False, label=label)
        ax.legend(loc="upper right", handlelength=1, **_BOXED)
    ax.set(xlabel=SHARE_LABEL, ylabel="$p$", xlim=0, title=r"Estimated RMSE / $\theta$")
    return ax


def _on_a_fine_grid(errors: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Many k and p, and the error at each. Its square is interpolated, as that is smooth across the valley too."""
    least_k, largest_k = errors.index[[0, -1]]
    ks = np.linspace(max(least_k, _MAP_EDGE * largest_k), largest_k, _MAP_POINTS)
    powers = np.linspace(errors.columns[0], errors.columns[-1], _MAP_POINTS)
    degree_in_k = min(_SPLINE_DEGREE, len(errors) - 1)
    squares = RectBivariateSpline(errors.columns, np.log(errors.index), errors.T**2, ky=degree_in_k)
    return ks, powers, np.sqrt(squares(powers, np.log(ks)).clip(0))


@public_in("wtclib.plots")
@style()
def diagnostics(fit: Fit, *, years: float = 100, axes: Any = None) -> Any:
    """`return_levels`, `weibull_qq`, `fit_paths` and `local_slopes` on a grid of two by two.

    Parameters
    ----------
    fit, years
        As for `return_levels`.
    axes
        Four to draw on, in two rows. By default, those of a new figure.

    Returns
    -------
    array of Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> fit = wtc.fit(wtc.models.Weibull(2, 10).sample(3650, rng=1), rate=365)
    >>> axes = wtc.plots.diagnostics(fit)
    """
    axes = axes_or_new(axes, 2, 2, (10, 7))
    return_levels(fit, years=years, ax=axes[0, 0])
    weibull_qq(fit, ax=axes[0, 1])
    fit_paths(fit, ax=axes[1, 0])
    local_slopes(fit, ax=axes[1, 1])
    return axes


@style()
def for_report(fit: Fit, years: float, year: float | None, unit: str) -> tuple[Figure, Figure]:
    """The plot of levels, and the three panels on theta."""
    levels, theta = Figure(figsize=(6.5, 4)), Figure(figsize=(12, 3.7))
    ax = return_levels(fit, years=years, year=year, ax=levels.subplots())
    ax.set(title="", ylabel=plain_plot_text(with_unit("return level", unit)))
    for draw, panel in zip((weibull_qq, fit_paths, local_slopes), theta.subplots(1, 3), strict=True):
        draw(fit, ax=panel)
    return levels, theta

"""The explorer of p and k on the user's own data."""

from __future__ import annotations

import shlex
from dataclasses import fields
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..._output.labels import in_words
from ..._public import public_in
from ..._slopes.ranks import thinned_ranks
from ...estimators import GeneralisedMean, PowerMean
from ...explorers._scene import Curve, Frame, Html, Look, Scene
from ...explorers._teaching import CLASSIC, FAMILIES, estimator_controls, look_of
from ...explorers._warm_up import warm_up
from ...explorers._widget import Explorer, menu, slider, text_box
from ...plots._figures import K_LABEL, SHARE_LABEL
from ...rules import POWERS
from ..files.formats import open_table
from ..files.options import ReadOptions
from ..fitting.fit import fit
from ..fitting.result import Fit
from ..flags import given_flags
from ..records.from_table import Reading, read_column
from ..records.record import KINDS, Record
from . import figures
from .file_picker import NO_FILE, FilePicker, Picked
from .report import Report, summary_of

_CHOICES = ("estimator", "p", "k", "rule")  # the options of `fit` that move the curves, and not the axes
_OF_THE_RECORD = ("kind", "rate", "start", "censored", "counts", "missing")
_DATA = Look("0.15", "data", dots=3.5)
_DEFAULT, _AUTO_P = "automatic", "PowerMean, p from the data"
_FILE_BOXES = {
    "column": "of the picked file",
    "where": "such as station=A; flag=0",
    "missing": "codes, such as 99 -9999",
    "zero": "words, such as T",
    "options": "such as --sheet Rain",
}


@public_in("wtclib.explorers")
def your_data(
    x: ArrayLike | Record | None = None, *, years: ArrayLike = (), unit: str = "", **options: Any
) -> Explorer:
    """Try estimators, p and k on a sample, or on a file in the notebook's folder; and save the report.

    The controls are the file, with its column, where, missing, zero and kind; and family, normalisation, p, k and rate.
    The box "options" takes any other flag of `wtc fit` that a message asks for, as in ``--sheet Rain --tail lower``.

    Parameters
    ----------
    x
        What to show until a file is picked, as for `wtclib.fit`.
    years, unit
        As for `wtclib.Report`.
    **options
        For `wtclib.fit`, on `x`. A picked file takes only `tail` from them.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> import wtclib as wtc
    >>> explorer = wtc.explorers.your_data(wtc.datasets.seattle_rain(), years=50, unit="mm")
    """
    picker = FilePicker()
    controls: dict[str, Any] = {
        "file": picker.menu,
        "kind": menu("kind", _DEFAULT, [_DEFAULT, *KINDS]),
        "rate": widgets.FloatText(0, description="rate (0: auto)", layout={"width": "170px"}),
        **{name: text_box(name, hint) for name, hint in _FILE_BOXES.items()},
        **estimator_controls(1, is_main=False),
        "family": menu("family", _DEFAULT, [_DEFAULT, _AUTO_P, *FAMILIES]),
        "k": slider("k (0: auto)", 0, 0, 100, is_main=True),
    }
    controls["file"].observe(lambda _: setattr(controls["k"], "value", 0), "value")

    def choose_power_mean(change: Any) -> None:
        if controls["family"].value not in FAMILIES:  # then no p was the user's
            controls["family"].value = "PowerMean"

    for name in ("p", "normalisation"):
        controls[name].observe(choose_power_mean, "value")

    @lru_cache(maxsize=1)
    def first_fit(file: Picked | None, flags: tuple[str, ...], kind: Any, rate: Any) -> tuple[Fit, dict[str, Any]]:
        """The default fit, which sets the axes; and the options for any other fit of its record."""
        given = given_flags(flags)
        for_reading = {one.name: given.pop(one.name) for one in fields(ReadOptions) if one.name in given}
        given |= {name: value for name, value in (("kind", kind), ("rate", rate)) if value not in (_DEFAULT, 0)}
        if file:
            data: Any = _read(file.path, for_reading).record(given.get("kind"), given.get("rate"))
            given = {"tail": options.get("tail")} | given
        elif x is None:
            raise ValueError("Pick a file to begin.")
        else:
            codes = {"missing": for_reading["missing"]} if "missing" in for_reading else {}
            data, given = x, options | given | codes
        default = fit(data, **{name: value for name, value in given.items() if name not in _CHOICES})
        return default, {name: value for name, value in given.items() if name not in _OF_THE_RECORD}

    def scene(
        file: str, kind: str, rate: float, family: str, normalisation: str, p: float, k: int, **boxes: str
    ) -> Scene:
        default, settings = first_fit(picker.picked(), _as_flags(**boxes), kind, rate)
        controls["k"].max = len(default.points) - 1
        choices: dict[str, Any] = {"k": min(k, controls["k"].max), "rule": "auto"} if k else {}
        if family in FAMILIES:
            choices |= {"estimator": FAMILIES[family](round(p, 9), normalisation), "p": None}
        elif family == _AUTO_P:
            choices |= {"estimator": None, "p": "auto"}
        settings = settings | choices
        result = fit(default.record, **settings)
        report = Report(result, title="Your data" if file == NO_FILE else file, unit=unit, years=years)
        left = _error_map(result) if settings.get("p") == "auto" else _paths(result, default)
        heading = f"θ = {result.theta:.3g}, by the {in_words(result.method)} with k = {result.k:,}"
        drawn = Scene(heading, [left, _levels(result, default)], Html(summary_of(report)))
        picker.offer(report)
        return drawn

    def compute(file: str, **settings: Any) -> Scene:
        picker.offer(None)
        try:
            return scene(file, **settings)
        except (ValueError, OSError, ImportError) as error:
            if file == NO_FILE:
                raise
            raise ValueError(f'{file}: {error} (An option with no box of its own goes in "options".)') from error

    warm_up(POWERS.max())  # as a p from the data may lie beyond the slider
    explorer = Explorer(compute, controls, {}, keeps_axes=False, captions={"file": picker.buttons})
    picker.on_refresh(explorer._follow)
    return explorer


def _paths(result: Fit, default: Fit) -> tuple[Frame, list[Curve]]:
    """The chosen estimator's path and the classic one, with the estimate and its interval."""
    last = len(default.points) - 1
    frame = Frame(K_LABEL, (0, last), r"estimate of $\theta$", (0, 2.5 * default.theta))
    k = thinned_ranks(last, geometric=100, even=500)
    theta, shade = result.confidence_interval(), figures.colour_of(result)
    band = Curve.band([0, last], theta.low, theta.high, Look(shade, "95% interval", fill=0.2))
    curves = [band, Curve(k, result.path(PowerMean())[k - 1], CLASSIC)]
    if (estimator := result.estimator) is None:
        return frame, [*curves, Curve([0, last], [result.theta] * 2, Look(shade))]
    look = look_of(estimator) if isinstance(estimator, GeneralisedMean) else Look(shade)
    chosen = Curve([result.k], [result.theta], Look(shade, dots=9))
    return frame, [*curves, Curve(k, result.path()[k - 1], look), chosen]


def _error_map(result: Fit) -> tuple[Frame, list[Curve]]:
    backdrop = partial(_draw_error_map, result)
    return Frame(SHARE_LABEL, (0, 1), "$p$", (POWERS.min(), POWERS.max()), backdrop=backdrop, map_of="RMSE / θ"), []


def _draw_error_map(result: Fit, ax: Axes) -> None:
    figures.error_map(result, ax=ax).set_title("")


def _plain_periods(ax: Axes) -> None:
    figures.plain_log_ticks(ax.xaxis)


@lru_cache(maxsize=1)
def _frame_of_levels(default: Fit) -> Frame:
    """It has room for a curve that rises half as far again as the default one."""
    points = figures.plotted_values(default)
    periods = points["period"].min(), figures.BEYOND * points["period"].max()
    first, reach = points["value"].iloc[-1], (default.isf(1 / periods[1]).estimate, points["value"].iloc[0])
    rise = max(np.subtract(reach, first), key=abs)  # downwards, for the lower tail
    low, high = sorted((first - 0.15 * rise, first + 1.5 * rise))
    return Frame("once in so many values", periods, "quantile", (low, high), xscale="log", backdrop=_plain_periods)


def _levels(result: Fit, default: Fit) -> tuple[Frame, list[Curve]]:
    """Those of `isf`, since the return levels do not depend on p or k. Its checks would slow a drag."""
    frame, points, shade = _frame_of_levels(default), figures.plotted_values(result), figures.colour_of(result)
    periods = np.geomspace(*frame.xlim, 30)
    estimate, low, high = result._models.scale.interval(result._models.for_values.level(1 / periods, 0.95))
    return frame, [
        Curve.band(periods, low, high, Look(shade, "95% interval", fill=0.2)),
        Curve(points["period"], points["value"], _DATA),
        Curve(periods, estimate, Look(shade, "fitted quantiles")),
    ]


def _as_flags(column: str, where: str, missing: str, zero: str, options: str) -> tuple[str, ...]:
    typed = {"column": [column], "where": where.split(";"), "missing": missing.split(), "zero": zero.split()}
    flags = [f"--{name}={word.strip()}" for name, words in typed.items() for word in words if word.strip()]
    return (*flags, *shlex.split(options))


def _read(path: Path, flags: dict[str, Any]) -> Reading:
    options = ReadOptions.of_flags(**flags)
    with open_table(path, options) as table:
        return read_column(table, options)

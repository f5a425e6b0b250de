"""The explorer of exact errors. A menu draws a new map, which takes seconds; p moves only a line and a curve."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.interpolate import CubicSpline

from .. import theory
from .._base.validate import Floats
from .._output.labels import in_words
from .._slopes.ranks import thinned_ranks
from ..estimators import GeneralisedMean, PowerMean
from ..exact import Moments
from ..exact._problem import Problem
from ..exact._searches import over_p_and_k, sketch
from ..models import Model
from ..paper import ESTIMATORS, MODELS, SIZES, published
from ..plots._figures import ERROR_CONTOURS, SHARE_LABEL, draw_error_contours
from ..plots._style import colour
from ._scene import Curve, Frame, Look, Scene
from ._teaching import FAMILIES, RMSE, THEORY, estimator_controls, look_of
from ._widget import Explorer, menu

_KEYS = {type(model).__name__: key for key, model in MODELS.items()}
_POWERS = {  # that the map shows
    ("PowerMean", "G"): (-0.95, 6.0),
    ("PowerMean", "GG"): (-0.95, 6.0),
    ("MeanOfOrder", "G"): (-3.0, 4.0),
    ("MeanOfOrder", "GG"): (-30.0, 4.0),
}
_EDGE = 0.01  # the share of the k that is left out at each end
_COMPUTED_POWERS, _DRAWN_POWERS, _DRAWN_LEVELS = 12, 300, 150
_BEST = Look("#882255", "true optimum", dots=9)
_PAPERS = Look("black", "the paper's choices", dots=5.5)


def exact_error(**initial: Any) -> Explorer:
    """A map of the exact RMSE over p and k, and beside it the curve at one p.

    The map marks the true optimum, the paper's choices and, where B(t) = alpha/t, the first-order optimum: the best k
    for each p, and a horizontal line at the p that has no leading bias. Values that are not positive count in n.
    The map is interpolated between a dozen powers, so its darkest shade has a stepped edge near an infinite RMSE.

    Parameters
    ----------
    **initial
        The first values of the controls: `model` (one of the paper's six, such as "HalfNormal"), `n` (one of its
        sizes, or 10,000), `family`, `normalisation` and `p`.

    Returns
    -------
    Explorer
        The widget. A new map takes a few seconds, and is then remembered.

    Examples
    --------
    >>> import wtclib as wtc
    >>> print(wtc.explorers.exact_error(model="Exponential", n=100, p=1).message)
    At p = 1 the least RMSE / θ is 0.124, near k = 70. The true optimum is 0.118, at p = 1.15 and k = 70. ...
    """
    controls = {"model": menu("model", "Gamma", list(_KEYS)), "n": menu("n", 1000, [*SIZES, 10_000])}
    controls |= estimator_controls(2)

    def fit_the_slider(change: Any = None) -> None:
        controls["p"].min, controls["p"].max = _POWERS[controls["family"].value, controls["normalisation"].value]

    fit_the_slider()
    controls["family"].observe(fit_the_slider, "value")
    controls["normalisation"].observe(fit_the_slider, "value")
    p_last = dict(sorted(initial.items(), key=lambda setting: setting[0] == "p"))  # as its range follows the menus
    return Explorer(_scene, controls, p_last)


def _scene(model: str, n: int, family: str, normalisation: str, p: float) -> Scene:
    estimator = FAMILIES[family](round(p, 9), normalisation)
    chart = _chart(_KEYS[model], n, family, normalisation)
    problem = Problem.of(estimator, chart.best.model, n)
    theta, k = problem.model.theta, _levels(n)
    rmse = problem.rmse(sketch(problem, k))

    on_map = [Curve([0, 1], [p, p], look_of(estimator, width=2)), *chart.marks]
    beside = [Curve([0, 1], [chart.best.rmse / theta] * 2, Look(_BEST.colour, width=0.9))]
    shown = thinned_ranks(len(k), geometric=0, even=_DRAWN_LEVELS) - 1
    said = f"At p = {estimator.p:g} the RMSE is infinite."
    if np.isfinite(rmse).any():
        least = np.nanargmin(rmse)
        shown = np.union1d(shown, least)
        beside.append(Curve([k[least] / n], [rmse[least] / theta], Look(colour(estimator), dots=7)))
        rounded_k = float(f"{k[least]:.2g}")  # as a sketch does not settle its third digit
        said = f"At p = {estimator.p:g} the least RMSE / θ is {rmse[least] / theta:.3g}, near k = {rounded_k:,.0f}."
    with np.errstate(all="ignore"):  # B has no value where the level is zero
        amse = theory.amse(estimator, theta, n, k[shown], B=problem.model.B)
    amse[np.isnan(rmse[shown])] = np.nan
    beside.append(Curve(k[shown] / n, np.sqrt(amse) / theta, THEORY))
    beside.append(Curve(k[shown] / n, rmse[shown] / theta, look_of(estimator, width=2)))
    heading = f"Exact RMSE / θ: {in_words(str(problem.model))}, n = {n:,}, p = {estimator.p:g}"
    return Scene(heading, [(chart.frame, on_map), (RMSE, beside)], f"{said} {chart.message}")


def _levels(n: int) -> Any:
    return np.arange(math.ceil(_EDGE * n), math.floor((1 - _EDGE) * n) + 1)


@dataclass(frozen=True)
class _Chart:
    """All that does not depend on the chosen p."""

    best: Moments
    frame: Frame
    marks: list[Curve]
    message: str


@lru_cache(maxsize=64)
def _chart(key: str, n: int, family: str, normalisation: str) -> _Chart:
    classic = FAMILIES[family](normalisation=normalisation)
    problem = Problem.of(classic, MODELS[key], n)
    low, high = _POWERS[family, normalisation]
    levels = _levels(n)
    k = levels[thinned_ranks(len(levels), geometric=0, even=_DRAWN_LEVELS) - 1]
    powers, rmse = _surface(problem, low, high, k)
    is_wide = low < -high

    def backdrop(ax: Axes) -> None:
        draw_error_contours(ax, k / n, powers, rmse)
        if np.isnan(rmse).any():
            ax.axvspan(k[np.isnan(rmse).any(axis=0)][0] / n, 1, color="0.85", linewidth=0)
        if is_wide:
            ax.set_yticks(ticks := [-30, -10, -3, -1, 0, 1, 3], map(str, ticks))
            ax.minorticks_off()
        ax.set_ylim(low, high)

    best = over_p_and_k(problem)
    said = [
        f"The true optimum is {best.rmse / best.model.theta:.3g}, at p = {best.estimator.p:.3g} and k = {best.k:,}."
    ]
    if np.isnan(rmse).any():
        said.append("Where the map is grey, the threshold may not be positive.")
    papers, on_papers = _papers_choices(key, classic, n)
    first_order, on_first_order = _first_order(classic, problem.model, n, powers)
    marks = [*first_order, Curve([best.k / n], [max(best.estimator.p, low)], _BEST), *papers]
    yscale = "asinh" if is_wide else "linear"
    frame = Frame(SHARE_LABEL, (0, 1), "$p$", (low, high), yscale=yscale, backdrop=backdrop, map_of="RMSE / θ")
    return _Chart(best, frame, marks, " ".join([*said, on_first_order, *on_papers]))


def _surface(problem: Problem, low: float, high: float, k: Any) -> tuple[Floats, Floats]:
    """Many powers, and the RMSE over theta for each, at every k. The mean and the noise are smooth in p."""
    to_scale, to_power = (np.log1p, np.expm1) if isinstance(problem.estimator, PowerMean) else (np.arcsinh, np.sinh)
    computed = np.linspace(to_scale(low), to_scale(high), _COMPUTED_POWERS)
    drawn = np.linspace(to_scale(low), to_scale(high), _DRAWN_POWERS)
    logs = np.log([sketch(problem.with_p(p), k) for p in to_power(computed)])
    rmse = np.full((len(drawn), len(k)), np.nan)
    for column, at_k in enumerate(np.moveaxis(logs, -1, 0)):
        is_finite = np.isfinite(at_k).all(axis=1)
        if is_finite.sum() > 1:
            spline = CubicSpline(computed[is_finite], at_k[is_finite], extrapolate=False)
            rmse[:, column] = problem.rmse(np.exp(spline(drawn).T))
    shown = np.fmin(rmse / problem.model.theta, 2 * ERROR_CONTOURS[-1])  # the darkest shade holds the infinite ones too
    return to_power(drawn), np.where(problem.is_defined(k), shown, np.nan)


def _papers_choices(key: str, classic: GeneralisedMean, n: int) -> tuple[list[Curve], list[str]]:
    """Its powers in this class, each at the k of its Table 3."""
    if n not in SIZES:
        return [], ["The paper has no sample of this size."]
    fractions = published().set_index(["model", "n", "row"])["osf"]
    chosen = {
        estimator.p: fractions[key, n, row]
        for row, estimator in enumerate(ESTIMATORS[key], start=1)
        if (type(estimator), estimator.normalisation) == (type(classic), classic.normalisation)
    }
    said = ["The paper's choices were made for a normalisation with a smaller n."] if key == "gumbel" else []
    return [Curve(list(chosen.values()), list(chosen), _PAPERS)], said


def _first_order(classic: GeneralisedMean, model: Model, n: int, powers: Floats) -> tuple[list[Curve], str]:
    family, normalisation = type(classic), classic.normalisation
    root = theory.optimal_p(model.theta, model.alpha, normalisation, family=family)
    curves = [Curve([0, 1], [root.p] * 2, THEORY)] if root.p else []
    if model.alpha is not None:
        shares = [_first_order_k(family(p, normalisation), model.theta, n, model.alpha) / n for p in powers]
        curves.append(Curve(shares, powers, THEORY))
    if root.p:
        return curves, f"First-order theory would take p = {root.p:.3g}."
    return curves, f"First-order theory has no best p. {root.reason}"


def _first_order_k(estimator: GeneralisedMean, theta: float, n: int, alpha: float) -> float:
    try:
        return theory.optimal_k(estimator, theta, n, alpha=alpha)
    except ValueError:  # it has no leading bias, or an infinite variance
        return math.nan

"""The four explorers of the course. Their axes are relative to theta and to n, so that no slider moves them."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import ipywidgets as widgets
import numpy as np
from scipy.special import ndtr

from .. import models, parameters, theory
from .._base.validate import Floats
from .._output.labels import in_words
from .._simulation.run import simulate
from .._slopes.ranks import thinned_ranks
from ..estimators import GeneralisedMean, MeanOfOrder, PowerMean
from ..exact._distribution import Distribution
from ..exact._mixture import law_of_log_mean
from ..exact._problem import Problem
from ..exact._searches import sketch
from ..plots._figures import SHARE_LABEL
from ..plots._style import colour
from ._scene import TRUTH, Curve, Frame, Look, Scene
from ._warm_up import warm_up
from ._widget import Explorer, menu, seed_box, slider, steps

_SHAPED, _LOCATED = ["Weibull", "Gamma"], ["Gumbel", "Normal", "Logistic"]
FAMILIES = {"PowerMean": PowerMean, "MeanOfOrder": MeanOfOrder}
_LARGEST_P = 8
_TOO_FEW_POSITIVE = "Some samples have too few positive values. Raise n or the shift."
_POINTS = 60  # of a smooth curve
_LARGEST_SCORE = 4  # a law is drawn between its quantiles at these normal scores

CLASSIC = Look("0.6", "classic G", width=1.2)
THEORY = Look("black", "first-order theory", width=1.2, dashes=(1, 1.6))
_EXACT = Look("black", "exact", width=1.1)
_THETA = Curve([0, 1], [1, 1], TRUTH)
_PATHS = Frame(SHARE_LABEL, (0, 1), r"estimate / $\theta$", (0, 2))
_MEAN = Frame(SHARE_LABEL, (0, 1), r"mean / $\theta$", (0.4, 1.6))
RMSE = Frame(SHARE_LABEL, (0, 1), r"RMSE / $\theta$", (0, 0.6))
_AMSE_BY_K = Frame("$k$, as a power of $n$", (0, 1), r"AMSE / $\theta^2$", (1e-4, 10), yscale="log")
_AMSE_BY_P = Frame("$p$", (-0.5, _LARGEST_P), r"least AMSE / $\theta^2$, up to $k = n/2$", (1e-4, 10), yscale="log")
_LAW = Frame(r"$\sqrt{k}\,$(estimate $-\ \theta$) / $\theta$", (-8, 10), "density", (0, 0.7))
_NORMAL_QQ = Frame("standard normal quantile", (-3.5, 3.5), "error, standardised by the theory", (-6, 6))


def name_of(estimator: GeneralisedMean) -> str:
    """For a legend, which stands still, and so leaves out p."""
    return f"{'power mean' if isinstance(estimator, PowerMean) else 'mean of order p'}, {estimator.normalisation}"


def look_of(estimator: GeneralisedMean, **details: Any) -> Look:
    return Look(colour(estimator), name_of(estimator), **details)


def estimator_controls(p: float, *, is_main: bool = True) -> dict[str, Any]:
    return {
        "family": menu("family", "PowerMean", list(FAMILIES)),
        "normalisation": menu("normalisation", "G", ["G", "GG"]),
        "p": slider("p", p, -5, 5, 0.05, is_main=is_main),
    }


def _explorer(compute: Callable[..., Scene], model: str, own: dict[str, Any], initial: dict[str, Any]) -> Explorer:
    """An explorer of one model and one estimator; `compute` takes those and the `own` controls."""
    choice = menu("model", model, ["Exponential", *_SHAPED, "HalfNormal", "HalfLogistic", *_LOCATED])
    of_model = {"model": choice, "shape": slider("shape", 0.75, 0.25, 5, 0.05), "shift": slider("shift", 0, -2, 5, 0.1)}
    controls = {**of_model, **own, **estimator_controls(2)}
    widgets.dlink((choice, "value"), (controls["shape"], "disabled"), lambda name: name not in _SHAPED)

    if initial.get("model", model) not in choice.options:
        initial = _settings_for(parameters.model("model", initial["model"]), controls) | _without(initial, "model")

    def build(model: str, shape: float, shift: float, family: str, normalisation: str, p: float, **rest: Any) -> Scene:
        chosen = _model(model, shape, round(shift, 9))
        return compute(chosen, FAMILIES[family](round(p, 9), normalisation), **rest)

    if "seed" not in controls:
        return Explorer(build, controls, initial)
    button = widgets.Button(description="New sample", layout={"width": "max-content"})
    button.on_click(lambda _: setattr(controls["seed"], "value", controls["seed"].value + 1))
    warm_up(controls["p"].max)
    return Explorer(build, controls, initial, captions={"seed": button})


def _model(name: str, shape: float, shift: float) -> models.Model:
    family = getattr(models, name)
    if name in _LOCATED:
        return family(shift)
    unshifted = family(shape) if name in _SHAPED else family()
    return models.Shifted(unshifted, shift) if shift else unshifted


def _without(settings: dict[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key != name}


def _settings_for(model: Any, controls: dict[str, Any]) -> dict[str, Any]:
    """The controls' values for a model, with their ranges widened to hold them. No estimate depends on the scale."""
    shift = 0.0
    while isinstance(model, models.Shifted):
        shift, model = shift + model.shift, model.model
    if type(model).__name__ not in controls["model"].options:
        raise ValueError(f"model must be one of {list(controls['model'].options)}; got {model}.")
    settings = {"shift": (shift + getattr(model, "loc", 0)) / model.scale}
    if hasattr(model, "shape"):
        settings["shape"] = model.shape
    for name, value in settings.items():
        controls[name].min = min(controls[name].min, value)
        controls[name].max = max(controls[name].max, value)
    return {"model": type(model).__name__, **settings}


def sample_paths(**initial: Any) -> Explorer:
    """One sample's path, beside the classic G estimator's.

    Parameters
    ----------
    **initial
        The first values of the controls: `model` (such as "HalfNormal" or "Gamma(2)"), its `shape` and `shift`;
        `family` ("PowerMean" or "MeanOfOrder"), `normalisation` and `p`; `n` and `seed`.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> import wtclib as wtc
    >>> print(wtc.explorers.sample_paths(model="HalfNormal", p=3.5, n=200).message)
    The dashed line is θ = 0.5. The paths use the sample's 200 positive values.
    """
    sizes = steps("n", 1000, [20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 100_000])
    return _explorer(_paths, "Gamma", {"n": sizes, "seed": seed_box()}, initial)


def _paths(model: models.Model, estimator: GeneralisedMean, n: int, seed: int) -> Scene:
    x = model.sample(n, rng=seed)
    x = x[x > 0]
    if len(x) < 3:
        raise ValueError(f"Only {len(x)} of the {n} values are positive. Raise n or the shift.")
    k = thinned_ranks(len(x) - 1, geometric=60, even=400)
    curves = [
        _THETA,
        Curve(k / n, PowerMean().path(x)[k - 1] / model.theta, CLASSIC),
        Curve(k / n, estimator.path(x)[k - 1] / model.theta, look_of(estimator)),
    ]
    said = f"The dashed line is θ = {model.theta:.3g}. The paths use the sample's {len(x)} positive values."
    return Scene(f"{in_words(str(model))}, n = {n:,}, p = {estimator.p:g}", [(_PATHS, curves)], said)


def monte_carlo(**initial: Any) -> Explorer:
    """Simulated mean and RMSE against k, with the exact values and the first-order theory over them.

    Parameters
    ----------
    **initial
        The first values of the controls: those of `sample_paths`, and `replications`.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> import wtclib as wtc
    >>> explorer = wtc.explorers.monte_carlo(model="Gamma", p=2, n=200)
    """
    own = {"n": steps("n", 500, [50, 100, 200, 500, 1000, 2000, 5000])}
    own["replications"] = steps("replications", 500, [50, 100, 200, 500, 1000, 2000])
    own["seed"] = seed_box()
    return _explorer(_study, "Gamma", own, initial)


def _study(model: models.Model, estimator: GeneralisedMean, n: int, replications: int, seed: int) -> Scene:
    positive_thresholds = int(np.sum(model.inverse_hazard(np.log(n / np.arange(1, n))) > 0))
    if positive_thresholds < 2:
        raise ValueError(_TOO_FEW_POSITIVE)
    k, theta = thinned_ranks(positive_thresholds, geometric=15, even=_POINTS), model.theta
    with ThreadPoolExecutor(1) as beside:  # drawing samples releases the GIL
        running = beside.submit(
            simulate, model, estimator, n, replications, rng=seed, nonpositive="full", progress=False
        )
        exact, on_exact = _exact_curves(estimator, model, n, k)
    study = running.result()
    defined = study.curves[study.curves["k"].isin(k) & (study.curves["n_undefined"] == 0)]
    if len(defined) < 2:
        raise ValueError(_TOO_FEW_POSITIVE)
    k, exact = defined["k"].to_numpy(), exact[:, np.isin(k, defined["k"])]
    best = study.optimal.iloc[0]
    bias = theory.bias(estimator, theta, n, k, B=model.B)
    first_order = theta + bias, np.sqrt(theory.amse(estimator, theta, n, k, B=model.B))

    panels = []
    for side, (frame, column) in enumerate(((_MEAN, "mean"), (RMSE, "rmse"))):
        simulated = Curve(k / n, defined[column].to_numpy() / theta, look_of(estimator, width=3.5))
        computed = [Curve(k / n, first_order[side] / theta, THEORY), Curve(k / n, exact[side] / theta, _EXACT)]
        least = Curve([best["k"] / n], [best[column] / theta], Look(colour(estimator), dots=8))
        panels.append((frame, [_THETA, simulated, *computed, least]))
    rmse, error = best["rmse"] / theta, best["rmse_mcse"] / theta
    said = f"The least RMSE / θ is {rmse:.3f} ± {error:.3f}, at k = {best['k']} (the dots).{on_exact}"
    if math.isinf(theory.variance_factor(estimator)):
        said += " First-order theory has no RMSE here: v(p) is infinite."
    return Scene(f"{in_words(str(model))}, n = {n:,}, p = {estimator.p:g}", panels, said)


def _exact_curves(estimator: GeneralisedMean, model: models.Model, n: int, k: Any) -> tuple[Floats, str]:
    """The mean and the RMSE, and a sentence on any that are lacking."""
    try:
        problem = Problem.of(estimator, model, n)
    except ValueError:
        return np.full((2, len(k)), np.nan), " There are no exact curves for this p."
    values = sketch(problem, k)
    curves = np.array([values[0], problem.rmse(values)])
    if np.isfinite(curves).all():
        return curves, ""
    return curves, " The exact curves end where the threshold may be near zero or below."


def amse(**initial: Any) -> Explorer:
    r"""The AMSE for :math:`B(t) = \alpha/t`: against k for the four classes, and against p for the power mean.

    Parameters
    ----------
    **initial
        The first values of the controls: `theta`, `alpha`, `p`, and `digits`, for :math:`n = 10^\text{digits}`.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> import wtclib as wtc
    >>> explorer = wtc.explorers.amse(theta=1, alpha=1, p=3)
    """
    controls = {"theta": slider("θ", 1, 0.1, 3, 0.1), "alpha": slider("α", 0.7, -3, 3, 0.1)}
    controls |= {"digits": slider("log₁₀ n", 4, 2, 12), "p": slider("p", 2, -0.9, _LARGEST_P, 0.05, is_main=True)}
    return Explorer(_amse, controls, initial)


def _amse(theta: float, alpha: float, digits: int, p: float) -> Scene:
    n, p = 10**digits, round(p, 9)
    k = np.geomspace(2, n / 2, _POINTS)

    def relative_amse(estimator: GeneralisedMean) -> Floats:
        return theory.amse(estimator, theta, n, k, alpha=alpha) / theta**2

    classes = [family(p, name) for family in FAMILIES.values() for name in ("G", "GG")]
    by_k = [Curve(np.log(k) / math.log(n), relative_amse(one), look_of(one)) for one in classes]
    by_p, said = [], []
    for one in classes[:2]:
        best = theory.optimal_p(theta, alpha, one.normalisation)
        powers = _powers_around(best.p)
        by_p.append(Curve(powers, [relative_amse(PowerMean(q, one.normalisation)).min() for q in powers], look_of(one)))
        by_p.append(Curve([p], [relative_amse(one).min()], Look(colour(one), dots=7)))
        if best.p:
            by_p.append(Curve([best.p] * 2, _AMSE_BY_P.ylim, Look(colour(one), width=0.9, dashes=TRUTH.dashes)))
        said.append(f"{one.normalisation}: {best.reason}")
    if p <= -0.5:
        said.append("At this p the power mean averages terms of infinite variance.")
    heading = f"θ = {theta:.3g}, α = {round(alpha, 9):.3g}, n = {_power_of_ten(digits)}, p = {p:g}"
    return Scene(heading, [(_AMSE_BY_K, by_k), (_AMSE_BY_P, by_p)], " ".join(said))


def _power_of_ten(digits: int) -> str:
    return "10" + str(digits).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _powers_around(optimum: float | None) -> Floats:
    """A grid of p that crowds around the optimum, so that it shows the whole depth of the dip there."""
    powers = np.linspace(-0.45, _LARGEST_P, 40)
    if optimum:
        offsets = np.geomspace(1e-6, 1, 25)
        powers = np.concatenate([powers, optimum - offsets, [optimum], optimum + offsets])
    return np.unique(powers[(powers >= -0.45) & (powers <= _LARGEST_P) & (powers != 0)])


def limit_law(**initial: Any) -> Explorer:
    r"""The exact law of :math:`\sqrt{k}\,(\widehat\theta - \theta)` and its normal limit, up to :math:`n = 10^{1000}`.

    Parameters
    ----------
    **initial
        The first values of the controls: `k`, and those of `sample_paths`, with `digits` in place of
        :math:`n = 10^\text{digits}`. Nothing is drawn at random, so `seed` has no effect and no control.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> import wtclib as wtc
    >>> explorer = wtc.explorers.limit_law(model="HalfNormal", digits=100)
    """
    own = {"digits": steps("log₁₀ n", 4, [3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200, 500, 1000])}
    own["k"] = steps("k", 200, [10, 20, 50, 100, 200, 500])
    return _explorer(_law, "HalfNormal", own, _without(initial, "seed"))


def _law(model: models.Model, estimator: GeneralisedMean, digits: int, k: int) -> Scene:
    problem, theta = Problem.of(estimator, model, 10**digits), model.theta
    if not problem.is_defined(k):
        raise ValueError("The threshold may not be positive. Raise n or the shift, or lower k.")
    t = digits * math.log(10) - math.log(k)
    limit = theory.limit_law(estimator, theta, lam=math.sqrt(k) * float(model.B(t)), eta=math.sqrt(k) / t)
    mean, deviation = limit.mean() / theta, limit.std() / theta
    exact, unit = Distribution(problem, k, law_of_log_mean(problem.law, k)), theta / math.sqrt(k)

    scores = np.linspace(-_LARGEST_SCORE, _LARGEST_SCORE, 2 * _POINTS)
    errors = (exact.ppf(ndtr(scores)) - theta) / unit
    grid = mean + deviation * scores
    density = [
        Curve.band(errors, 0, unit * exact.pdf(theta + unit * errors), look_of(estimator, fill=0.55)),
        Curve(grid, theta * limit.pdf(theta * grid), THEORY),
        Curve([0, 0], _LAW.ylim, TRUTH),
    ]
    quantiles = [
        Curve(_NORMAL_QQ.xlim, _NORMAL_QQ.xlim, TRUTH),
        Curve(scores, (errors - mean) / deviation, Look(colour(estimator), width=2)),
    ]
    true_mean, true_deviation = problem.roughly_at(k)
    distance = np.abs(ndtr(scores) - limit.cdf(theta * errors)).max()
    said = (
        f"In units of θ: mean {(true_mean - theta) / unit:.2f} against {mean:.2f} predicted; standard deviation "
        f"{true_deviation / unit:.2f} against {deviation:.2f}. The two cdfs differ by up to {distance:.2f}."
    )
    heading = f"{in_words(str(model))}, n = {_power_of_ten(digits)}, k = {k}, p = {estimator.p:g}"
    return Scene(heading, [(_LAW, density), (_NORMAL_QQ, quantiles)], said)

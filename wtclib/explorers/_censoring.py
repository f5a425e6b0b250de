"""The explorer of censoring."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import models
from .._base.validate import Floats
from .._kernels.hazards import cumulative_hazard, rarity_steps, sorted_downwards
from .._output.labels import in_words
from .._slopes.ranks import thinned_ranks
from ..estimators import PowerMean
from ..plots._style import colour
from ._scene import TRUTH, Curve, Frame, Look, Scene
from ._warm_up import warm_up
from ._widget import Explorer, menu, seed_box, slider, steps

_LIFETIMES = {"Weibull": models.Weibull(2), "Gamma": models.Gamma(2), "HalfLogistic": models.HalfLogistic()}
_CENSORING_POWERS = {"lighter": 0.5, "alike": 1, "heavier": 2}  # the censoring time's theta over the lifetime's
_COMPLETE = Look("0.6", "had nothing been censored", width=2.5)
_IGNORED = Look(colour("MeanOfOrder G"), "censoring ignored")
_ALLOWED_FOR = Look(colour("PowerMean G"), "censoring allowed for")
_PLOT = Frame(r"$\ln t$", (-3, 2.3), r"ln(value / median) / $\theta$", (-3, 3))
_PATHS = Frame("$k$, as a share of the values that can be used", (0, 1), r"estimate / $\theta$", (0, 2))
_POINTS = {"geometric": 40, "even": 120}


def censoring(**initial: Any) -> Explorer:
    """One sample's Weibull plot and G power mean, as more and more of it is censored.

    Parameters
    ----------
    **initial
        The first values of the controls: `model` ("Weibull", "Gamma" or "HalfLogistic"); `tail`, which is that of the
        censoring times beside the lifetimes' ("lighter", "alike" or "heavier"); the `share` that is censored; `n`,
        `seed` and `p`.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> import wtclib as wtc
    >>> print(wtc.explorers.censoring(share=0.5).message)
    499 of 1,000 values are censored. The events reach the rarity t = 1.7.
    """
    controls = {
        "model": menu("model", "Weibull", list(_LIFETIMES)),
        "tail": menu("censor's tail", "lighter", list(_CENSORING_POWERS)),
        "seed": seed_box(),
        "n": steps("n", 1000, [100, 300, 1000, 3000, 10_000]),
        "p": slider("p", 1, 0.25, 4, 0.25),
        "share": slider("censored", 0.3, 0, 0.9, 0.02, is_main=True),
    }
    warm_up(controls["p"].max)
    return Explorer(_scene, controls, initial)


def _scene(model: str, tail: str, seed: int, n: int, p: float, share: float) -> Scene:
    lifetime, estimator = _LIFETIMES[model], PowerMean(p)
    rarities, others = np.random.default_rng(seed).standard_exponential((2, n))
    limits = others ** _CENSORING_POWERS[tail]
    limits *= np.quantile(rarities / limits, 1 - share, method="higher")  # which censors just that share
    censored = (rarities > limits) & (share > 0)
    x, z = lifetime.inverse_hazard(rarities), lifetime.inverse_hazard(np.where(censored, limits, rarities))

    median, nothing = lifetime.inverse_hazard(np.log(2)), np.zeros(n, bool)
    plots, paths = [], [Curve([0, 1], [1, 1], TRUTH)]
    for values, mask, look in ((x, nothing, _COMPLETE), (z, nothing, _IGNORED), (z, censored, _ALLOWED_FOR)):
        t, events = _rarities_of_events(values, mask)
        k = thinned_ranks(len(events) - 1, **_POINTS)
        plots.append(Curve(np.log(t[k - 1]), np.log(events[k - 1] / median) / lifetime.theta, look))
        paths.append(Curve(k / len(events), estimator.path(values, censored=mask)[k - 1] / lifetime.theta, look))
    said = f"{censored.sum():,} of {n:,} values are censored. The events reach the rarity t = {t[0]:.1f}."
    heading = f"{in_words(str(lifetime))}, n = {n:,}, p = {p:g}, {censored.mean():.0%} censored"
    return Scene(heading, [(_PLOT, plots), (_PATHS, paths)], said)


def _rarities_of_events(z: Floats, censored: Any) -> tuple[Floats, Floats]:
    """Both from the largest event down."""
    top, is_event = sorted_downwards(z, censored)
    return cumulative_hazard(is_event, rarity_steps(len(z)))[is_event], top[is_event]

"""Asymptotic predictions, beside simulations where there are some."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ._estimates import K_LABEL
from ._style import TRUTH, axes_or_new, line_styles, style


@style()
def normal_qq(errors: Mapping[Any, ArrayLike], *, ax: Axes | None = None) -> Axes:
    """Normal QQ plot, from a dict of estimators to errors standardised by their limit law.

    Points on the diagonal confirm the law. An offset is a wrong mean, a tilt a wrong variance, and a
    bend a law that is not normal.
    """
    ax = axes_or_new(ax, size=(4, 3.8))
    for values, line in zip(map(np.asarray, errors.values()), line_styles(errors), strict=True):
        quantiles = ndtri((np.arange(len(values)) + 0.5) / len(values))
        ax.plot(quantiles, np.sort(values), ".", markersize=3, color=line["color"], label=line["label"])
    ax.axline((0, 0), slope=1, **TRUTH)
    ax.set(xlabel="standard normal quantile", ylabel="standardised error")
    ax.legend(loc="upper left", handlelength=1, markerscale=2)
    return ax


@style()
def amse_curves(k: ArrayLike, amse: Mapping[Any, ArrayLike], *, ax: Axes | None = None) -> Axes:
    """AMSE against k on logarithmic axes, from a dict of estimators to their values at `k`.

    Variance makes each curve fall on the left, and squared bias makes it rise on the right.
    """
    ax = axes_or_new(ax)
    for values, line in zip(amse.values(), line_styles(amse), strict=True):
        ax.loglog(k, values, **line)
    ax.set(xlabel=K_LABEL, ylabel="mean squared error")
    ax.legend()
    return ax

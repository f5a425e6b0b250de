"""One look for every figure."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from cycler import cycler

from .._base.names import label
from .._output.labels import estimator_class, for_plot

# The colour-blind-safe palette of Okabe and Ito, without its yellow.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
_COLOURS = {
    "PowerMean G": _PALETTE[0],
    "PowerMean GG": _PALETTE[5],
    "MeanOfOrder G": _PALETTE[1],
    "MeanOfOrder GG": _PALETTE[3],
    "SlopeAverage": _PALETTE[2],
    "Diebolt": _PALETTE[4],
    "Zipf": "#882255",
    "GardesGirard": "#332288",
    "DeValkCai": "#44AA99",
    "Beirlant": "#999933",
    "Kernel": "#117733",
    "Lehmer": "#AA4499",
    "MeanExcess": "#6644AA",
    "TailLikelihood": "#664400",
    "CensoredHazard": "#777777",
}
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (3, 3)), (0, (8, 2, 1, 2, 1, 2)))
TRUTH: dict[str, Any] = {"color": "0.3", "linewidth": 0.9, "linestyle": "--"}
_RC: dict[Any, Any] = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), "0.15"),
    "axes.axisbelow": True,
    "patch.edgecolor": "white",
    "patch.force_edgecolor": True,
    "font.sans-serif": ["DejaVu Sans"],
    "image.cmap": "cividis",
    "axes.prop_cycle": cycler(color=_PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titlesize": 11,
    "grid.color": "0.93",
    "figure.figsize": (6.5, 3.6),
    "figure.dpi": 90,
    "figure.constrained_layout.use": True,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 2.6,
    "lines.solid_capstyle": "butt",
    "pdf.fonttype": 42,
    "savefig.dpi": "figure",
}


def use_style() -> None:
    """Give your own figures the kit's look, by changing Matplotlib's settings.

    The functions of this module have that look without this call.

    Examples
    --------
    >>> import matplotlib
    >>> import wtclib as wtc
    >>> with matplotlib.rc_context():
    ...     wtc.plots.use_style()
    ...     matplotlib.rcParams["axes.grid"]
    True
    """
    mpl.rcParams.update(_RC)


@contextmanager
def style() -> Iterator[None]:
    """The look as a context manager, or as a decorator.

    Matplotlib's rc_context would also undo the interactive mode that Jupyter switches on with the first
    figure, and later figures would not appear.
    """
    before = {key: mpl.rcParams[key] for key in _RC}
    use_style()
    try:
        yield
    finally:
        mpl.rcParams.update(before)


def _name(estimator: Any) -> str:
    return estimator if isinstance(estimator, str) else label(estimator)


def colour(estimator: Any) -> str:
    """An estimator's colour in every figure: blues for power means, reds for means of order p, black for yours.

    Parameters
    ----------
    estimator
        An estimator, or its name.

    Returns
    -------
    str
        A colour for Matplotlib.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.plots.colour(wtc.PowerMean(2))
    '#0072B2'
    """
    return _COLOURS.get(estimator_class(_name(estimator)), "black")


def legend_name(estimator: Any) -> str:
    """The name of a method or a model in words, for a legend. A name of your own stays text, whatever signs it holds.

    Parameters
    ----------
    estimator
        An estimator, a rule or a model; or its name.

    Returns
    -------
    str

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.plots.legend_name(wtc.PowerMean(2))
    'power mean $p$ = 2, G'
    >>> wtc.plots.legend_name(wtc.models.HalfNormal())
    'half-normal'
    """
    return for_plot(_name(estimator))


def line_styles(estimators: Iterable[Any]) -> list[dict[str, Any]]:
    """Estimators of one colour are told apart by their dashes."""
    seen: Counter[str] = Counter()
    styles = []
    for estimator in estimators:
        shade = colour(estimator)
        dashes = _DASHES[seen[shade] % len(_DASHES)]
        styles.append({"color": shade, "linestyle": dashes, "label": legend_name(estimator)})
        seen[shade] += 1
    return styles


def axes_or_new(axes: Any, rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None) -> Any:
    return plt.subplots(rows, columns, figsize=size)[1] if axes is None else axes


def side_legend(ax: Any) -> None:
    ax.legend(loc="center left", bbox_to_anchor=(1.01, 0.5))

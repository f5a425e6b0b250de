"""Showing a figure in a notebook."""

from __future__ import annotations

import io

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from .._output.pictures import Picture

_SHARPNESS = 2  # pixels of the picture to one of the page, which is enough to print


def show(alt: str, *, figure: Figure | None = None) -> None:
    """Show a figure in a notebook, with the alternative text that a screen reader says in its place, and close it.

    Parameters
    ----------
    alt
        What the figure looks like, in plain words. Line breaks count as blanks.
    figure
        By default, the one that was drawn last.

    Examples
    --------
    >>> import wtclib as wtc
    >>> ax = wtc.plots.paths(wtc.PowerMean().estimate(wtc.models.Gamma(2).sample(200, rng=1)))
    >>> wtc.plots.show("A path of estimates, in a band that narrows to the right.")
    A path of estimates, in a band that narrows to the right.
    """
    if figure is None and not plt.get_fignums():
        raise ValueError("There is no open figure to show. Call this in the cell that draws it, or give figure=.")
    figure = figure or plt.gcf()
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=_SHARPNESS * figure.dpi, bbox_inches="tight")
    plt.close(figure)  # or Jupyter would show it again
    width = Image.open(png).width // _SHARPNESS
    display(Picture(png.getvalue(), " ".join(alt.split()), width))

"""What an explorer shows, as numbers; and turning that into a picture, quickly enough to follow a slider."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Text
from numpy.typing import ArrayLike
from PIL import Image

from .._base.labels import plain_plot_text
from ..plots._style import style

SIZE, DPI = (10, 4), 120  # inches, and pixels to the inch
HEADING_AT = (0.07, 0.945)  # as shares of the figure
_MARGINS = {"left": 0.07, "right": 0.98, "bottom": 0.22, "top": 0.91, "wspace": 0.22}  # fixed, so that nothing jumps
_PLAIN_SIGNS = {r"\theta": "θ", r"\sqrt{k}": "√k", r"\ln": "ln", "^2": "²", r"\,": " ", "\\ ": " ", "$": ""}


@dataclass(frozen=True)
class Look:
    """A line, or dots of the size `dots`, or an area of the opacity `fill`. With a label it is in the legend."""

    colour: str
    label: str = ""
    width: float = 1.5
    dashes: tuple[float, ...] = ()  # lengths on and off, in widths
    dots: float = 0
    fill: float = 0


TRUTH = Look("0.3", width=0.9, dashes=(4, 2))


@dataclass(frozen=True, eq=False)
class Curve:
    x: ArrayLike
    y: ArrayLike
    look: Look

    def artist(self) -> Artist:
        look = self.look
        if look.fill:
            corners = np.column_stack([self.x, self.y])
            return Polygon(corners, facecolor=look.colour, alpha=look.fill, linewidth=0, label=look.label)
        line = Line2D(self.x, self.y, color=look.colour, linewidth=look.width, label=look.label)
        if look.dots:
            line.set(linestyle="", marker="o", markersize=look.dots, markeredgewidth=0)
        elif look.dashes:
            line.set_dashes(look.dashes)
        return line


@dataclass(frozen=True)
class Frame:
    """What stands still in a panel. `backdrop` may draw more on its axes; `map_of` names what its shades show."""

    xlabel: str
    xlim: tuple[float, float]
    ylabel: str
    ylim: tuple[float, float]
    xscale: str = "linear"
    yscale: str = "linear"
    backdrop: Callable[[Axes], Any] | None = None
    map_of: str = ""

    @property
    def description(self) -> str:
        if self.map_of:
            return f"a map of {self.map_of}, over {_plain(self.ylabel)} and {_plain(self.xlabel)}"
        return f"{_plain(self.ylabel)}, against {_plain(self.xlabel)}"


def _plain(label: str) -> str:
    """An axis's label without its TeX."""
    for tex, sign in _PLAIN_SIGNS.items():
        label = label.replace(tex, sign)
    return label


@dataclass(frozen=True)
class Scene:
    """Panels side by side, each a frame with its curves, under a heading. `message` says what they show."""

    heading: str
    panels: Sequence[tuple[Frame, Sequence[Curve]]]
    message: str

    @property
    def background(self) -> tuple[tuple[Frame, ...], tuple[Look, ...]]:
        """The frames, and the entries of the legend."""
        looks = [curve.look for _, curves in self.panels for curve in curves if curve.look.label]
        return tuple(frame for frame, _ in self.panels), tuple(dict.fromkeys(looks))

    @property
    def description(self) -> str:
        """What the picture draws, for those who cannot see it."""
        frames, legend = self.background
        sentences = [self.heading]
        for number, frame in enumerate(frames, start=1):
            place = f"Panel {number}" if len(frames) > 1 else "The plot"
            sentences.append(f"{place} shows {frame.description}")
        if legend:
            sentences.append("Drawn are: " + "; ".join(look.label for look in legend))
        return ". ".join(sentences) + "."


class Stage:
    """A scene's axes and legend, drawn once. Any scene with the same background then costs only its curves."""

    @style()
    def __init__(self, scene: Scene) -> None:
        self.background = frames, legend = scene.background
        self.figure = Figure(figsize=SIZE, dpi=DPI, layout="none")  # type: ignore[arg-type]
        self.axes = list(self.figure.subplots(1, len(frames), squeeze=False, gridspec_kw=_MARGINS)[0])
        for ax, frame in zip(self.axes, frames, strict=True):
            ax.set(xscale=frame.xscale, yscale=frame.yscale, xlim=frame.xlim, ylim=frame.ylim)
            ax.set(xlabel=frame.xlabel, ylabel=frame.ylabel)
            if frame.backdrop:
                frame.backdrop(ax)
        handles = [Curve([0], [0], look).artist() for look in legend]
        self.figure.legend(handles=handles, loc="lower center", ncols=len(handles), fontsize=10)
        self._canvas = FigureCanvasAgg(self.figure)
        self._canvas.draw()
        self._empty = self._canvas.copy_from_bbox(self.figure.bbox)

    def picture(self, scene: Scene | None) -> bytes:
        """As a PNG; with no scene, of the empty axes."""
        self._canvas.restore_region(self._empty)
        if scene is not None:
            for ax, (_, curves) in zip(self.axes, scene.panels, strict=True):
                for curve in curves:
                    self._draw(curve.artist(), transform=ax.transData, clip_box=ax.bbox)
            heading = Text(*HEADING_AT, plain_plot_text(scene.heading), fontsize=11, family="DejaVu Sans", color="0.15")
            self._draw(heading, transform=self.figure.transFigure)
        png = io.BytesIO()
        Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB").save(png, "PNG", compress_level=1)
        return png.getvalue()

    def _draw(self, artist: Artist, **place: Any) -> None:
        artist.set(figure=self.figure, **place)
        self.figure.draw_artist(artist)

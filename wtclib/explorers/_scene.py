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

from .._output.labels import plain_html, plain_plot_text
from ..plots._style import style

LABEL_POINTS, _HEADING_POINTS = 10, 11  # sizes of type
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.72, 0.2, 0.08, 0.48  # inches around each panel's axes; fixed, so that nothing jumps
_HEADING, _LEGEND_ROW = 0.2, 0.23  # inches high
_TIGHT_LEGEND = {"borderaxespad": 0.3, "borderpad": 0, "columnspacing": 1.5}  # in sizes of type
_LEAST_SHOWN = 0.1  # the share of its width that a curve needs inside the axes, to count as shown
_PLAIN_SIGNS = {r"\theta": "θ", r"\sqrt{k}": "√k", r"\ln": "ln", "^2": "²", r"\,": " ", "\\ ": " ", "$": ""}


@dataclass(frozen=True)
class Layout:
    """The shape of a picture, in inches. Panels and the legend's entries are side by side, unless it `is_stacked`."""

    width: float
    axes_height: float
    dpi: int
    is_stacked: bool = False
    has_heading: bool = True

    def height(self, panels: int, entries: int) -> float:
        """With so many panels, and so many entries in the legend."""
        rows, legend_rows = (panels, entries) if self.is_stacked else (1, 1)
        return self._top + rows * self._row + legend_rows * _LEGEND_ROW

    def box(self, number: int, panels: int, height: float) -> tuple[float, float, float, float]:
        """The left, bottom, width and height of a panel's axes, as shares of a picture of that `height`."""
        row, column, columns = (number, 0, 1) if self.is_stacked else (0, number, panels)
        column_width = self.width / columns
        left = column * column_width + _LEFT
        bottom = height - self._top - (row + 1) * self._row + _BELOW
        axes_width = column_width - _LEFT - _RIGHT
        return left / self.width, bottom / height, axes_width / self.width, self.axes_height / height

    @property
    def _top(self) -> float:
        return _HEADING if self.has_heading else 0

    @property
    def _row(self) -> float:
        return _ABOVE + self.axes_height + _BELOW


_IN_A_NOTEBOOK = Layout(width=10, axes_height=2.21, dpi=120)  # low, to fit a laptop's window with its controls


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

    @classmethod
    def band(cls, x: ArrayLike, low: ArrayLike, high: ArrayLike, look: Look) -> "Curve":
        """The area from `low` to `high`, each a number or one for each x."""
        x, low, high = np.broadcast_arrays(x, low, high)
        return cls(np.r_[x, x[::-1]], np.r_[low, high[::-1]], look)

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

    def lacks(self, curves: Sequence[Curve]) -> str:
        """A sentence on those that lie outside it, or nearly all outside; of those that have a name or are dots."""
        names = []
        for curve in curves:
            x, y = np.asarray(curve.x, dtype=float), np.asarray(curve.y, dtype=float)
            is_inside = (self.xlim[0] <= x) & (x <= self.xlim[1]) & (self.ylim[0] <= y) & (y <= self.ylim[1])
            name = curve.look.label or ("the dot" if curve.look.dots else "")
            widths = np.abs(np.gradient(x)) if len(x) > 1 else np.ones(1)
            if name and widths[is_inside].sum() < _LEAST_SHOWN * widths[np.isfinite(y)].sum():
                names.append(name)
        listed = "; ".join(dict.fromkeys(names))
        return f"Wholly or nearly outside the axes of {_plain(self.ylabel)}: {listed}." if names else ""


def _plain(label: str) -> str:
    """An axis's label without its TeX."""
    for tex, sign in _PLAIN_SIGNS.items():
        label = label.replace(tex, sign)
    return label


class Html(str):
    """A message that is marked up already. It stands alone, without the warnings that the drawing raised."""


@dataclass(frozen=True)
class Scene:
    """Panels, each a frame with its curves, under a heading. `message` says what they show."""

    heading: str
    panels: Sequence[tuple[Frame, Sequence[Curve]]]
    message: str

    @property
    def background(self) -> tuple[tuple[Frame, ...], tuple[Look, ...]]:
        """The frames, and the entries of the legend."""
        looks = [curve.look for _, curves in self.panels for curve in curves if curve.look.label]
        return tuple(frame for frame, _ in self.panels), tuple(dict.fromkeys(looks))

    @property
    def words(self) -> str:
        """The message, and then what is drawn where it cannot be seen."""
        lost = [sentence for frame, curves in self.panels if (sentence := frame.lacks(curves))]
        if isinstance(self.message, Html):
            return Html(self.message + "".join(f"<p>{plain_html(sentence)}</p>" for sentence in lost))
        return " ".join([self.message, *lost])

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
    def __init__(self, scene: Scene, layout: Layout = _IN_A_NOTEBOOK) -> None:
        self.background = frames, legend = scene.background
        height = layout.height(len(frames), len(legend))
        self.figure = Figure(figsize=(layout.width, height), dpi=layout.dpi, layout="none")  # type: ignore[arg-type]
        self.axes = [self.figure.add_axes(layout.box(number, len(frames), height)) for number in range(len(frames))]
        for ax, frame in zip(self.axes, frames, strict=True):
            ax.set(xscale=frame.xscale, yscale=frame.yscale, xlim=frame.xlim, ylim=frame.ylim)
            ax.set(xlabel=frame.xlabel, ylabel=frame.ylabel)
            if frame.backdrop:
                frame.backdrop(ax)
        handles = [Curve([0], [0], look).artist() for look in legend]
        columns = 1 if layout.is_stacked else len(handles)
        self.figure.legend(handles=handles, loc="lower center", ncols=columns, fontsize=LABEL_POINTS, **_TIGHT_LEGEND)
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
            self._draw(self._heading(scene.heading), transform=self.figure.dpi_scale_trans)
        png = io.BytesIO()
        Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB").save(png, "PNG", compress_level=1)
        return png.getvalue()

    def _heading(self, words: str) -> Text:
        place = _LEFT, self.figure.get_figheight() - _HEADING
        return Text(*place, plain_plot_text(words), fontsize=_HEADING_POINTS, family="DejaVu Sans", color="0.15")

    def _draw(self, artist: Artist, **place: Any) -> None:
        artist.set(figure=self.figure, **place)
        self.figure.draw_artist(artist)

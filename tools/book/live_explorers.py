"""The explorers in the site, with no Python behind them.

Each is computed in advance at every setting of its main controls. The axes are stored as pictures, and the curves
as coordinates within the axes, which explorer.js draws over them. There is a picture for each layout; the curves
serve them all.
"""

import io
import itertools
import json
import re
import warnings
from collections.abc import Hashable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from PIL import Image

from wtclib import explorers
from wtclib._output.pictures import data_url
from wtclib.explorers._scene import LABEL_POINTS, Curve, Layout, Scene, Stage
from wtclib.explorers._widget import NO_CURVES


def _steps(first: float, last: float, step: float) -> list[float]:
    return np.arange(first, last + step / 2, step).round(2).tolist()


_MODELS = ["Exponential", "Gamma", "HalfNormal", "HalfLogistic", "Gumbel"]
GRIDS: dict[str, dict[str, list[Any]]] = {
    "sample_paths": {
        "model": _MODELS,
        "seed": [1, 2, 3],
        "n": [100, 1000, 10_000, 100_000],
        "p": _steps(0.25, 5, 0.25),
    },
    "monte_carlo": {
        "model": _MODELS,
        "family": ["PowerMean", "MeanOfOrder"],
        "n": [100, 500],
        "p": _steps(0.25, 4, 0.25),
    },
    "exact_error": {
        "model": ["Exponential", "Gamma", "HalfNormal"],
        "family": ["PowerMean", "MeanOfOrder"],
        "normalisation": ["G", "GG"],
        "n": [200, 1000],
        "p": [-10, -3, -2, -1, -0.5, *_steps(0.25, 2.5, 0.25), 3, 3.5, 4],
    },
    "amse": {"alpha": _steps(-1.1, 1.6, 0.3), "digits": [4, 7, 10], "p": _steps(0.2, 5, 0.2)},
    "censoring": {
        "model": ["Weibull", "Gamma", "HalfLogistic"],
        "tail": ["lighter", "alike", "heavier"],
        "p": [0.5, 1, 2],
        "share": _steps(0, 0.9, 0.05),
    },
    "limit_law": {
        "digits": [3, 4, 6, 10, 20, 50, 200, 1000],
        "k": [20, 50, 200, 500],
        "p": [-0.6, -0.45, -0.25, 0.25, 0.5, 1, 1.5, 2, 3, 4],
    },
}
_CALL = re.compile(rf"wtc\.explorers\.({'|'.join(GRIDS)})\(")
_LAYOUTS = {  # the heading is text of the page, which can wrap
    "wide": Layout(width=8.6, axes_height=2.6, dpi=140, has_heading=False),
    "narrow": Layout(width=3.9, axes_height=1.9, dpi=200, is_stacked=True, has_heading=False),
}
_POINTS_AN_INCH = 72
_LEGIBLE = 11  # the least size of a label, in the pixels of a page
_SPAN = 999  # a curve's coordinates run from 0 to this, across its axes
_FAR_OUTSIDE = 10 * _SPAN
_COLOURS = 64


def embed(notebook: Any, static: Path) -> None:
    """Put a live explorer in place of each picture of one, and write its numbers to the folder `static`."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and (call := _CALL.search(cell.source)):
            name, output = call[1], cell.outputs[-1]
            numbers = json.dumps(_tabulated(name), separators=(",", ":"))
            (static / f"{name}.js").write_text(f'showExplorer("explorer-{name}", {numbers});\n')
            place = f'<div class="explorer" id="explorer-{name}"></div><script src="../_static/{name}.js"></script>'
            output.data, output.metadata = {"text/html": place}, {}


class _Pool(dict[Hashable, int]):
    """Numbers the things that scenes share, so that each is stored once."""

    def number(self, thing: Hashable) -> int:
        return self.setdefault(thing, len(self))


def _tabulated(name: str) -> dict[str, Any]:
    explorer, grid = getattr(explorers, name)(), GRIDS[name]
    start = {key: control.value for key, control in explorer.controls.items()}
    stages: dict[Hashable, dict[str, Stage]] = {}
    backgrounds, looks, arrays = _Pool(), _Pool(), _Pool()

    def entry(scene: Scene) -> dict[str, Any]:
        if scene.background not in stages:
            stages[scene.background] = {shape: Stage(scene, layout) for shape, layout in _LAYOUTS.items()}
        panels = [
            [[looks.number(curve.look), *map(arrays.number, _within(ax, curve))] for curve in curves]
            for ax, (_, curves) in zip(stages[scene.background]["wide"].axes, scene.panels, strict=True)
        ]
        words = {"heading": scene.heading, "message": scene.words, "description": scene.description}
        return {"background": backgrounds.number(scene.background), "panels": panels, **words}

    scenes = []
    for values in itertools.product(*grid.values()):
        try:
            with warnings.catch_warnings(action="ignore"):
                scenes.append(entry(explorer._compute(**start | dict(zip(grid, values, strict=True)))))
        except ValueError as refusal:
            scenes.append({"message": str(refusal), "description": NO_CURVES})
    return {
        "span": _SPAN,
        "narrowBelow": _LAYOUTS["wide"].width * _POINTS_AN_INCH * _LEGIBLE / LABEL_POINTS,
        "controls": [_control(explorer.controls[key], values) for key, values in grid.items()],
        "backgrounds": [{shape: _background(stage) for shape, stage in stages[key].items()} for key in backgrounds],
        "looks": [_style(look) for look in looks],
        "arrays": list(arrays),
        "scenes": scenes,
    }


def _control(widget: Any, values: list[Any]) -> dict[str, Any]:
    return {"label": widget.description, "values": values, "start": values.index(widget.value)}


def _style(look: Any) -> dict[str, Any]:
    return asdict(look) | {"colour": to_hex(look.colour)}


def _within(ax: Axes, curve: Curve) -> list[tuple[int, ...]]:
    """The x and the y of its finite points, measured from the top left of the axes."""
    shares = (ax.transScale + ax.transLimits).transform(np.column_stack([curve.x, curve.y]))
    points = _SPAN * shares[np.isfinite(shares).all(axis=1)]
    x, y = points.clip(-_FAR_OUTSIDE, _FAR_OUTSIDE).round().astype(int).T
    return [tuple(x.tolist()), tuple((_SPAN - y).tolist())]


def _background(stage: Stage) -> dict[str, Any]:
    """The picture of the empty axes, with its size and the box of each panel, in points."""
    png = io.BytesIO()
    Image.open(io.BytesIO(stage.picture(None))).quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(png, "PNG")
    width, height = stage.figure.get_size_inches() * _POINTS_AN_INCH
    places = [ax.get_position() for ax in stage.axes]
    return {
        "picture": data_url(png.getvalue()),
        "size": [width, height],
        "boxes": [[at.x0 * width, (1 - at.y1) * height, at.width * width, at.height * height] for at in places],
    }

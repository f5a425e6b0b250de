"""Controls, a sentence and a picture, kept in step."""

from __future__ import annotations

import html
import re
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
from IPython.display import Image, display
from traitlets import TraitError, Unicode

from .._output.labels import plain_html
from .._output.pictures import Picture
from ._scene import Html, Scene, Stage

_WIDTH = 900  # pixels, at most
NO_CURVES = "Empty axes, as this setting has no answer."
_ROWS = {"flex_flow": "row wrap", "grid_gap": "0 10px"}
_SLIDER, _TEXT_BOX = 215, 190  # pixels with the label, at least
_TEXT_STYLE = "line-height:1.35; margin:0"
_ERROR_STYLE = "border-left:5px solid #D55E00; background:#fdece0; color:#222; padding:.3em .8em"
_BUSY, _BUSY_AFTER = f'<p role="status" style="{_TEXT_STYLE}"><b>Working…</b></p>', 0.4  # seconds
STILL_NOTE = "A still picture. For its controls, run this cell in JupyterLab."
# Its style hides what JupyterLab shows in place of a widget that no kernel has: "model not found".
_STILL = (
    '<div class="wtc-still {name}">{content}<p><small>' + STILL_NOTE + "</small></p><style>"
    ".jp-OutputArea-child:has(+ * .wtc-still) > .jupyter-widgets:not(:has(*)) {{display: none}}</style></div>"
)


class _NamedImage(widgets.Image):
    """An image whose `tooltip` is its name for a screen reader, as ipywidgets can set no `alt`.

    An <img alt> in an HTML widget would be a new element in each frame, which a browser may show before it has loaded.
    """

    description = Unicode("").tag(sync=True)  # the browser applies a tooltip only where this is present and empty


class Explorer(widgets.VBox):
    """A figure that follows its controls, as each function of this module returns it.

    Where no kernel runs, a notebook shows its picture instead. A setting that has no answer shows the reason.

    Attributes
    ----------
    controls
        From names to widgets. Set a widget's `value` to move it.
    message
        The sentence under the figure.

    Examples
    --------
    >>> import wtclib as wtc
    >>> explorer = wtc.explorers.sample_paths(model="HalfNormal", p=3.5)
    >>> explorer.controls["p"].value = -2.0
    >>> explorer.message
    'The power mean needs p > -1 and p != 0; got p = -2. Try p = 1.'
    """

    def __init__(
        self,
        compute: Callable[..., Scene],
        controls: dict[str, Any],
        initial: dict[str, Any],
        *,
        keeps_axes: bool = True,
        captions: dict[str, widgets.Widget] | None = None,
    ) -> None:
        """Without `keeps_axes`, a setting that has no answer shows no figure at all. `captions` holds any widget
        that is to stand beside a control.
        """
        for name, value in initial.items():
            if name not in controls:
                raise TypeError(f"This explorer has no control {name!r}; it has {', '.join(controls)}.")
            _set(name, controls[name], value)
        self.controls, self.message, self._compute = controls, "", compute
        self._keeps_axes, self._is_built = keeps_axes, False
        self._scene: Scene | None = None
        self._stage: Stage | None = None
        self._drawing, self._is_stale = threading.Lock(), True
        self._text, self._image = widgets.HTML(), _NamedImage(format="png", layout={"width": "100%", "margin": "0"})
        shown = []
        for name, control in controls.items():
            shown.append(control)
            if captions and name in captions:
                shown.append(captions[name])
        panel = widgets.HBox(shown, layout=_ROWS)
        super().__init__([panel, self._image, self._text], layout={"max_width": f"{_WIDTH}px"})
        for control in controls.values():
            control.observe(self._follow, "value")
            if hasattr(control.style, "description_width"):
                control.style.description_width = "max-content"
        self._still_name = f"wtc-still-{uuid.uuid4().hex}"
        self._follow()
        self._is_built = True

    def snapshot(self) -> Image:
        """The present figure as a plain image.

        Returns
        -------
        IPython.display.Image
            Its `data` are those of a PNG file.
        """
        if self._scene is None:
            raise ValueError(self.message)
        return Image(bytes(self._image.value))

    def _ipython_display_(self) -> None:
        """The widget, and then its picture. A live widget hides that; in a notebook that is reopened, it does not."""
        display(self._repr_mimebundle_() | {"text/plain": ""}, raw=True)
        still: dict[str, Any] = {"text/html": as_error(self.message)}
        metadata: dict[str, Any] = {}
        if self._scene is not None:
            still, metadata = Picture(bytes(self._image.value), self._scene.description, _WIDTH).output()
        still["text/html"] = _STILL.format(name=self._still_name, content=still["text/html"])
        display(still | {"text/plain": self.message}, metadata=metadata, raw=True)

    def _follow(self, change: Any = None) -> None:
        """Draw the newest setting. Those that come and go while a frame is drawn get no frame of their own.

        A browser helps: until the kernel has answered, it holds a slider's moves back, and then sends the last.
        """
        self._is_stale = True
        while self._is_stale and self._drawing.acquire(blocking=False):
            try:
                self._is_stale = False
                self._draw()
            finally:
                self._drawing.release()

    @contextmanager
    def _busy(self) -> Iterator[None]:
        """Say so under the old picture, if the new one is slow to come."""
        timer = threading.Timer(_BUSY_AFTER, self._write, [_BUSY])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()

    def _draw(self) -> None:
        with self._busy(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                self._scene = self._compute(**{name: control.value for name, control in self.controls.items()})
                said = self._scene.words
                if self._stage is None or self._stage.background != self._scene.background:
                    self._stage = Stage(self._scene)
            except ValueError as error:
                self._scene, said = None, str(error)
            except Exception as error:  # from a control's callback, it would reach only the kernel's log
                if not self._is_built:
                    raise
                self._scene, said = None, f"{type(error).__name__}: {error}"
        if self._scene is None and not self._keeps_axes:
            self._stage = None
        with self._image.hold_sync():
            self._image.value = self._stage.picture(self._scene) if self._stage else b""
            self._image.tooltip = self._scene.description if self._scene else NO_CURVES
        self._image.layout.display = "block" if self._stage else "none"
        self._say(said, [str(note.message) for note in caught if note.category.__module__.startswith("wtclib")])

    def _say(self, said: str, notes: list[str]) -> None:
        if isinstance(said, Html):
            self.message = html.unescape(re.sub("<[^>]*>", "", said.replace("</p>", " "))).strip()
            self._write(f'<div style="{_TEXT_STYLE}">{said}</div>')
        else:
            self.message = " ".join([said, *dict.fromkeys(notes)])
            plain = f'<p style="{_TEXT_STYLE}">{plain_html(self.message)}</p>'
            self._write(plain if self._scene else as_error(self.message))

    def _write(self, markup: str) -> None:
        self._text.value = f"{markup}<style>.{self._still_name} {{display: none}}</style>"


def as_error(text: str) -> str:
    return f'<p role="alert" style="{_TEXT_STYLE}; {_ERROR_STYLE}">{plain_html(text)}</p>'


def _set(name: str, control: Any, value: Any) -> None:
    try:
        control.value = value
    except TraitError:
        if hasattr(control, "options"):
            raise ValueError(f"{name} must be one of {list(control.options)}; got {value!r}.") from None
    if control.value != value:  # a slider would otherwise clip it without a word
        raise ValueError(f"{name} must be a number from {control.min:g} to {control.max:g}; got {value!r}.")


def _stretching(least: int) -> dict[str, str]:
    """The layout of a control that needs so many pixels, and takes its share of what its row has left."""
    return {"flex": f"1 1 {least}px", "width": "auto", "margin": "2px"}


def slider(name: str, value: float, low: float, high: float, step: float = 1, *, is_main: bool = False) -> Any:
    """The main one has a row to itself."""
    kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
    layout = {"width": "100%"} if is_main else _stretching(_SLIDER)
    return kind(value=value, min=low, max=high, step=step, description=name, layout=layout)


def steps(name: str, value: int, options: list[int]) -> Any:
    return widgets.SelectionSlider(value=value, options=options, description=name, layout=_stretching(_SLIDER))


def seed_box() -> Any:
    return widgets.BoundedIntText(1, min=0, max=10**9, description="seed", layout={"width": "130px"})


def text_box(name: str, hint: str) -> Any:
    return widgets.Text(description=name, placeholder=hint, continuous_update=False, layout=_stretching(_TEXT_BOX))


def menu(name: str, value: str | int, options: list[Any]) -> Any:
    """As wide as its label and its longest option."""
    return widgets.Dropdown(value=value, options=options, description=name, layout={"width": "max-content"})

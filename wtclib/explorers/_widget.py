"""Controls, a sentence and a picture, kept in step."""

from __future__ import annotations

import html
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from IPython.display import Image
from traitlets import TraitError, Unicode

from .._output.labels import plain_html
from .._output.pictures import Picture
from ._scene import Scene, Stage

_WIDTH = 900  # pixels, at most
NO_CURVES = "Empty axes, as this setting has no answer."
_ROWS = {"flex_flow": "row wrap", "grid_gap": "0 10px"}
_SLIDER, _TEXT_BOX = 215, 190  # pixels with the label, at least
_TEXT_STYLE = "line-height:1.35; margin:0"
_CAPTION_STYLE = "font-size:12px; line-height:14px"  # two lines fit beside a control


class Html(str):
    """A message that is marked up already. It stands alone, without the warnings that the drawing raised."""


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
        captions: dict[str, str | widgets.Widget] | None = None,
    ) -> None:
        """Without `keeps_axes`, a setting that has no answer shows no figure at all. `captions` holds any HTML or
        widget that is to stand beside a control.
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
                shown.append(_caption(captions[name]))
        panel = widgets.HBox(shown, layout=_ROWS)
        super().__init__([panel, self._image, self._text], layout={"max_width": f"{_WIDTH}px"})
        for control in controls.values():
            control.observe(self._follow, "value")
            if hasattr(control.style, "description_width"):
                control.style.description_width = "max-content"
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

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """One output holds the widget, a picture and the message. Each viewer takes the first that it can show."""
        live = super()._repr_mimebundle_(**options) | {"text/plain": self.message}
        if self._scene is None:
            return live, {}
        still, metadata = Picture(bytes(self._image.value), self._scene.description, _WIDTH).output()
        return still | live, metadata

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

    def _draw(self) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                self._scene = self._compute(**{name: control.value for name, control in self.controls.items()})
                said = self._scene.message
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
            self._text.value = f'<div style="{_TEXT_STYLE}">{said}</div>'
        else:
            self.message = " ".join([said, *dict.fromkeys(notes)])
            self._text.value = f'<p style="{_TEXT_STYLE}">{plain_html(self.message)}</p>'


def _caption(content: str | widgets.Widget) -> widgets.Widget:
    if isinstance(content, str):
        return widgets.HTML(f'<div style="{_CAPTION_STYLE}">{content}</div>')
    return content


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

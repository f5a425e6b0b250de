"""The controls with which a user picks a file in the notebook's folder, and saves its report there."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets

from ..._output.labels import plain_html
from ...explorers._widget import as_error
from .report import Report

NO_FILE = "(none)"
_NO_DATA = (".ipynb", ".html", ".py", ".md")


class Picked(NamedTuple):
    """A file as it is now, so that a new upload under its name is not taken for it."""

    path: Path
    changed: int


class FilePicker:
    def __init__(self) -> None:
        self._folder = Path.cwd()
        self._report: Report | None = None
        self.menu = widgets.Dropdown(options=self._names(), description="file", layout={"width": "240px"})
        self._refresh = widgets.Button(description="Refresh the list", layout={"width": "max-content"})
        self._save = widgets.Button(description="Save the report", layout={"width": "max-content"})
        self._status = widgets.HTML()
        self.buttons = widgets.HBox([self._refresh, self._save, self._status], layout={"flex_flow": "row wrap"})
        self._refresh.on_click(self._list_again)
        self._save.on_click(self._write)

    def on_refresh(self, callback: Callable[[Any], None]) -> None:
        self._refresh.on_click(callback)

    def picked(self) -> Picked | None:
        path = self._folder / self.menu.value
        return None if self.menu.value == NO_FILE else Picked(path, path.stat().st_mtime_ns)

    def offer(self, report: Report | None) -> None:
        """The report on show, which is the one that the button saves."""
        self._report, self._status.value = report, ""

    def _names(self) -> list[str]:
        files = [path for path in self._folder.iterdir() if path.is_file() and path.suffix not in _NO_DATA]
        return [NO_FILE, *sorted(path.name for path in files if not path.name.startswith("."))]

    def _list_again(self, button: Any) -> None:
        chosen, names = self.menu.value, tuple(self._names())
        if names != self.menu.options:  # new options reset the menu, and each change of it is a fit
            self.menu.options = names
            self.menu.value = chosen if chosen in names else NO_FILE

    def _write(self, button: Any) -> None:
        name = f"{'explorer' if self.menu.value == NO_FILE else self.menu.value}.report.html"
        if self._report is None:
            self._status.value = as_error("There is no report to save.")
            return
        try:
            self._report.save(self._folder / name)
        except (OSError, ValueError) as error:
            self._status.value = as_error(str(error))
        else:
            self._status.value = plain_html(f"Saved as {name}.")

"""Interactive figures for JupyterLab. Each call returns a widget, and keywords set its controls' first values."""

from importlib import import_module
from typing import Any

from .._public import publish
from ._censoring import censoring
from ._exact import exact_error
from ._teaching import amse, limit_law, monte_carlo, sample_paths
from ._widget import Explorer

__all__ = ["Explorer", "amse", "censoring", "exact_error", "limit_law", "monte_carlo", "sample_paths", "your_data"]
publish(__name__)


def __getattr__(name: str) -> Any:
    """The explorer of a user's record is loaded when it is first used."""
    if name == "your_data":
        return import_module("wtclib._applied.report.explorer").your_data
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

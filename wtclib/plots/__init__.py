"""Figures in one colour-blind-safe look. Each function draws on the axes it is given, and returns them."""

from importlib import import_module
from typing import Any

from .._public import publish
from ._figures import amse_curves, kaplan_meier_qq, normal_qq, paths
from ._notebook import show
from ._studies import curves, intervals, paired
from ._style import colour, legend_name, use_style

__all__ = [
    "amse_curves",
    "colour",
    "curves",
    "diagnostics",
    "error_map",
    "fit_paths",
    "intervals",
    "kaplan_meier_qq",
    "legend_name",
    "local_slopes",
    "normal_qq",
    "paired",
    "paths",
    "return_levels",
    "show",
    "use_style",
    "weibull_qq",
]
publish(__name__)


def __getattr__(name: str) -> Any:
    """The figures of a fit are loaded when they are first used."""
    if name in __all__:
        return getattr(import_module("wtclib._applied.report.figures"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

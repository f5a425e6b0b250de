"""Calling any estimator, a user's own too, and checking what it gives."""

import inspect
from collections.abc import Callable
from typing import Any

from .conversion import floats
from .interval import Interval
from .names import label
from .validate import Floats


def path_function(estimator: Any) -> Callable[..., Any]:
    """What to call for an estimator's path."""
    if isinstance(estimator, type):
        raise TypeError(f"{estimator.__name__} is a class; pass an instance, such as {estimator.__name__}().")
    function = getattr(estimator, "path", estimator)
    if not callable(function):
        raise TypeError(f"An estimator is a function of the sample, or has a path method; got {estimator!r}.")
    return function


def accepts(estimator: Any, argument: str) -> bool:
    """Whether an estimator can be told `n`, the size of the sample whose top it sees; or what is `censored`."""
    return argument in inspect.signature(path_function(estimator)).parameters


def call_path(estimator: Any, x: Floats, n: int) -> Floats:
    """Any estimator's path on the top `x` of a sample of size n. The estimator gets a copy."""
    if n != len(x) and not accepts(estimator, "n"):
        raise TypeError(
            f"{label(estimator)} would see only the top {len(x)} of {n} values here. "
            "Give its path a keyword argument n, the size of the whole sample."
        )
    return checked_path(estimator, x, **({} if n == len(x) else {"n": n}))


def checked_path(estimator: Any, x: Floats, **options: Any) -> Floats:
    return as_path(path_function(estimator)(x.copy(), **options), len(x))


def as_path(returned: Any, size: int) -> Floats:
    """Of a sample of this size."""
    path = floats(returned.estimate if isinstance(returned, Interval) else returned, "a path")
    if path.ndim == 0:
        raise ValueError("A path must hold one estimate for each k; got one number. Of a rule, pass its .estimator.")
    if path.shape != (size - 1,):
        raise ValueError(
            f"a path must hold one estimate for each k = 1..{size - 1} (NaN where there is none); "
            f"got shape {path.shape}"
        )
    return path

"""Checks of arguments. Each error names the argument, its value and the rule."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def real(name: str, value: Any, *, above: float = -math.inf, below: float = math.inf) -> float:
    """A finite number strictly between two bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number; got {value!r}.")
    if not above < float(value) < below:
        rule = f"greater than {above:g}" if math.isinf(below) else f"between {above:g} and {below:g}"
        raise ValueError(f"{name} must be {rule}; got {value}.")
    return float(value)


def confidence(level: Any) -> float:
    return real("confidence_level", level, above=0, below=1)


def whole(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> int:
    """A whole number within bounds; 1e4 counts as one."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole:
        raise ValueError(f"{name} must be a whole number; got {value!r}.")
    if not least <= int(value) <= most:
        rule = f"at least {least}" if math.isinf(most) else f"from {least} to {most}"
        raise ValueError(f"{name} must be {rule}; got {int(value)}.")
    return int(value)


def values_of_k(k: Any, last: int) -> Any:
    """One k or a list of them, as an array of that shape."""
    ks = np.asarray(k)
    if ks.ndim > 1 or ks.size == 0:
        raise ValueError(f"k must be a whole number, or a list of one or more; got the shape {ks.shape}.")
    checked = [whole("k", one, most=last) for one in np.atleast_1d(ks).tolist()]
    return np.reshape(checked, ks.shape)


def one_of(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")

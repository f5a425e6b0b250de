"""Checks of arguments, and of users' own estimators. Each error names the argument, its value and the rule."""

import inspect
import math
from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .labels import label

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


def whole(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> int:
    """A whole number within bounds; 1e4 counts as one."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole:
        raise ValueError(f"{name} must be a whole number; got {value!r}.")
    if not least <= int(value) <= most:
        rule = f"at least {least}" if math.isinf(most) else f"from {least} to {most}"
        raise ValueError(f"{name} must be {rule}; got {int(value)}.")
    return int(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def floats(x: Any) -> Floats:
    """The data as float64, with NaN for masked and missing entries. May be the caller's own array."""
    try:
        if np.asarray(x).dtype.kind in "cmM":
            raise TypeError("found complex numbers, dates or durations")
        if isinstance(x, pd.Series | pd.DataFrame):
            return x.to_numpy(dtype=np.float64, na_value=np.nan)
        if isinstance(x, np.ma.MaskedArray):
            return np.ma.filled(x.astype(np.float64), np.nan)
        return np.asarray(x, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"x must hold real numbers, in rows of equal length ({error}). Read files with wtc.read_series."
        ) from None


def positive_samples(x: Any) -> Floats:
    """One sample, or one sample a row, of finite positive values."""
    values = floats(x)
    if values.ndim not in (1, 2):
        raise ValueError(f"x must be one sample, or a table with one sample a row; got shape {values.shape}.")
    if values.shape[-1] < 2 or values.size == 0:
        raise ValueError(f"Too few values: a sample (a row of x) needs at least 2; got shape {values.shape}.")
    for bad, what, remedy in (
        (np.isnan(values), "NaN", "Remove them, or use wtc.fit, which counts them as missing."),
        (np.isinf(values), "infinite", "Correct or remove them."),
        (values <= 0, "non-positive", "The estimators take logarithms: pass x[x > 0], or use wtc.fit."),
    ):
        if bad.any():
            raise ValueError(f"x has {bad.sum()} {what} value(s) among {values.size}. {remedy}")
    return values


def censoring_mask(censored: Any, shape: tuple[int, ...]) -> Any:
    """True where a value is censored, in the shape of the values."""
    mask = np.asarray(censored)
    if mask.shape != shape:
        raise ValueError(f"censored must have one entry for each value: the shape {shape}, and not {mask.shape}.")
    if pd.isna(mask).any() or not np.isin(mask, (0, 1)).all():
        raise ValueError(
            "censored must be True (or 1) where the true value is larger than the one given, and False (or 0) "
            'elsewhere. Make it by a comparison, such as status == "alive".'
        )
    return mask.astype(bool)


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
    path = floats(path_function(estimator)(x.copy(), **options))
    if path.shape != (len(x) - 1,):
        raise ValueError(
            f"a path must hold one estimate for each k = 1..{len(x) - 1} (NaN where there is none); "
            f"got shape {path.shape}"
        )
    return path

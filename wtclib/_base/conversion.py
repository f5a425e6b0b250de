"""The numbers in one object: a list, an array, a table, or a wrapper round one of them."""

import datetime
from collections.abc import Iterable, Sequence
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from .validate import Floats

_DAY = np.timedelta64(1, "D")
_BARE = (Number, np.generic, str, datetime.timedelta, type(None))  # which carry no mask and no unit


def floats(x: Any, name: str = "x") -> Floats:
    """Plain numbers in any shape, with NaN for masked and missing ones."""
    values, are_durations = numbers_of(x, name)
    if are_durations:
        raise ValueError(f'{name} must hold plain numbers. Divide durations by a unit, such as np.timedelta64(1, "D").')
    return values


def numbers_of(x: Any, name: str) -> tuple[Floats, bool]:
    """The numbers; and whether they were durations, which are given in days."""
    if hasattr(x, "dims"):  # of xarray
        x = getattr(x, "data", x)
    if not isinstance(x, pd.Series | pd.DataFrame | np.ndarray):  # whose labels and fields may be attributes too
        x = getattr(x, "magnitude", x)  # a quantity of Pint would lose its mask in NumPy's hands
    if hasattr(x, "__dask_graph__"):  # and so would a lazy array
        x = x.compute()
    is_listed = isinstance(x, Sequence) and not isinstance(x, str | bytes)
    if is_listed and not all(issubclass(kind, _BARE) for kind in set(map(type, x))):
        return _stacked(x, name)
    try:
        return _of_array(x)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers. {_remedy(x, name, error)}") from None


def _stacked(items: Sequence[Any], name: str) -> tuple[Floats, bool]:
    """NumPy would strip the items of their masks and their units, so each is converted by itself."""
    parts, are_durations = zip(*(numbers_of(item, name) for item in items), strict=True)
    if len({part.shape for part in parts}) > 1:
        raise ValueError(f"{name} must hold real numbers, in rows of equal length. Pass the samples one at a time.")
    units = {
        "days" if is_duration else str(getattr(item, "units", getattr(item, "unit", "")))
        for item, part, is_duration in zip(items, parts, are_durations, strict=True)
        if part.ndim == 0 and not np.isnan(part)
    }
    if len(units) > 1:
        raise ValueError(f"The entries of {name} have different units: {sorted(units)}. Convert them to one.")
    return np.stack(parts), any(are_durations)


def _of_array(x: Any) -> tuple[Floats, bool]:
    array = np.asanyarray(x)  # which keeps the mask of a netCDF4 variable
    entries = np.asarray(array)
    mask = getattr(array, "mask", np.False_)
    if entries.dtype == object:
        mask = mask | pd.isna(entries)
        kinds = {*map(type, entries[~mask])}
        if np.datetime64 in kinds:  # which NumPy would turn into numbers
            raise TypeError(np.datetime64)
        is_of_durations = kinds and all(issubclass(kind, datetime.timedelta | np.timedelta64) for kind in kinds)
        entries = entries.copy()
        entries[mask] = None
        entries = entries.astype("timedelta64[us]" if is_of_durations else np.float64)
    if entries.dtype.kind in "cMV":
        raise TypeError(entries.dtype)
    are_durations = entries.dtype.kind == "m"
    values = np.asarray(entries / _DAY if are_durations else entries, dtype=np.float64)
    return np.where(mask, np.nan, values) if np.any(mask) else values, are_durations


def _remedy(x: Any, name: str, error: Exception) -> str:
    kind = type(x).__name__
    if isinstance(x, str) or hasattr(x, "__fspath__"):
        return f"It has the text {str(x)[:60]!r}. If that names a file, read it with wtc.read_record."
    if columns := column_names(x):
        return f"Of this {kind}, choose one of {', '.join(map(repr, columns[:20]))}, as in {name}[{columns[0]!r}]."
    if kind == "Record":
        return f"Of a Record, pass {name}.values, without the missing ones."
    if isinstance(x, Iterable) and not hasattr(x, "__getitem__"):
        return f"Make this {kind} a list, as in list({name})."
    entries = np.asarray(x, dtype=object).ravel()
    held = pd.api.types.infer_dtype(entries)
    has_dates = any(isinstance(entry, np.datetime64) for entry in entries)
    if has_dates or held.startswith(("date", "period")) or getattr(getattr(x, "dtype", None), "kind", "") == "M":
        return "It has dates. For lifetimes, subtract the dates at which they began."
    if held == "complex":
        return f"It has complex ones. Pass abs({name}) or {name}.real."
    if held.startswith(("string", "mixed")) and np.ndim(x):
        return f"It has text ({error}). Correct that, or make it NaN if it means a missing value."
    return f"This {kind} cannot be read as numbers ({error}). Pass a list, an array or a Series of them."


def column_names(x: Any) -> list[Any]:
    """Of a dict, a Dataset, a data frame or an array of records."""
    if hasattr(x, "keys") and not isinstance(x, pd.Series):
        return list(x.keys())
    for attribute in ("column_names", "columns"):  # of Arrow, and of Polars
        if hasattr(type(x), attribute):
            return list(getattr(x, attribute))
    return list(x.dtype.names or ()) if isinstance(x, np.ndarray) else []

"""The one way in: from a user's object to arrays, for every public function that takes data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .conversion import column_names, floats, numbers_of
from .event_names import OPPOSITE_ROWS, names_a_status, names_events
from .validate import Floats, whole

IN_DAYS = 'The durations were read in days, and so are the levels. For hours, pass x / np.timedelta64(1, "h").'
_MASK_RULE = (
    "censored must be True (or 1) where the true value is larger than the one given, and False (or 0) elsewhere. "
    'Make it by a comparison, such as status == "alive".'
)


@dataclass(frozen=True)
class Data:
    """Values with a sample along the last axis, and what goes with each value, in the same shape.

    NaN stands for a missing or masked entry. An array may be the caller's own, so it must not be changed.
    """

    values: Floats
    censored: Any = None  # True where the true value is larger
    beside: dict[str, Floats] = field(default_factory=dict)
    axis: int = -1  # along which the user's samples lay
    are_durations: bool = False

    @property
    def mask(self) -> Any:
        """`censored`, which is all False if none was given."""
        return np.zeros(self.values.shape, bool) if self.censored is None else self.censored

    def laid_as_given(self, paths: Floats) -> Floats:
        """The paths of the samples, given as rows, with k along the user's axis."""
        return paths[0] if self.values.ndim == 1 else np.moveaxis(paths, -1, self.axis)


def as_data(x: Any, *, censored: Any = None, axis: int | str | None = None, **beside: Any) -> Data:
    """One sample or a table of them. `censored` and the others, such as counts, have an entry for each value."""
    _refuse_events(censored)
    companions = {name: given for name, given in {"censored": censored, **beside}.items() if given is not None}
    if hasattr(x, "num_censored"):
        x, companions = _from_scipy(x, list(companions))
    values, are_durations = numbers_of(x, "x")
    if values.ndim not in (1, 2):
        raise ValueError(f"x must be one sample, or a table with one sample a row; got shape {values.shape}.")
    along = _axis_number(x, axis, values.ndim)
    arrays = {name: np.moveaxis(_paired(x, values, name, given), along, -1) for name, given in companions.items()}
    values = np.moveaxis(values, along, -1)
    mask = _censoring_mask(arrays.pop("censored"), values) if "censored" in arrays else None
    if "counts" in arrays:
        arrays["counts"] = _whole_counts(arrays["counts"], values)
    return Data(values, mask, arrays, along, are_durations)


def as_samples(x: Any, axis: int | str | None, censored: Any = None) -> Data:
    """What a path is computed from. The rows of a plain array are its samples, but a labelled table may have either."""
    data = as_data(x, censored=censored, axis=axis)
    if axis is None and data.values.ndim == 2 and (hasattr(x, "dims") or column_names(x)):
        raise ValueError("x is a table with labels. Give axis=0 if each column is a sample, or axis=1 if each row is.")
    return data


# What the functions ask of the data


def positive(data: Data) -> Floats:
    """The values, if the estimators can take their logarithms."""
    values = data.values
    if values.shape[-1] < 2 or values.size == 0:
        hint = " If each column is a sample, give axis=0." if values.ndim == 2 and data.axis else ""
        raise ValueError(f"Too few values: a sample needs at least 2, and these have {values.shape[-1]}.{hint}")
    for bad, what, remedy in (
        (np.isnan(values), "NaN or masked", "Remove them, or use wtc.fit, which counts them as missing."),
        (np.isinf(values), "infinite", "Correct or remove them."),
        (values <= 0, "non-positive", "The estimators take logarithms: pass x[x > 0], or use wtc.fit."),
    ):
        if bad.any():
            raise ValueError(f"x has {bad.sum()} {what} value(s) among {values.size}. {remedy}")
    return values


def whole_size(data: Data, n: int | None) -> int:
    """The size of the whole sample. It is `n` if the data are only its largest values."""
    count = data.values.shape[-1]
    if n is None:
        return count
    if data.censored is not None:
        raise ValueError("A censored sample must be given whole. Leave out n.")
    return whole("n", n, least=count)


def require_events(data: Data) -> None:
    if data.censored is not None and np.sum(~data.censored, axis=-1).max() < 2:
        raise ValueError("Too few events: at least 2 values must not be censored. Is the mask the wrong way round?")


def one_sample(data: Data) -> Data:
    if data.values.ndim != 1:
        raise ValueError(f"x must be one sample, such as one column of a table; got shape {data.values.shape}.")
    return data


def one_series(x: Any, **companions: Any) -> Data:
    """One sample that may have missing values. A DataArray may have further dimensions of length 1."""
    if hasattr(x, "data_vars"):
        raise TypeError(f"x is an xarray Dataset. Give one of its variables, as in x[NAME]: {column_names(x)}.")
    if hasattr(x, "dims"):
        x = x.squeeze()
        companions = {name: one.squeeze() if hasattr(one, "dims") else one for name, one in companions.items()}
        if x.ndim != 1:
            raise ValueError(f"x must be one series, and this one has the dimensions {x.dims}. Choose one with .sel.")
    data = one_sample(as_data(x, **companions))
    if infinite := np.isinf(data.values).sum():
        raise ValueError(f"x has {infinite} infinite value(s). Correct them, or make them NaN.")
    return data


def uncensored(data: Data) -> Data:
    if data.censored is not None:
        raise ValueError(
            f"{data.censored.sum():,} value(s) of x are censored, and this function cannot allow for that. "
            "wtc.fit can, and so can the paths of PowerMean, MeanOfOrder and rivals.CensoredHazard."
        )
    return data


# What goes with the values


def _from_scipy(x: Any, companions: list[str]) -> tuple[Floats, dict[str, Any]]:
    """SciPy's CensoredData has lost the order of its values. Sorted, they are not mistaken for a series in time."""
    if companions:
        raise ValueError(f"A CensoredData keeps no order, so {companions[0]} cannot go with it. Pass plain arrays.")
    if x.num_censored() > len(x._right):
        raise ValueError(
            "Some values are censored on the left or in an interval, and the kit allows only for the right. If they "
            "all lie below the values that matter, give each as uncensored, at its upper limit."
        )
    values = np.r_[x._uncensored, x._right]
    order = np.argsort(values, kind="stable")
    return values[order], {"censored": order >= len(x._uncensored)} if len(x._right) else {}


def _paired(x: Any, values: Floats, name: str, given: Any) -> Floats:
    numbers = _mask_numbers(given) if name == "censored" else floats(given, name)
    if numbers.shape != values.shape:
        raise ValueError(f"{name} must have one entry for each value: the shape {values.shape}, not {numbers.shape}.")
    require_same_labels(x, name, given)
    return numbers


def require_same_labels(x: Any, name: str, given: Any) -> None:
    own, theirs = _labels(x), _labels(given)
    if not all(own[key].equals(theirs[key]) for key in own.keys() & theirs.keys()):
        raise ValueError(
            f"x and {name} have different indexes or coordinates. To pair them by label, pass {name}.reindex_like(x). "
            f"If they are in the same order already, pass np.asarray({name})."
        )


def index_of(x: Any) -> pd.Index | None:
    """The labels of one sample, if it has any. Those of a DataArray are its dates, which may be any coordinate."""
    labels = _labels(x.squeeze() if hasattr(x, "dims") else x)
    return next((index for index in labels.values() if index.dtype.kind == "M"), labels.get(0))


def _labels(x: Any) -> dict[Any, pd.Index]:
    """Each set of labels that an object has, under a key that tells it from the others."""
    if isinstance(x, pd.Series | pd.DataFrame):
        return dict(enumerate(x.axes))
    if hasattr(x, "coords"):
        labels: dict[Any, pd.Index] = {name: one.to_index() for name, one in x.coords.items() if one.ndim == 1}
        for number, dimension in enumerate(x.dims):
            labels["axis", dimension] = pd.Index([number])
            if dimension in labels:
                labels[number] = labels[dimension]
        return labels
    if isinstance(x, list | tuple) and x and np.ndim(x[0]):
        return {(row, key): index for row, item in enumerate(x) for key, index in _labels(item).items()}
    return {}


def _refuse_events(censored: Any) -> None:
    """A status that is True or False comes from the user's own comparison, such as status == "alive"."""
    name = str(getattr(censored, "name", ""))
    if names_events(name) and not (names_a_status(name) and censored.dtype.kind == "b"):
        raise ValueError(
            f"censored is named {name!r}. {OPPOSITE_ROWS} If it marks events, pass (censored == 0).rename('censored'). "
            "If it is right as it is, pass censored.rename('censored')."
        )


def _mask_numbers(censored: Any) -> Floats:
    try:
        return floats(censored)
    except ValueError:
        raise ValueError(_MASK_RULE) from None


def _censoring_mask(numbers: Floats, values: Floats) -> Any:
    if not ((numbers == 0) | (numbers == 1) | (np.isnan(numbers) & np.isnan(values))).all():
        raise ValueError(_MASK_RULE)
    return numbers == 1


def _whole_counts(counts: Floats, values: Floats) -> Floats:
    counts = np.where(np.isnan(values) & np.isnan(counts), 0, counts)
    if (is_odd := ~(np.isfinite(counts) & (counts >= 0) & (counts == np.round(counts)))).any():
        raise ValueError(
            f"Counts must be whole numbers, and not negative; that of the value {values[is_odd][0]:g} is "
            f"{counts[is_odd][0]:g}. Correct it. Shares or weights cannot stand for counts."
        )
    return counts


def _axis_number(x: Any, axis: int | str | None, ndim: int) -> int:
    if axis is None:
        return -1
    dimensions = getattr(x, "dims", ())
    if isinstance(axis, str) and axis not in dimensions:
        raise ValueError(f"x has no dimension {axis!r}. Give axis=0 if each column is a sample, or 1 if each row is.")
    return dimensions.index(axis) if axis in dimensions else whole("axis", axis, least=-ndim, most=ndim - 1) % ndim

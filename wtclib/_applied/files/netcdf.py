"""NetCDF files, through the `formats` extra: one variable and its coordinates, as the CF conventions link them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import ReadError, import_extra
from ..notes import Note, OfMinima, Severity
from . import netcdf_values
from .limits import check_count
from .matching import listing, matches, positions
from .options import ReadOptions
from .table import FileTable, as_text, frame_table

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_LINKS = ("coordinates", "ancillary_variables", "bounds", "climatology", "cell_measures", "grid_mapping")
_ROLES = ("cf_role", "sample_dimension", "instance_dimension")  # a variable with one of these describes others


@dataclass(frozen=True)
class _Label:
    """A coordinate or a flag of the values, along some of their dimensions."""

    dimensions: tuple[str, ...]
    cells: Any
    names_a_series: bool = False


def netcdf_table(path: Path, options: ReadOptions) -> FileTable:
    """One variable as a long table, with a column for each of its coordinates and flags."""
    netcdf = import_extra("netCDF4", "formats")
    netcdf_values.refuse_if_cut_short(path)
    try:
        with netcdf.Dataset(path) as dataset:
            return _table(dataset, path.name, options)
    except (OSError, RuntimeError) as error:
        raise ReadError(f"{path.name} cannot be read as a NetCDF file ({error}). Is it cut short?") from None


def _table(dataset: Any, file_name: str, options: ReadOptions) -> FileTable:
    variable, unused = _choose_variable(dataset, options.column)
    notes = [Note(f"The unit is {variable.units}.")] if hasattr(variable, "units") else []
    labels = _labels(variable, notes)
    series = _series_labels(labels, variable)
    if "time: minimum" in str(getattr(variable, "cell_methods", "")):
        finding = "The file says that each value is a minimum over time. To fit the smallest values, give --tail lower."
        notes.append(OfMinima(finding, Severity.CAUTION))

    # A large grid is cut down to the points that `where` names, before it is loaded.
    kept = {name: np.arange(length) for name, length in zip(variable.dimensions, variable.shape, strict=True)}
    for name, wanted in options.where.items():
        for label in (list(labels.values())[i] for i in positions(list(labels), name)):
            if len(label.dimensions) == 1:
                is_wanted = matches(as_text(pd.Series(label.cells)), name, wanted)
                kept[label.dimensions[0]] = np.intersect1d(kept[label.dimensions[0]], np.flatnonzero(is_wanted))
    count = math.prod(map(len, kept.values()))
    if not count:
        raise ReadError(f"{file_name} has no values of {variable.name!r} there. Check the file, and any --where.")
    check_count(count, file_name, f"Choose a part of it with --where, by {listing(series or list(labels))}.")

    columns = {name: _spread(label, kept) for name, label in labels.items()}
    columns[variable.name] = netcdf_values.unpacked(variable, tuple(map(_as_slice, kept.values())), notes).ravel()
    flags = [name for name in _linked(variable, "ancillary_variables") if name in labels]
    for name in flags:
        columns[name] = columns.pop(name)  # flags stand after their values
    frame = pd.DataFrame(columns)
    return frame_table(frame, notes=notes, values=variable.name, series=series, unused=unused, has_own_gaps=True)


def _choose_variable(dataset: Any, column: str | None) -> tuple[Any, list[str]]:
    """The variable of the values, and the names of the others that could have been. A name may include its group."""
    numeric = {name: one for name, one in _variables(dataset) if one.ndim and np.dtype(one.dtype).kind in "fiu"}
    linked = {name for _, one in _variables(dataset) for link in _LINKS for name in _linked(one, link)}
    data = [name for name, one in numeric.items() if one.name not in linked and not _describes_others(one)]
    if not data:
        raise ReadError("This NetCDF file has no variable of numbers besides its coordinates. Check the file.")
    found = data
    if column:
        names, short_names = list(numeric), [one.name for one in numeric.values()]
        found = [names[i] for i in positions(short_names, column) or positions(names, column)]
    if len(found) != 1:
        raise ReadError(f"Say which variable holds the values: give --column one of {listing(data)}.")
    return numeric[found[0]], [name for name in data if name != found[0]]


def _variables(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, variable in group.variables.items():
        yield prefix + name, variable
    for name, inner in group.groups.items():
        yield from _variables(inner, f"{prefix}{name}/")


def _linked(variable: Any, link: str) -> list[str]:
    return str(getattr(variable, link, "")).split()


def _is_time(variable: Any) -> bool:
    return netcdf_values.TIME_UNITS.match(str(getattr(variable, "units", ""))) is not None


def _describes_others(variable: Any) -> bool:
    is_coordinate = variable.dimensions == (variable.name,)
    return is_coordinate or _is_time(variable) or any(hasattr(variable, role) for role in _ROLES)


def _labels(variable: Any, notes: list[Note]) -> dict[str, _Label]:
    """A dimension with no coordinate of its own is numbered from 0."""
    visible: dict[str, Any] = {}
    group = variable.group()
    while group is not None:
        visible = group.variables | visible
        group = group.parent
    shape = dict(zip(variable.dimensions, variable.shape, strict=True))
    labels = {name: _Label((name,), np.arange(length)) for name, length in shape.items()}
    stations = _ragged_stations(visible, variable)
    labels |= {name: _Label((along,), number, names_a_series=True) for name, (along, number) in stations.items()}

    linked = [*_linked(variable, "coordinates"), *_linked(variable, "ancillary_variables")]
    for name, other in visible.items():
        is_link = hasattr(other, "sample_dimension") or hasattr(other, "instance_dimension")
        if other is variable or is_link or not (name in linked or _describes_others(other)):
            continue
        dimensions = other.dimensions[:-1] if other.dtype == "S1" else other.dimensions  # text has one for its letters
        if dimensions and set(dimensions) <= set(shape):
            labels[name] = _Label(dimensions, _cells(other, notes), hasattr(other, "cf_role"))
        elif len(dimensions) == 1 and dimensions[0] in stations:
            along, number = stations[dimensions[0]]
            labels[name] = _Label((along,), _cells(other, notes)[number], hasattr(other, "cf_role") or name in stations)
    return labels


def _ragged_stations(visible: dict[str, Any], variable: Any) -> dict[str, tuple[str, Any]]:
    """Where stations share one dimension: for that of the stations, the shared one and each value's station."""
    found = {}
    for other in visible.values():
        if getattr(other, "sample_dimension", None) in variable.dimensions:  # it counts each station's values
            number = np.repeat(np.arange(len(other)), np.ma.filled(other[:], 0))
            if len(number) != variable.shape[variable.dimensions.index(other.sample_dimension)]:
                raise ReadError(f"The counts in {other.name!r} do not add up to the number of values. Check the file.")
            found[other.dimensions[0]] = other.sample_dimension, number
        elif hasattr(other, "instance_dimension") and other.dimensions[0] in variable.dimensions:
            found[other.instance_dimension] = other.dimensions[0], np.ma.filled(other[:], 0)
    return found


def _cells(variable: Any, notes: list[Note]) -> Any:
    from netCDF4 import chartostring

    if _is_time(variable):
        return netcdf_values.times_of(variable, netcdf_values.unpacked(variable, ..., notes=[]).astype(float), notes)
    variable.set_auto_mask(False)
    cells = np.asarray(variable[...])
    return chartostring(cells) if cells.dtype == "S1" else cells


def _series_labels(labels: dict[str, _Label], variable: Any) -> list[str]:
    """For each dimension that is not time, the best name of its points; and the names of ragged stations.

    Where no dimension has times of its own, the series run along the longest.
    """
    timed = [label.dimensions for label in labels.values() if label.cells.dtype.kind == "M"]
    in_time = {dimensions[0] for dimensions in timed if len(dimensions) == 1}
    if not in_time:
        lengths = dict(zip(variable.dimensions, variable.shape, strict=True))
        in_time = {max(timed[0] if timed else lengths, key=lengths.__getitem__)}
    others = [name for name, label in labels.items() if label.dimensions == (name,) and name not in in_time]
    best = {labels[name].dimensions: name for name in others}
    best |= {label.dimensions: name for name, label in labels.items() if label.names_a_series}
    return list(best.values())


def _spread(label: _Label, kept: dict[str, Any]) -> Any:
    """The label of each kept value, in the order of the values."""
    grids = dict(zip(kept, np.ix_(*kept.values()), strict=True))
    cells = label.cells[tuple(grids[name] for name in label.dimensions)]
    return np.broadcast_to(cells, [len(places) for places in kept.values()]).ravel()


def _as_slice(places: Any) -> Any:
    """The library reads a slice far quicker than a list."""
    return slice(places[0], places[-1] + 1) if places[-1] - places[0] == len(places) - 1 else places

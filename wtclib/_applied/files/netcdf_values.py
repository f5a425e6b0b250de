"""The numbers of a NetCDF file, as the NetCDF User Guide defines them: which are there, valid, packed or times."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._base.errors import ReadError
from ..._base.validate import Floats
from ..notes import Alternative, Doubt, Note, caution
from .calendars import NOT_A_TIME, add_seconds, from_model_calendar

TIME_UNITS = re.compile(r"\s*(\w+) since (.+)", re.I)
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_MONTHS_IN = {"month": 1, "year": 12}
_DEFAULT_FILLS = {"i2": -(2**15) + 1, "i4": -(2**31) + 1, "i8": -(2**63) + 2, "f4": 15 * 2.0**119, "f8": 15 * 2.0**119}
_DEFAULT_FILLS |= {"u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2}
_BYTES_OF_TYPE = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))  # by the numbers of the classic format


def unpacked(variable: Any, index: Any, notes: list[Note]) -> Any:
    """These values of a variable, with NaN for any fill value, missing value, and value outside the valid range."""
    attributes = variable.__dict__
    variable.set_auto_maskandscale(False)
    stored = np.asarray(variable[index])
    codes = np.r_[
        attributes.get("_FillValue", _default_fill(stored.dtype)), _numbers(attributes.get("missing_value", []))
    ]
    is_missing = np.isin(stored, codes.astype(stored.dtype) if stored.dtype.kind == "f" else codes)
    stored = stored.view(_meant_type(stored.dtype, attributes))
    is_missing |= np.isin(stored, codes)
    values = np.where(is_missing, np.nan, _unpack(stored, attributes))
    is_outside, finding = _outside_valid_range(values, attributes, attributes, stored.dtype)
    if is_outside.any():
        notes.append(caution(f"{finding} were left out."))
    return np.where(is_outside, np.nan, values)


def of_data_array(array: Any, values: Floats, notes: list[Note], *, all_real: bool) -> Floats:
    """The values that xarray has unpacked. It leaves in the default fill value, and those outside the valid range.

    Arithmetic ends an array's encoding, but its attributes outlive that. So they bind only one that was just read.
    """
    packing = array.encoding
    was_just_read = "dtype" in packing
    stored_type = np.dtype(packing.get("dtype", array.dtype))
    if was_just_read and "_FillValue" not in packing:
        for fill in _unpack(np.array(_default_fill(stored_type), stored_type), packing):
            half_a_step = abs(_unpack(1, packing) - _unpack(0, packing)) / 2
            values = np.where(abs(values - fill) < half_a_step, np.nan, values)
    as_stored = values.astype(array.dtype) if array.dtype.kind == "f" else values  # so that limits round alike
    is_outside, finding = _outside_valid_range(as_stored, array.attrs, packing, _meant_type(stored_type, packing))
    if all_real or not is_outside.any():
        return values
    if 2 * is_outside.sum() > np.count_nonzero(~np.isnan(values)):
        notes.append(Note(f"{finding} were kept. They are most of the values, so that range is out of date."))
    elif was_just_read:
        notes.append(caution(f"{finding} were left out."))
        return np.where(is_outside, np.nan, values)
    else:
        remedy = 'If they are faulty, make them NaN, with x.where. If the range is out of date, give missing="none".'
        text = f"{finding} go against the array's attributes, such as valid_range."
        notes.append(Doubt.of(text, remedy, rows=is_outside, alternative=Alternative.LEFT_OUT))
    return values


def _default_fill(stored_type: Any) -> list[Any]:
    """A byte has none."""
    return [_DEFAULT_FILLS[code]] if (code := stored_type.str[1:]) in _DEFAULT_FILLS else []


def _meant_type(stored_type: Any, packing: Mapping[str, Any]) -> Any:
    is_unsigned = str(packing.get("_Unsigned")).lower() == "true"
    return np.dtype(stored_type.str.replace("i", "u")) if is_unsigned else stored_type


def _unpack(stored: Any, packing: Mapping[str, Any]) -> Any:
    scale, offset = packing.get("scale_factor", 1.0), packing.get("add_offset", 0.0)
    scale, offset = (one if isinstance(one, np.floating) else float(one) for one in (scale, offset))
    return stored * scale + offset


def _outside_valid_range(
    values: Any, attributes: Mapping[str, Any], packing: Mapping[str, Any], stored_type: Any
) -> tuple[Any, str]:
    """Which unpacked values are outside the valid range that the attributes declare; and words for them."""
    limits = [attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)]
    if np.size(attributes.get("valid_range", [])) == 2:
        limits = list(attributes["valid_range"])
    low, high = np.sort([_unpacked_limit(limit, packing, stored_type) for limit in limits]).astype(values.dtype)
    is_outside = (values < low) | (values > high)
    return is_outside, f"{is_outside.sum():,} value(s) outside the declared range, {low:g} to {high:g},"


def _unpacked_limit(limit: Any, packing: Mapping[str, Any], stored_type: Any) -> Any:
    """A limit is packed as the values are, unless it is a float and they are integers."""
    limit = np.asarray(float(limit) if isinstance(limit, str) else limit)
    if limit.dtype.kind == "f" and stored_type.kind != "f" and np.isfinite(limit):
        return limit
    if limit.dtype.kind == "i" and stored_type.kind == "u" and limit.itemsize == stored_type.itemsize:
        limit = limit.astype(stored_type)  # under the attribute _Unsigned
    return _unpack(limit, packing)


def _numbers(attribute: Any) -> Any:
    """Some writers give a number as text."""
    try:
        return np.asarray(attribute, dtype=float).ravel()
    except ValueError:
        return []


def times_of(variable: Any, offsets: Floats, notes: list[Note]) -> Any:
    """The times that a variable with units such as "days since 1991-01-01" gives."""
    import cftime

    known = np.isfinite(offsets)
    times = np.full(offsets.shape, NOT_A_TIME)
    if not known.any():
        return times
    units, calendar = variable.units, getattr(variable, "calendar", "standard").lower()
    unit, _, origin = units.strip().lower().partition(" since ")
    if unit.startswith("nanosecond"):  # which xarray writes, and cftime does not know
        units, offsets = f"seconds since {origin}", offsets / 1e9
    try:
        if months := _MONTHS_IN.get(unit.removesuffix("s")):
            notes.append(Note(f"The times, in {units!r}, were read as whole calendar months."))
            start = cftime.num2date(0, f"days since {origin}", calendar)
            since_1970 = 12 * (start.year - 1970) + start.month - 1 + np.floor(months * offsets[known] + 1e-3)
            times[known] = since_1970.astype(int).astype("datetime64[M]")
        elif calendar in _REAL_CALENDARS:
            least = math.floor(offsets[known].min())
            first, following = cftime.num2date([least, least + 1], units, calendar)
            seconds = (offsets[known] - least) * (following - first).total_seconds()
            times[known] = add_seconds(np.datetime64(first.isoformat(), "us"), seconds.round(3))
        else:
            times[known] = from_model_calendar(cftime.num2date(offsets[known], units, calendar))
    except (ValueError, OverflowError):
        raise ReadError(
            f"The times of {variable.name!r} cannot be read: their units are {units!r}, in the calendar {calendar!r}. "
            "Write them as days since a date, or export the series as CSV."
        ) from None
    return times


def refuse_if_cut_short(path: Path) -> None:
    """The NetCDF library reads the lost end of a classic file as zeros. Its header says how long it should be."""
    with open(path, "rb") as file:
        if file.read(3) != b"CDF":
            return
        try:
            needed = _ClassicHeader(file).end_of_data()
        except (EOFError, LookupError):
            needed = math.inf
    if path.stat().st_size < needed:
        raise ReadError(f"{path.name} is cut short: it ends before the data that its header lists. Fetch it again.")


class _ClassicHeader:
    """It reads on from the version, by the grammar of the User Guide's "File Format Specifications"."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        version = self._integer(1)
        self._count_size = 8 if version == 5 else 4
        self._offset_size = 4 if version == 1 else 8

    def end_of_data(self) -> float:
        records = self._count()
        lengths = [self._count() for _ in self._named_entries()]  # 0 for the dimension of the records
        self._skip_attributes()
        fixed: list[tuple[int, int]] = []  # the start and the size of each variable
        by_record: list[tuple[int, int]] = []
        for _ in self._named_entries():
            shape = [lengths[self._count()] for _ in range(self._count())]
            self._skip_attributes()
            size = _BYTES_OF_TYPE[self._integer(4)] * math.prod(filter(None, shape))
            self._count()  # the size again, which may have overflowed
            (by_record if 0 in shape else fixed).append((self._integer(self._offset_size), size))
        ends = [start + size for start, size in fixed]
        is_streamed = records == 256**self._count_size - 1  # then the count of records is not given
        if by_record and records and not is_streamed:
            record_size = by_record[0][1] if len(by_record) == 1 else sum(_padded(size) for _, size in by_record)
            ends += [start + (records - 1) * record_size + size for start, size in by_record]
        return max(ends, default=0)

    def _named_entries(self) -> Iterator[None]:
        self._integer(4)  # the kind of list
        for _ in range(self._count()):
            self._file.seek(_padded(self._count()), 1)
            yield

    def _skip_attributes(self) -> None:
        for _ in self._named_entries():
            size = _BYTES_OF_TYPE[self._integer(4)] * self._count()
            self._file.seek(_padded(size), 1)

    def _count(self) -> int:
        return self._integer(self._count_size)

    def _integer(self, size: int) -> int:
        content = self._file.read(size)
        if len(content) < size:
            raise EOFError
        return int.from_bytes(content)


def _padded(size: int) -> int:
    return size + -size % 4

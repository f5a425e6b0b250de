"""From values in memory to a Record."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.inputs import IN_DAYS, Data, index_of, one_series
from ..._base.validate import Floats, one_of, real, whole
from ..files.calendars import FIRST_YEAR, LAST_YEAR, from_model_calendar, from_years, in_utc
from ..files.date_text import in_own_years
from ..files.layout import SAMPLE_LINES
from ..files.netcdf_values import of_data_array
from ..files.table import Wanted, frame_table
from ..notes import Note, Severity, caution, grave
from .missing_codes import suspects
from .record import KINDS, Record
from .time_columns import read_times, time_columns
from .time_observed import Stated, TimingNote, lone_years, timing_of

_UNNAMED_PARTS = ("year", "month", "day", "hour")
_MOST_COUNTED = 50_000_000
_QUARTERS = 4
_MOSTLY = 0.9  # of an index's labels must be dates, for it to count as one of times


def as_record(
    x: Any,
    *,
    censored: Any = None,
    counts: Any = None,
    kind: str | None = None,
    rate: float | None = None,
    start: int | None = None,
) -> Record:
    """A Record of an array, a Series or a DataArray. A Record stays as it is, unless an option changes it."""
    if isinstance(x, Record):
        if censored is not None or counts is not None:
            raise ValueError("A Record's rows are not in the file's order. Give censored and counts to read_record.")
        return _restated(x, kind, rate, start)
    data = one_series(x, censored=censored, counts=counts)
    values, mask = data.values, data.censored
    notes = [grave(doubt) for doubt in data.doubts]
    if data.are_durations:
        notes.append(caution(IN_DAYS))
    if hasattr(x, "dims"):
        values = of_data_array(x, values, notes)
    notes += [caution(f"{code} It was used as a real value; if it is not, make it NaN.") for code in suspects(values)]
    times = None if (index := index_of(x)) is None else times_of_index(index, notes)
    if isinstance(x, pd.Series):
        notes += [Note(str(text)) for text in x.attrs.get("notes", [])]  # which `read_series` promises to keep there
    if counts is not None:
        rows = repeated_rows(data, is_dated=times is not None)
        values = values[rows]
        times, mask = (None if one is None else one[rows] for one in (times, mask))
    record = make_record(values, times, Stated(kind, rate), notes=notes, start=start, censored=mask)
    name = getattr(x, "name", None)
    return replace(record, column=None if name is None else str(name))


def repeated_rows(data: Data, *, is_dated: bool) -> Any:
    """The number of each row, as often as its count says. Undated rows are sorted, as their order is not of time."""
    values, counts = data.values, data.beside["counts"]
    if not 0 < counts.sum() <= _MOST_COUNTED:
        raise ValueError(f"The counts add up to {counts.sum():,.0f}. A fit takes from 1 to {_MOST_COUNTED:,} values.")
    rows = np.arange(len(values)) if is_dated else np.argsort(values)
    return np.repeat(rows, counts[rows].astype(int))


def _restated(record: Record, kind: str | None, rate: float | None, start: int | None) -> Record:
    if kind in (None, record.kind) and rate in (None, record.rate):
        if start is None:
            return record
        kind, rate = record.kind, None if record.kind == "events" else record.rate
    notes = [note for note in record.notes if not isinstance(note, TimingNote)]
    new = make_record(
        record.values, record.times, Stated(kind, rate), notes=notes, start=start, censored=record.censored
    )
    return replace(new, column=record.column, source=record.source, unused=record.unused)


def make_record(
    values: Floats, times: Any, stated: Stated, *, notes: Iterable[Note], start: int | None, censored: Any
) -> Record:
    """Put the values in order, from the year `start` on, and settle their kind and rate."""
    if stated.kind is not None:
        one_of("kind", stated.kind, KINDS)
    if stated.rate is not None:
        stated = replace(stated, rate=real("rate", stated.rate, above=0))
    rows: Any = slice(None)
    if times is not None and not (times[1:] >= times[:-1]).all():
        rows = np.argsort(times, kind="stable")
    if start is not None:
        is_early = _is_before(whole("start", start, most=LAST_YEAR), times)
        rows = np.arange(len(values))[rows][~is_early[rows]]
        notes = [*notes, Note(f"{np.sum(is_early & ~np.isnan(values)):,} value(s) before {start} were left out.")]
        others = stated.selected_from
        later_others = None if others is None else others[others >= np.datetime64(start - 1970, "Y")]
        stated = replace(stated, years=None if is_early.any() else stated.years, selected_from=later_others)
    values, times = values[rows].copy(), None if times is None else times[rows]
    if censored is not None:
        censored, notes = censored[rows], [*notes, *_leave_out_empty_limits(values, censored[rows])]
        censored = censored & ~np.isnan(values)
    if stated.members is not None:
        stated = replace(stated, members=stated.members[rows])
    try:
        timing = timing_of(values, times, stated)
    except ValueError as question:  # a doubt in the reading may be its cause
        doubts = [note.text for note in notes if note.severity < Severity.REMARK]
        raise ValueError(" ".join([*doubts, str(question)])) from None
    notes = [*notes, *timing.notes, *([] if times is None else lone_years(values, times))]
    if timing.end_to_end is not None:  # the storms of one series are not those of another
        values, times = values[timing.end_to_end], None
        censored = None if censored is None else censored[timing.end_to_end]
    values.flags.writeable = False
    censored = censored if censored is not None and censored.any() else None
    return Record(values, times, timing.kind, timing.rate, timing.step, notes=tuple(notes), censored=censored)


def _leave_out_empty_limits(values: Floats, censored: Any) -> list[Note]:
    """A lifetime that is censored at 0 was never watched. Such values become NaN."""
    if (censored & (values < 0)).any():
        raise ValueError("A censored value is negative. Measure all the values from an origin below that one.")
    is_empty = censored & (values == 0)
    values[is_empty] = np.nan
    return [Note(f"{is_empty.sum():,} value(s) are censored at 0, and count as missing.")] if is_empty.any() else []


def _is_before(year: int, times: Any) -> Any:
    if times is None:
        raise ValueError("start is a year, and these values have no dates. Leave it out, or give dates.")
    is_early = times < np.datetime64(year - 1970, "Y")
    if (is_early | np.isnat(times)).all():
        raise ValueError(f"No value is dated {year} or later. Give an earlier start.")
    return is_early


def at_rate(record: Record, rate: float) -> Record:
    """The same values at another rate, which without dates may also make them another kind."""
    return as_record(record, rate=rate) if record.rate is None else replace(record, rate=rate)


def times_of_index(index: pd.Index, notes: list[Note]) -> Any:
    """An index's labels as datetime64, or None if they are not times."""
    if isinstance(index, pd.MultiIndex):
        return _times_of_levels(index, notes)
    if len(index) == 0:
        return None
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if pd.api.types.is_numeric_dtype(index):
        return _times_of_years(index, notes)
    if hasattr(index[0], "dayofyr"):
        return from_model_calendar(index)
    if index.dtype.kind != "M" and index.inferred_type not in ("date", "datetime", "string"):
        return None
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None and (on_clock := index.tz_localize(None)).is_unique:
        return in_utc(on_clock)  # unless the end of summer time repeats an hour
    labels = index if isinstance(index, pd.DatetimeIndex) else index.to_numpy(dtype=object)
    times = pd.to_datetime(labels, format="ISO8601", errors="coerce", utc=True, cache=False)
    if index.inferred_type == "string" and np.mean((times.year >= FIRST_YEAR) & (times.year <= LAST_YEAR)) < _MOSTLY:
        return None
    return in_own_years(in_utc(times), map(str, index[:SAMPLE_LINES]), notes)


def _times_of_levels(index: pd.MultiIndex, notes: list[Note]) -> Any:
    """Levels such as year, month and day are read as the columns of a file would be."""
    levels = index.to_frame(index=False, allow_duplicates=True)
    is_unnamed = len(set(index.names)) == 1  # as after grouping by the year and the month of one index
    if is_unnamed:
        levels.columns = [*_UNNAMED_PARTS, *range(index.nlevels)][: index.nlevels]
    table = frame_table(levels)
    roles = time_columns(table.layout, value=None)
    if "year" in roles and len(roles) > 1:
        if is_unnamed and "month" in roles and table.layout.within(roles["month"], 1, _QUARTERS):
            raise ValueError(
                "The second level of the index could hold months or quarters. If months, name the levels with "
                '.rename_axis(["year", "month"]). If quarters, index the values by dates or periods.'
            )
        if is_unnamed:
            notes.append(Note(f"The levels of the index were read as {', '.join(roles)}."))
        cells = table.read(Wanted(roles["year"], date=None, text=list(roles.values())))
        return read_times(cells, roles, order=None, notes=notes)
    finest_first = sorted(range(index.nlevels), key=lambda level: pd.api.types.is_numeric_dtype(index.levels[level]))
    times = (times_of_index(index.get_level_values(level), notes) for level in finest_first)
    return next((found for found in times if found is not None), None)


def _times_of_years(index: pd.Index, notes: list[Note]) -> Any:
    if index.hasnans or index.min() < FIRST_YEAR or index.max() > LAST_YEAR:
        return None
    years = index.to_numpy(float)
    if "year" not in str(index.name).lower():
        notes.append(Note(f"The index, from {years.min():g} to {years.max():g}, was read as years."))
    return from_years(years)

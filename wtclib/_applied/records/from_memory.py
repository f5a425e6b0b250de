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
from ..files.number_text import is_number
from ..files.options import ReadOptions
from ..files.table import Wanted, frame_table
from ..notes import Note, Severity, caution, for_rows
from .doubts import doubts_of_blanks, doubts_of_order
from .missing_codes import NO_CODES, apply_codes, on_codes
from .record import KINDS, Record, Stated
from .time_columns import read_times, time_columns
from .time_observed import TimingNote, timing_of

_UNNAMED_PARTS = ("year", "month", "day", "hour")
_MOST_COUNTED = 50_000_000
_QUARTERS = 4
_MOSTLY = 0.9  # of an index's labels must be dates, for it to count as one of times


def as_record(
    x: Any,
    *,
    censored: Any = None,
    counts: Any = None,
    missing: Any = None,
    kind: str | None = None,
    rate: float | None = None,
    start: int | None = None,
) -> Record:
    """A Record of an array, a Series or a DataArray. A Record stays as it is, unless an option changes it."""
    codes = _codes(missing)
    if isinstance(x, Record):
        if censored is not None or counts is not None:
            raise ValueError("A Record's rows are not in the file's order. Give censored and counts to read_record.")
        if all(option is None for option in (missing, kind, rate, start)):
            return x
        return restated(replace(x, values=apply_codes(x.values, codes)), kind=kind, rate=rate, start=start)
    data = one_series(x, censored=censored, counts=counts)
    attributes = x.attrs if isinstance(x, pd.Series) else {}  # in which `read_series` keeps what it knows
    settled = attributes.get("settled", [])
    values, mask = apply_codes(data.values, codes), data.censored
    notes = [caution(IN_DAYS)] if data.are_durations else []
    if hasattr(x, "dims"):
        values = of_data_array(x, values, notes, all_real=NO_CODES in codes.missing)
    if NO_CODES not in codes.missing and "missing" not in settled:
        notes += on_codes(values, in_file=False)
    times = None if (index := index_of(x)) is None else times_of_index(index, notes)
    notes += [Note(str(text)) for text in attributes.get("notes", [])]
    if counts is not None:
        rows = repeated_rows(data, is_dated=times is not None)
        values, notes = values[rows], for_rows(notes, rows)
        times, mask = (None if one is None else one[rows] for one in (times, mask))
    has_blanks = "blanks" not in settled and np.isnan(data.values).any()
    keeps_copies = counts is not None or "duplicates" in settled
    stated = Stated(kind, rate, start, blank="" if has_blanks else None, keeps_copies=keeps_copies)
    name = getattr(x, "name", None)
    record = make_record(values, times, stated, notes=notes, censored=mask)
    return replace(record, column=None if name is None else str(name))


def _codes(missing: Any) -> ReadOptions:
    codes = ReadOptions.checked(missing=missing)
    if not all(is_number(code) or code == NO_CODES for code in codes.missing):
        raise ValueError(f'missing must be a number, a list of numbers, or "none"; got {missing!r}.')
    return codes


def repeated_rows(data: Data, *, is_dated: bool) -> Any:
    """The number of each row, as often as its count says. Undated rows are sorted, as their order is not of time."""
    values, counts = data.values, data.beside["counts"]
    if not 0 < counts.sum() <= _MOST_COUNTED:
        raise ValueError(f"The counts add up to {counts.sum():,.0f}. A fit takes from 1 to {_MOST_COUNTED:,} values.")
    rows = np.arange(len(values)) if is_dated else np.argsort(values)
    return np.repeat(rows, counts[rows].astype(int))


def restated(record: Record, **options: Any) -> Record:
    """With its kind and rate settled again. Options that are not None replace what was stated before."""
    stated = replace(record._stated, **{name: value for name, value in options.items() if value is not None})
    notes = [note for note in record.notes if not isinstance(note, TimingNote)]
    new = make_record(record.values, record.times, stated, notes=notes, censored=record.censored)
    return replace(new, column=record.column, source=record.source, unused=record.unused)


def make_record(values: Floats, times: Any, stated: Stated, *, notes: Iterable[Note], censored: Any) -> Record:
    """Put the values in order, from the stated start on, and settle their kind and rate."""
    if stated.kind is not None:
        one_of("kind", stated.kind, KINDS)
    if stated.rate is not None:
        stated = replace(stated, rate=real("rate", stated.rate, above=0))
    rows: Any = slice(None)
    if times is not None and not (times[1:] >= times[:-1]).all():
        rows = np.argsort(times, kind="stable")
    if (start := stated.start) is not None and (is_early := _is_before(start, times)).any():
        rows = np.arange(len(values))[rows][~is_early[rows]]
        notes = [*notes, Note(f"{np.sum(is_early & ~np.isnan(values)):,} value(s) before {start} were left out.")]
        others = stated.selected_from
        later_others = None if others is None else others[others >= np.datetime64(int(start) - 1970, "Y")]
        stated = replace(stated, years=None, selected_from=later_others)
    values, times, notes = values[rows].copy(), None if times is None else times[rows], for_rows(notes, rows)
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
    notes = [*notes, *timing.notes]
    if timing.end_to_end is not None:  # the storms of one series are not those of another
        values, times, notes = values[timing.end_to_end], None, for_rows(notes, timing.end_to_end)
        censored = None if censored is None else censored[timing.end_to_end]
        stated = Stated(stated.kind, timing.rate, blank=stated.blank)
    values.flags.writeable = False
    censored = censored if censored is not None and censored.any() else None
    timed = timing.kind, timing.rate, timing.step
    return Record(values, times, *timed, notes=tuple(notes), censored=censored, _stated=stated)


def _leave_out_empty_limits(values: Floats, censored: Any) -> list[Note]:
    """A lifetime that is censored at 0 was never watched. Such values become NaN."""
    if (censored & (values < 0)).any():
        raise ValueError("A censored value is negative. Measure all the values from an origin below that one.")
    is_empty = censored & (values == 0)
    values[is_empty] = np.nan
    return [Note(f"{is_empty.sum():,} value(s) are censored at 0, and count as missing.")] if is_empty.any() else []


def _is_before(year: int, times: Any) -> Any:
    year = whole("start", year, most=LAST_YEAR)
    if times is None:
        raise ValueError("start is a year, and these values have no dates. Leave it out, or give dates.")
    is_early = times < np.datetime64(year - 1970, "Y")
    if (is_early | np.isnat(times)).all():
        raise ValueError(f"No value is dated {year} or later. Give an earlier start.")
    return is_early


def at_rate(record: Record, rate: float) -> Record:
    """The same values at another rate, which without dates may also make them another kind."""
    if record.rate is not None:
        return replace(record, rate=rate)
    record = restated(record, rate=rate)
    if doubts := [*doubts_of_order(record), *doubts_of_blanks(record)]:
        raise ValueError(f"{doubts[0].text} Give that to fit, with the rate.")
    return record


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
    if isinstance(index, pd.DatetimeIndex) and index.tz is None:
        return in_utc(index)
    if isinstance(index, pd.DatetimeIndex) and (on_clock := index.tz_localize(None)).is_unique:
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

"""What a record's own name, values and times put in doubt. What the user has stated settles each doubt."""

import re

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ..._base.validate import Floats
from ..files.calendars import FIRST_YEAR, LAST_YEAR, ONE_YEAR, from_parts
from ..notes import Alternative, Doubt, OfMinima
from .events import is_sorted, year_numbers
from .record import Record, kept
from .time_columns import names_years
from .time_observed import WEEKLY

FOR_LOW_VALUES = 'For the lower tail, give tail="lower" (--tail lower).'
_MINIMA = re.compile(r"minim|(?<![a-z])(low$|lows|lowest|low.?flows?|[aqt]?min(.?flows?)?)(?![a-z])")
_MINUTES = re.compile(r"([(\[]|((?<![q\d])\d+|time|tion|wait|delay|length|elapsed|latency|life).?)min(?![a-z])")
_MAXIMA = re.compile(r"max|peak")

_FEWEST_RISES = 20
_SELDOM, _FEW_RESETS = 0.05, 0.2  # falls, and falls by over half, for each rise of a running total
_MANY_BLANKS, _SCATTERED = 0.2, 0.1  # blanks for each row, and runs of them for each value
_NEAR_ZERO = 0.2  # the least value over the median

_RUN = 5  # years with values, and at most two without among them, that mark the start of a regular record
_LONG_BEFORE = 10  # years
_GAUGED = 0.7  # share of the years of a regular record that have values
_UNLIKELY = 0.05


def doubts_of(record: Record, tail: str | None) -> list[Doubt]:
    """Those of the record's own values, and then those that were found in reading it."""
    _refuse_dates(record)
    return [
        *doubts_of_order(record),
        *doubts_of_blanks(record),
        *_of_copies(record),
        *_of_lone_years(record, tail),
        *([] if tail else _of_minima(record)),
        *(note for note in record.notes if isinstance(note, Doubt)),
    ]


def _refuse_dates(record: Record) -> None:
    """Years or day numbers under their name, or numbers such as 20240131."""
    low, high = np.nanmin(record.values, initial=np.inf), np.nanmax(record.values, initial=-np.inf)
    name = (record.column or "").lower()
    are_dates = name in ("date", "timestamp") or (FIRST_YEAR <= low < high <= LAST_YEAR and names_years(name))
    if FIRST_YEAR * 10_000 <= low < high <= LAST_YEAR * 10_000:
        stamps = record.values[~np.isnan(record.values)]
        parts = {"year": stamps // 10_000, "month": stamps // 100 % 100, "day": stamps % 100}
        are_dates = not np.isnat(from_parts(parts, notes=[])).any() and bool((parts["month"] * parts["day"]).all())
    if are_dates:
        raise ValueError(
            f"The values, from {low:.0f} to {high:.0f}, are dates. Choose the column of measurements (--column). "
            "For lifetimes, subtract the dates at which they began."
        )


def _of_minima(record: Record) -> list[Doubt]:
    """Only words can tell minima from maxima. The largest of a daily minimum, as of warm nights, is no slip."""
    if (record.rate and record.kind != "maxima") or _MAXIMA.search(f"{record.column}".lower()):
        return []
    remedy = f'{FOR_LOW_VALUES} For the largest of them, give tail="upper" (--tail upper).'
    names = [name for name in (record.column, record.source) if name and _says_minima(name)]
    if names:
        return [Doubt.of(f"The name {names[0]!r} says that the values are minima.", remedy)]
    is_declared = any(isinstance(note, OfMinima) for note in record.notes)
    return [Doubt.of("The file says that the values are minima.", remedy)] if is_declared else []


def _says_minima(name: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()  # as for MinFlow
    return _MINIMA.search(_MINUTES.sub("", spaced)) is not None


def doubts_of_order(record: Record) -> list[Doubt]:
    """Return levels count storms, so a series must be in order of time, with each value for its own step."""
    is_dated = record.times is not None
    is_frequent = record.kind == "series" and (record.rate or 0) >= WEEKLY
    if not record.count or not (is_dated or is_frequent):
        return []
    present = ~np.isnan(record.values)
    values = kept(record.values, present)
    if not is_dated and is_sorted(values):
        text = "The values are sorted, or are a running total, so the steps of one storm cannot be told from many."
        remedy = (
            "Give them in order of time, and of a running total the differences. "
            'If each value is a separate event, give kind="events" (--kind events).'
        )
        return [Doubt.of(text, remedy)]
    if record._stated.kind is not None:
        return []
    before, after = values[:-1], values[1:]
    if is_dated:  # values that share a time may come in any order
        is_later = np.diff(kept(record.times, present)) > np.timedelta64(0)
        before, after = kept(before, is_later), kept(after, is_later)
    if not _is_running_total(before, after):
        return []
    remedy = (
        "Of a running total, fit the differences, as x.diff().clip(lower=0) gives them. "
        f'If each value stands for its own time, give kind="{record.kind}" (--kind {record.kind}).'
    )
    return [Doubt.of("The values hardly ever change direction, as in a running total or a sorted column.", remedy)]


def _is_running_total(before: Floats, after: Floats) -> bool:
    """From the two ends of each step. A total may start again, as each year. Values that only fall count too."""
    rises, falls = np.count_nonzero(after > before), np.count_nonzero(after < before)
    resets = np.count_nonzero((after < before) & (after < before / 2))
    only_rises = rises >= _FEWEST_RISES and falls - resets <= _SELDOM * rises and resets <= _FEW_RESETS * rises
    return bool(only_rises or (falls >= _FEWEST_RISES and not rises))


def could_be_zeros(values: Floats) -> bool:
    """Rounded values that come near zero should also reach it. If they never do, the blanks may be the zeros."""
    is_blank = np.isnan(values)
    if not _MANY_BLANKS <= is_blank.mean() < 1:
        return False
    present, gaps = values[~is_blank], np.diff(np.flatnonzero(~is_blank))
    # Outages are few and long; and an instrument that is read more seldom than the others leaves even gaps.
    are_scattered = np.count_nonzero(gaps > gaps.min(initial=len(values))) > _SCATTERED * len(present)
    are_rounded = len(np.unique(present)) < len(present)
    return bool(are_scattered and are_rounded and 0 < present.min() < _NEAR_ZERO * np.median(present))


def doubts_of_blanks(record: Record) -> list[Doubt]:
    stated = record._stated
    is_settled = stated.blank is None or stated.kind or (stated.rate and record.times is not None)
    if is_settled or record.kind != "series" or not record.rate or not could_be_zeros(record.values):
        return []
    is_blank = np.isnan(record.values)
    text = f"{is_blank.mean():.0%} of the values are blank, here and there, and none is zero."
    remedy = (
        f'If the blanks are zeros, as for dry days, give --zero "{stated.blank}", or in memory x.fillna(0). '
        'If they were not observed, give kind="series" (--kind series).'
    )
    return [Doubt.of(text, remedy, rows=is_blank, alternative=Alternative.ZERO)]


def _of_copies(record: Record) -> list[Doubt]:
    """Separate events at one time mostly differ. In a series a copy does no harm, as each storm counts once."""
    if record.times is None or record.kind == "series" or record._stated.keeps_copies:
        return []
    rows = pd.DataFrame({"time": record.times, "value": record.values}).dropna()
    is_copy = rows.duplicated()
    if 2 * is_copy.sum() <= rows["time"].duplicated().sum():
        return []
    text = f"{is_copy.sum():,} row(s) repeat the time and value of another, as on {rows['time'][is_copy].iloc[0]}."
    remedy = (
        "To drop the copies, give --duplicates first, or in memory x[~x.index.duplicated()]. "
        "If they are separate events, give --duplicates keep, or in memory counts=np.ones(len(x))."
    )
    copies = is_copy.reindex(range(len(record.values)), fill_value=False).to_numpy()
    return [Doubt.of(text, remedy, rows=copies, alternative=Alternative.LEFT_OUT)]


def _of_lone_years(record: Record, tail: str | None) -> list[Doubt]:
    """Historic floods: a few scattered years, long before a regular record, with values too extreme for chance."""
    if record.step is None or record._stated.start is not None or record._stated.keeps_historic:
        return []
    is_dated = ~np.isnan(record.values) & ~np.isnat(record.times)
    times, values = kept(record.times, is_dated), kept(record.values, is_dated)
    calendar = np.arange(times[0].astype("datetime64[Y]"), times[-1].astype("datetime64[Y]") + 2 * ONE_YEAR)
    edges = np.searchsorted(times, calendar.astype(times.dtype))
    has_values = np.diff(edges) > 0
    years, first_rows = calendar[:-1][has_values].astype(int) + 1970, edges[:-1][has_values]
    if not (lone := _count_of_lone_years(years, np.diff(edges)[has_values])):
        return []
    extremes = np.maximum.reduceat(-values if tail == "lower" else values, first_rows)
    if not _stand_out(extremes[:lone], extremes[lone:]):
        return []
    start, listed = years[lone], ", ".join(map(str, years[:lone]))
    text = f"The year(s) {listed} stand alone, long before the record from {start} on, and their values are extreme."
    remedy = (
        f"If they are known for that reason, as historic floods are, give start={start} (--start {start}). "
        f"If they are ordinary years of the record, give start={years[0]} (--start {years[0]})."
    )
    return [Doubt.of(text, remedy, rows=year_numbers(record) < start, alternative=Alternative.LEFT_OUT)]


def _count_of_lone_years(years: np.ndarray, counts: np.ndarray) -> int:
    """Of the years that have values, and their counts of values."""
    begins_a_run = years[_RUN - 1 :] - years[: 1 - _RUN] <= _RUN + 1
    lone = int(begins_a_run.argmax()) if begins_a_run.any() else 0
    if not lone:
        return 0
    later = len(years) - lone
    is_gauged = later >= max(lone, _GAUGED * (years[-1] - years[lone] + 1))
    are_early_and_sparse = years[lone] - years[0] >= _LONG_BEFORE and counts[:lone].sum() <= 2 * lone
    steps = np.diff(years[:lone])
    are_an_early_gauge = lone > 1 and 2 * np.count_nonzero(steps == 1) >= len(steps)
    return lone if is_gauged and are_early_and_sparse and not are_an_early_gauge else 0


def _stand_out(lone: Floats, regular: Floats) -> bool:
    """Whether so many ordinary years would seldom reach one of the lone values as often as the lone years do."""
    descending = np.sort(lone)[::-1]
    shares = (1 + np.sum(regular >= descending[:, None], axis=1)) / (1 + len(regular))
    return bool((bdtrc(np.arange(len(lone)), len(lone), shares) < _UNLIKELY).any())

"""What kind of record the times show, and so how long it was observed and at what rate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.validate import Floats
from ..notes import Alternative, Doubt, Note, Severity
from .record import Stated, kept
from .time_steps import DAY, Spacing

_FEWEST_TIMES = 5
_MANY_REPEATS = 0.1  # share of the times that have several values; any fewer are taken for slips
_EVEN_REPEATS = 0.85  # share of those that have as many values as the next time, if series are interleaved
WEEKLY = 52  # values a year; undated ones that come more often are a series
_FEW_GAPS = 0.7  # share of its steps that a series must fill, to be plainly one
_SAME_RATE = 0.1  # the logarithm of the ratio by which the user's rate may differ from the dates' without a note
_WORTH_A_NOTE = 0.2  # share of the period not observed
_NEARLY_ALL = 0.8  # share of the rows, or of the time, with which a selection is a record of its own
_INTERRUPTIONS_A_YEAR = 0.5  # a season has one, and a gauge that is sometimes faulty far fewer
# The least value over the median's excess above it. A threshold makes this large; an instrument's finest step small.
_PLAIN_THRESHOLD, _POSSIBLE_THRESHOLD = 0.25, 0.02
_SHARP_EDGE = 1.3  # the first tenth of the values over the third, in width: 0.8 above a threshold, and more for a hump
_SILENCE_ODDS = 5  # a silence is a gap in the record if chance gives one as long in under e^-5 of such records
_TRIMMED_MEAN = 0.84  # the mean of an exponential variable without its top twentieth


@dataclass(frozen=True)
class TimingNote(Note):
    """A note that lapses if the kind or the rate is changed."""

    severity: Severity = Severity.CAUTION


class TimingDoubt(Doubt, TimingNote):
    """A doubt that lapses likewise."""


@dataclass(frozen=True)
class Timing:
    kind: str
    rate: float | None
    step: float | None = None
    notes: tuple[Note, ...] = ()
    end_to_end: Any = None  # for series that were pooled: the order of rows that puts one after the other


def timing_of(values: Floats, times: Any, stated: Stated) -> Timing:
    """`times` are in order. A kind or a rate that the user gave is obeyed."""
    if stated.members is not None and (pooled := _timing_of_pool(values, times, stated)):
        return pooled
    kind, rate = stated.kind, stated.rate
    dated = ~np.isnan(values) if times is None else ~np.isnan(values) & ~np.isnat(times)
    spacing = None if times is None else Spacing(kept(times, dated), rows=kept(times, ~np.isnat(times)))
    if spacing is None or len(spacing.times) < 2 or dated.sum() < _FEWEST_TIMES:
        kind = kind or _kind_without_dates(values, rate)
        return Timing(kind, rate or (1.0 if kind == "maxima" else None))
    if kind in (None, "events") and (years := _years_among(spacing, stated.selected_from)):
        return _timing_of_selection(_rate(dated.sum(), years), years, spacing, stated)

    notes = []
    if kind != "events" and _is_interleaved(spacing.counts):
        notes.append(_refuse_pooling(spacing.counts, rate))
        kind = kind or "series"
    inferred = kind is None
    kind = kind or _infer_kind(kept(values, dated), spacing, may_ask=rate is None)
    years, step = _years_and_step(kind, spacing, stated)
    seasons = None if kind == "events" else spacing.seasons(step)
    years = seasons or years
    own_rate = _rate(dated.sum(), years)
    if rate is None:
        notes += [_on_seasons(seasons, own_rate)] if seasons else []
        period = spacing.span + min(step, spacing.gaps.mean())
        notes += _explain(kind, own_rate, spacing, unobserved=1 - years / period, inferred=inferred)
    elif not notes:
        notes += _on_stated_rate(rate, own_rate)
    return Timing(kind, rate or own_rate, step, tuple(notes))


def _on_seasons(seasons: float, rate: float) -> Note:
    return TimingNote(
        f"The same months are absent year after year, so the levels are for the other months alone: {seasons:.3g} "
        f"seasons, of {rate:.4g} values each. If the absent months are like them, give the rate of a whole year."
    )


def _on_stated_rate(rate: float, own_rate: float) -> list[Note]:
    if abs(np.log(rate / own_rate)) <= _SAME_RATE:
        return []
    return [TimingNote(f"Your rate, {rate:g} values a year, was used, but the dates give {own_rate:.6g}.")]


def _rate(count: int, years: float) -> float:
    return float(f"{count / years:.12g}")  # so that a daily series has exactly 365.25


def _years_and_step(kind: str, spacing: Spacing, stated: Stated) -> tuple[float, float]:
    if kind == "maxima":
        step = _block_length(spacing, stated.rate)
        return len(spacing.times) * step if np.mean(spacing.counts > 1) < _MANY_REPEATS else spacing.span + step, step
    if kind == "series":
        years = spacing.years_on_grid()
        return years, years / len(spacing.times)
    return stated.years or _years_of_events(spacing), spacing.resolution()


def _timing_of_pool(values: Floats, times: Any, stated: Stated) -> Timing | None:
    """Series or maxima of one kind lengthen one record. None for events, which add to each other's rate."""
    members = list(pd.Series(stated.members).groupby(stated.members, sort=False).indices.values())
    timings = [timing_of(values[rows], times[rows], replace(stated, members=None)) for rows in members]
    kinds = {timing.kind for timing in timings}
    if len(timings) < 2 or kinds not in ({"series"}, {"maxima"}) or not all(timing.rate for timing in timings):
        return None
    counts = np.array([np.count_nonzero(~np.isnan(values[rows])) for rows in members])
    years = np.sum(counts / np.array([timing.rate for timing in timings]))
    note = TimingNote(
        f"{len(timings):,} series were pooled, as {years:,.4g} years of one place. The levels are for any one of them. "
        "If they share their storms, the intervals are too narrow."
    )
    rate = _rate(counts.sum(), years)
    if kinds == {"maxima"}:
        return Timing("maxima", rate, timings[0].step, (note,))
    return Timing("series", rate, None, (note,), end_to_end=np.concatenate(members))


def _years_among(chosen: Spacing, all_times: Any) -> float | None:
    """The rule for a selection of rows: if it comes and goes through one series, it was observed for as long as that
    series. So it is with a season, or the days of a north wind. Any other selection stands alone, and gets None."""
    if all_times is None or len(chosen.times) < _FEWEST_TIMES:
        return None
    whole = np.sort(all_times[~np.isnat(all_times)])
    if not _comes_and_goes(chosen, whole):
        return None
    reach = np.diff(chosen.times).max()  # as far beyond its ends, the selection may just have been quiet
    around = Spacing(whole[(whole >= chosen.times[0] - reach) & (whole <= chosen.times[-1] + reach)])
    is_one_series = np.mean(around.counts > 1) < _MANY_REPEATS and not around.is_one_a_year() and around.is_regular()
    return around.years_on_grid() if is_one_series else None


def _comes_and_goes(chosen: Spacing, whole: Any) -> bool:
    """Whether other times interrupt the chosen ones, again and again."""
    between_its_ends = np.count_nonzero((whole >= chosen.times[0]) & (whole <= chosen.times[-1]))
    has_nearly_all_rows = len(chosen.times) >= _NEARLY_ALL * between_its_ends
    is_a_series_itself = chosen.is_regular() and chosen.years_on_grid() >= _NEARLY_ALL * chosen.span
    interruptions = np.count_nonzero(np.diff(np.searchsorted(whole, chosen.times)) > 1)
    is_often_interrupted = interruptions >= _INTERRUPTIONS_A_YEAR * chosen.span
    return bool(is_often_interrupted and not has_nearly_all_rows and not is_a_series_itself)


def _timing_of_selection(own_rate: float, years: float, spacing: Spacing, stated: Stated) -> Timing:
    if stated.rate is not None:
        return Timing("events", stated.rate, spacing.resolution(), tuple(_on_stated_rate(stated.rate, own_rate)))
    as_quiet = f"count as time observed, {years:,.4g} years in all, in which nothing of this sort happened"
    if_faulty = 'If those rows are faulty instead, give kind="series" (--kind series).'
    note: Note = TimingNote(f"The rows that were not selected {as_quiet}.", Severity.REMARK)
    if stated.kind is None and stated.selected_by:
        note = TimingDoubt.of(
            f"The column {stated.selected_by!r} does not say whether the rows that were not selected were observed.",
            f'If they {as_quiet}, give kind="events" (--kind events). {if_faulty}',
            alternative=Alternative.UNOBSERVED,
        )
    elif stated.kind is None:
        note = TimingNote(f"{note.text} {if_faulty}")
    return Timing("events", own_rate, spacing.resolution(), (note,))


def _kind_without_dates(values: Floats, rate: float | None) -> str:
    if rate == 1:
        return "maxima"
    present = values[~np.isnan(values)]
    is_sparse = rate is not None and rate < WEEKLY and len(present) > 0
    return "events" if is_sparse and _height_of_cut(present) >= _PLAIN_THRESHOLD else "series"


def _is_interleaved(counts: Any) -> bool:
    """Several series put the same number of values at time after time. Events put a random number."""
    repeated = counts[:-1] > 1
    if len(counts) < _FEWEST_TIMES:
        return False
    return repeated.mean() >= _MANY_REPEATS and np.mean(counts[:-1][repeated] == counts[1:][repeated]) >= _EVEN_REPEATS


def _refuse_pooling(counts: Any, rate: float | None) -> Note:
    finding = (
        f"Time after time has {np.median(counts[counts > 1]):.0f} values, as if several series were in one column."
    )
    if rate is None:
        raise ValueError(
            f"{finding} Select one (--where NAME=VALUE), or fit each (--by NAME). If they are copies, give "
            '--duplicates first. If they do belong together, give kind="events" (--kind events) or a rate.'
        )
    return TimingNote(f"{finding} They were pooled, at the rate that you gave.")


def _infer_kind(values: Floats, spacing: Spacing, *, may_ask: bool) -> str:
    if np.mean(spacing.counts > 1) >= _MANY_REPEATS:
        return "events"
    if spacing.is_one_a_year():
        if may_ask and spacing.could_be_rare_events():
            _ask("No year has two values, and many have none.", "maxima", "went unobserved", "years")
        return "maxima"
    if spacing.is_one_a_month() and not spacing.is_regular():
        return "maxima"
    if not spacing.has_grid():
        return "events"
    if spacing.years_on_grid() >= _FEW_GAPS * spacing.span or not spacing.has_scattered_gaps():
        return "series"

    height = _height_of_cut(values)
    if height >= _PLAIN_THRESHOLD:
        return "events"
    lacks_only_zeros = height > 0 and np.count_nonzero(values == values.min()) > 1  # as a list of wet days does
    if may_ask and (height >= _POSSIBLE_THRESHOLD or lacks_only_zeros):
        _ask(f"Many steps have no value, and no value is below {values.min():g}.", "series", "are missing", "steps")
    return "series"


def _height_of_cut(values: Floats) -> float:
    """How far above zero the values are cut off, against their spread; 0 if they thin out of themselves."""
    least, tenth, fifth, third, median = np.quantile(values, [0, 0.1, 0.2, 0.3, 0.5])
    if least <= 0 or median == least or tenth - least > _SHARP_EDGE * (third - fifth):
        return 0.0
    return least / (median - least)


def _ask(finding: str, kind: str, fate: str, units: str) -> None:
    zeros = ' If blank cells stand for zeros, give --zero "", or in memory fill them.' if kind == "series" else ""
    raise ValueError(
        f'{finding} If those {units} {fate}, give kind="{kind}" (--kind {kind}). If nothing large enough '
        f'happened in them, give kind="events" (--kind events).{zeros} The levels depend on which.'
    )


def _block_length(spacing: Spacing, rate: float | None) -> float:
    if spacing.is_one_a_year():
        return 1.0
    if spacing.is_one_a_month():
        return 1 / 12
    if rate:
        return 1 / rate
    if spacing.is_regular():
        return spacing.years_on_grid() / len(spacing.times)
    if len(spacing.times) <= spacing.span + 2:  # years that begin on no fixed day
        return 1.0
    raise ValueError(
        'These dates are not one to a year or a month. Give the blocks a year as the rate, or kind="events".'
    )


def _years_of_events(spacing: Spacing) -> float:
    """The whole span, less silences of over a year that chance cannot explain."""
    gaps = spacing.gaps
    typical = np.mean(gaps[gaps <= np.quantile(gaps, 0.95)]) / _TRIMMED_MEAN
    longest = max(1 + DAY, (np.log(len(gaps)) + _SILENCE_ODDS) * typical)
    if spacing.has_only_years():
        return float(np.round(gaps[gaps <= longest]).sum() + np.sum(gaps > longest) + 1)
    return float(gaps[gaps <= longest].mean() * len(spacing.times))


def _explain(kind: str, rate: float, spacing: Spacing, *, unobserved: float, inferred: bool) -> list[Note]:
    if kind == "events" and inferred:
        gaps = f", with {unobserved:.0%} of the period not observed" if unobserved > _WORTH_A_NOTE else ""
        reading = f"The dates were read as a list of events, {rate:.4g} a year{gaps}"
        could_be_series = np.mean(spacing.counts > 1) < _MANY_REPEATS
        remedy = "give --kind series, or state the rate" if could_be_series else "state the rate"
        return [
            TimingNote(
                f"{reading}: nothing as large is taken to have happened between them. "
                f"If values are missing there instead, {remedy}."
            )
        ]
    if kind != "maxima" and unobserved > _WORTH_A_NOTE:
        return [
            TimingNote(
                f"With {unobserved:.0%} of the period not observed, the rate is {rate:.4g} values a year. If nothing "
                "large happened in the gaps, as between two seasons, give --kind events, or state the rate."
            )
        ]
    return []

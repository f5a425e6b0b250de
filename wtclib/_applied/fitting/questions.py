"""Asking a record's doubts, with the level that each reading would give."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.interval import Interval, digits_for, short
from ..notes import Alternative, Doubt, Severity, quietly
from ..records.doubts import doubts_of
from ..records.from_memory import restated
from ..records.record import Record
from .result import USUAL_LENGTHS, USUAL_PERIOD, Fit

_NEGLIGIBLE = 0.1  # of the width of a level's interval


def settled(record: Record, tail: str | None, fit_of: Callable[[Record], Fit]) -> Record:
    """The record, with remarks for the doubts that do not matter. A `ValueError` asks the others."""
    questions, remarks, answers = [], [], ""
    for doubt in doubts_of(record, tail):
        if doubt.rows is not None and not _changed_rows(record, doubt).any():  # as after a later start
            continue
        levels = _both_levels(record, doubt, fit_of)
        if doubt.decisive or levels is None or _differ(*levels) or _holds_the_extreme(record, doubt, tail):
            questions.append(doubt.text)
            answers = "" if levels is None else _in_words(record, doubt, *levels)
        else:
            remarks.append(replace(doubt, severity=Severity.REMARK))  # it may yet matter for the other tail
    if questions:
        raise ValueError(questions[0] + answers if len(questions) == 1 else "\n".join(questions))
    others = [note for note in record.notes if not isinstance(note, Doubt)]
    return record if len(others) == len(record.notes) else replace(record, notes=(*others, *remarks))


def _changed_rows(record: Record, doubt: Doubt) -> Any:
    if doubt.alternative == Alternative.ZERO:
        return doubt.rows
    is_done = doubt.alternative == Alternative.CENSORED and record.censored is not None
    return doubt.rows & ~np.isnan(record.values) & (~record.censored if is_done else True)


def _other_record(record: Record, doubt: Doubt) -> Record:
    if doubt.alternative == Alternative.UNOBSERVED:
        return restated(record, kind="series")
    if doubt.alternative == Alternative.CENSORED:
        record = replace(record, censored=doubt.rows if record.censored is None else doubt.rows | record.censored)
    else:
        meaning = 0.0 if doubt.alternative == Alternative.ZERO else np.nan
        record = replace(record, values=np.where(doubt.rows, meaning, record.values))
    return restated(record)


def _both_levels(record: Record, doubt: Doubt, fit_of: Callable[[Record], Fit]) -> tuple[Interval, Interval] | None:
    """As the values stand, and by the other reading. None if there is no such reading, or one cannot be fitted."""

    def level_of(one: Record) -> Interval:
        fit = fit_of(one)
        return fit.return_level(USUAL_PERIOD) if record.rate else fit.isf(1 / (USUAL_LENGTHS * record.count))

    if doubt.alternative is None:
        return None
    try:
        with quietly():
            return level_of(record), level_of(_other_record(record, doubt))
    except ValueError:
        return None


def _differ(one: Interval, other: Interval) -> bool:
    return abs(one.estimate - other.estimate) > _NEGLIGIBLE * min(one.high - one.low, other.high - other.low)


def _holds_the_extreme(record: Record, doubt: Doubt, tail: str | None) -> bool:
    extreme = np.nanmin(record.values) if tail == "lower" else np.nanmax(record.values)
    return bool(doubt.rows[record.values == extreme].all())


def _in_words(record: Record, doubt: Doubt, as_read: Interval, other: Interval) -> str:
    assert doubt.alternative is not None
    name = f"{USUAL_PERIOD}-year level" if record.rate else f"level at 1 in {USUAL_LENGTHS * record.count:,}"
    one, two = (short(level.estimate, digits_for(level.estimate, level.high - level.low)) for level in (as_read, other))
    return f" The {name} is {two} {doubt.alternative.value}, and {one} if not."

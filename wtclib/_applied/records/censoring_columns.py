"""Columns that seem to mark censored values. Plain evidence raises a doubt."""

import re
from typing import Any

from ..._base.event_names import OPPOSITE_ROWS, names_events, words_of
from ..files.layout import Layout
from ..files.matching import distinct, fold, listing
from ..files.number_text import CENSORED
from ..notes import Alternative, Doubt, Note
from .columns import FEW_CLASSES, names_a_quality
from .side_columns import NO, YES, Classes, among, as_options, doubt_of, plain_label, words_in

# A label must be one of these from end to end, so that a word in a remark is no evidence.
_CENSORED = re.compile(
    r"(right.?|r)?([cz]ens(?!us).*|cnsr)|suspen(ded|sions?)|surviv(ed|ors?|ing)|(still )?alive|run.?outs?|capped"
    r"|still (running|working|operating|in.service)|[>≥]=?"
)
_UNFINISHED = re.compile(r"running|working|operating|in.service|open")  # as pumps and gates may be too
_FAILED = re.compile(r"fail(ed|ures?)?|dead|death|died|deceased")
_CODES = YES | NO | {"2", "-1"}


def _censored_labels(name: str, labels: list[str], is_dated: bool) -> list[str]:
    """Those that plainly mark censored values. Beside dates, a status or an event is more often something else."""
    words, name_words = words_in(labels), words_of(name)
    failed, unfinished = among(labels, _FAILED), among(labels, _UNFINISHED)
    if len(labels) < 2 or len(words) > FEW_CLASSES:
        return []
    if said := among(labels, _CENSORED):
        return said + unfinished
    is_an_outcome = not is_dated and fold(name) in ("status", "state", "outcome")
    if words == {"f", "s"} or (is_an_outcome and words == {"f", "c"}):  # failed, and suspended or censored
        return among(labels, {"s", "c"})
    if failed and (unfinished or not (is_dated or names_a_quality(name))):
        return [label for label in labels if label not in failed]
    if unfinished and ("claim" in name_words or is_an_outcome):
        return unfinished
    if not words <= _CODES:
        return []
    marks_lives = name_words in (["event"], ["event", "observed"]) or _FAILED.fullmatch(fold(name))
    if names_events(name) and (marks_lives or not is_dated):
        is_coded_as_in_r = words == {"1", "2"}
        return among(labels, {"1"} if is_coded_as_in_r else NO)
    says_so = any(map(_CENSORED.fullmatch, [*name_words, fold(name)])) or (_UNFINISHED.search(name) and not is_dated)
    return among(labels, YES) if says_so else []


def _of_censoring(name: str, censored: list[str], **details: Any) -> Doubt:
    finding = f"seems to mark censored values, such as units still running, by {listing(censored)}."
    remedy = f"{CENSORED} If those rows are censored, give {as_options('--censored', name, censored)}."
    return doubt_of(name, finding, remedy, **details)


def on_censoring(column: Classes, is_dated: bool) -> list[Note]:
    """A label that stands only once may be a remark, so it must also change the answer."""
    if not (censored := _censored_labels(column.name, column.labels, is_dated)):
        return []
    rows = column.rows(censored)
    return [_of_censoring(column.name, censored, rows=rows, alternative=Alternative.CENSORED, decisive=rows.sum() > 1)]


def on_dropping_censored(name: str, cells: Any, is_dated: bool) -> list[Note]:
    """Of a column by which rows are selected. Beside dates, "event" picks out storms, so only labels are evidence."""
    censored = _censored_labels("" if is_dated else name, distinct(cells), is_dated)
    return [_of_censoring(name, censored)] if censored else []


def on_events_as_censored(name: str, given: list[Any], cells: Any) -> list[Note]:
    """Of --censored NAME=LABEL. Where R's codes are 1 and 2, it is the 1 that is censored."""
    is_one_an_event = names_events(name) and "2" not in map(plain_label, distinct(cells))
    found = [
        label for label in map(str, given) if names_events(label) or (is_one_an_event and plain_label(label) in YES)
    ]
    remedy = f'If these rows are the events, give --censored the other label. If they are not, add --ignore "{name}".'
    return [Doubt.of(f"You gave {as_options('--censored', name, found)}. {OPPOSITE_ROWS}", remedy)] if found else []


def on_second_list(layout: Layout, column: int) -> list[Note]:
    """Without dates: a list of numbers beside the values, under a name such as "suspensions"."""
    name = layout.names[column]
    is_list = layout.kinds[column] == "number" and not words_in(layout.cells(column)) <= _CODES
    if not is_list or not _CENSORED.fullmatch(" ".join(words_of(name)).removesuffix(" times")):
        return []
    return [doubt_of(name, "seems to list censored values.", f'To add them, give --censored "{name}=*".')]

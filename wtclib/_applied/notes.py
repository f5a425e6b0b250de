"""Something that the user should know about the data or the result."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from typing import Any

import numpy as np

from .._base.errors import DataWarning


class Severity(IntEnum):
    """In the order in which notes are shown."""

    GRAVE = 0  # the result may be far off
    CAUTION = 1  # a reason to look again
    REMARK = 2  # what was done to the data


@dataclass(frozen=True)
class Note:
    text: str
    severity: Severity = Severity.REMARK


class OfMinima(Note):
    """The file says that its values are minima. That lapses once the user has chosen a tail."""


class Alternative(Enum):
    """The other reading of some doubted values. Each is worded to follow the level that it gives."""

    LEFT_OUT = "without those values"
    CENSORED = "if those values are censored"
    ZERO = "if they are zeros"
    UNOBSERVED = "if the other rows were not observed"


@dataclass(frozen=True)
class Doubt(Note):
    """A question that `fit` asks in place of giving an answer. Its `text` is a finding, and what settles it.

    One that is not `decisive` is asked only if its `alternative` reading of the `rows` would change the answer.
    """

    severity: Severity = Severity.GRAVE
    rows: Any = field(default=None, repr=False, compare=False)  # a mask over the values
    alternative: Alternative | None = None
    decisive: bool = True

    @classmethod
    def of(cls, finding: str, remedy: str, **details: Any) -> "Doubt":
        return cls(f"{finding} {remedy}", **details)


def for_rows(notes: Iterable[Note], rows: Any, added: int = 0) -> list[Note]:
    """The notes of some values, for when these rows are taken, after so many were `added` at the end."""

    def taken(note: Note) -> Note:
        if not isinstance(note, Doubt) or note.rows is None:
            return note
        return replace(note, rows=np.pad(note.rows, (0, added))[rows])

    return list(map(taken, notes))


def caution(text: str) -> Note:
    return Note(text, Severity.CAUTION)


def grave(text: str) -> Note:
    return Note(text, Severity.GRAVE)


def gravest_first(notes: list[Note]) -> tuple[Note, ...]:
    return tuple(sorted(notes, key=lambda note: note.severity))


def quietly() -> warnings.catch_warnings:
    """For questions whose warnings are among the notes already."""
    return warnings.catch_warnings(action="ignore", category=DataWarning)

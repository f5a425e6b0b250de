"""Something that the user should know about the data or the result."""

import warnings
from dataclasses import dataclass
from enum import IntEnum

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


class OfUpperTail(Note):
    """A note that lapses if the lower tail is fitted."""


def caution(text: str) -> Note:
    return Note(text, Severity.CAUTION)


def grave(text: str) -> Note:
    return Note(text, Severity.GRAVE)


def gravest_first(notes: list[Note]) -> tuple[Note, ...]:
    return tuple(sorted(notes, key=lambda note: note.severity))


def quietly() -> warnings.catch_warnings:
    """For questions whose warnings are among the notes already."""
    return warnings.catch_warnings(action="ignore", category=DataWarning)

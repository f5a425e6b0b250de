"""Something that the user should know about the data or the result."""

from dataclasses import dataclass
from enum import IntEnum


class Severity(IntEnum):
    """In the order in which notes are shown."""

    GRAVE = 0  # the result may be far off
    CAUTION = 1  # a reason to look again
    REMARK = 2  # what was done to the data


@dataclass(frozen=True)
class Note:
    text: str
    severity: Severity = Severity.REMARK


def caution(text: str) -> Note:
    return Note(text, Severity.CAUTION)


def grave(text: str) -> Note:
    return Note(text, Severity.GRAVE)


def gravest_first(notes: list[Note]) -> tuple[Note, ...]:
    return tuple(sorted(notes, key=lambda note: note.severity))

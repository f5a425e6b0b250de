"""Names under which survival software marks the events, which are the values that are not censored."""

import re

OPPOSITE_ROWS = (
    "That speaks of events, which lifelines and R mark. The kit needs the opposite rows: those whose true value is "
    "larger than the one given."
)
_EVENT = re.compile(r"e|delta|events?|observed|fail(ed|ures?)?|dead|deaths?|died|deceased|uncensored")
_STATUS = re.compile(r"((vital|survival|os) )?status")  # any other is the status of something else
_OPPOSITE = re.compile(r"no[nt]?|free|without|r?cens\w*")
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])")


def words_of(name: str) -> list[str]:
    """In lower case; also those of a name such as isDead."""
    return [word.lower() for word in _WORD.findall(name)]


def names_a_status(name: str) -> bool:
    return _STATUS.fullmatch(" ".join(words_of(name))) is not None


def names_events(name: str) -> bool:
    """True of "E", "status" and "event_observed", but not of "no_event" or "pump_status"."""
    words = words_of(name)
    return names_a_status(name) or (any(map(_EVENT.fullmatch, words)) and not any(map(_OPPOSITE.fullmatch, words)))

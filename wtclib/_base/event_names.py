"""Names under which survival software marks the events, which are the values that are not censored."""

import re

OPPOSITE_ROWS = (
    "That speaks of events, which lifelines and R mark. The kit needs the opposite rows: those whose true value is "
    "larger than the one given."
)
_EVENT = re.compile(r"e|status|delta|events?|observed|fail(ed|ures?)?|dead|deaths?|died|deceased|uncensored")
_OPPOSITE = re.compile(r"no[nt]?|free|without|r?cens\w*")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")  # also of a name such as isDead


def names_events(name: str) -> bool:
    """True of "E" and of "event_observed", but not of "no_event"."""
    words = [word.lower() for word in _WORD.findall(name)]
    return any(map(_EVENT.fullmatch, words)) and not any(map(_OPPOSITE.fullmatch, words))

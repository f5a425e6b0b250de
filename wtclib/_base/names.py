"""What to call a model or an estimator that a user has passed."""

import re
from dataclasses import is_dataclass
from typing import Any

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def label(thing: Any) -> str:
    """A name for tables and legends that is the same in every run."""
    name = getattr(thing, "name", None) or getattr(thing, "__name__", None)
    if isinstance(name, str):
        return name
    readable = is_dataclass(thing) or not _ADDRESS.search(str(thing))
    return without_addresses(str(thing)) if readable else type(thing).__name__


def without_addresses(text: str) -> str:
    """Python shows a function as <function f at 0x7f...>, with another address in every run."""
    return _ADDRESS.sub("", text)

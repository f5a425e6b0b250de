"""What to call a model or an estimator that a user has passed."""

import inspect
import numbers
import re
from dataclasses import is_dataclass
from functools import partial
from typing import Any

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_LEFT_OUT = "..."


def label(thing: Any) -> str:
    """A name for tables and legends that is the same in every run.

    Names are published, and a repr shows all that an object holds. So of that, only the plain parameters stay.
    """
    if isinstance(thing, partial) and not own_name(thing):
        return "partial"
    return own_name(thing) or _with_plain_parts(full_label(thing), thing)


def own_name(thing: Any) -> str | None:
    name = getattr(thing, "name", None) or getattr(thing, "__name__", None)
    return name if isinstance(name, str) else None


def full_label(thing: Any) -> str:
    """With any paths and data that its repr shows. Studies that were stored before version 0.5.0 have such names."""
    is_readable = is_dataclass(thing) or not _ADDRESS.search(str(thing))
    return own_name(thing) or (without_addresses(str(thing)) if is_readable else type(thing).__name__)


def without_addresses(text: str) -> str:
    """Python shows a function as <function f at 0x7f...>, with another address in every run."""
    return _ADDRESS.sub("", text)


def is_plain(value: Any) -> bool:
    """A number or a single word. Any other text may be a path, and any collection may be data."""
    return value is None or isinstance(value, numbers.Number) or (isinstance(value, str) and value.isidentifier())


def attributes(thing: Any) -> dict[str, Any]:
    """What an object itself holds: in its dict, in its slots, or as a named tuple."""
    if isinstance(thing, tuple) and hasattr(thing, "_asdict"):
        return thing._asdict()
    state = object.__getstate__(thing)
    in_dict, in_slots = state if isinstance(state, tuple) else (state, None)
    return {**(in_dict or {}), **(in_slots or {})}


def _with_plain_parts(text: str, thing: Any, holders: tuple[Any, ...] = ()) -> str:
    """The text, without whatever else it shows of this object."""
    for name, value in attributes(thing).items():
        if is_plain(value) or inspect.isfunction(value) or any(value is holder for holder in holders):
            continue
        if is_dataclass(value) or hasattr(value, "theta"):  # whose own parameters may be shown
            text = _with_plain_parts(text, value, (*holders, thing))
        elif f"{name}=" in text:
            text = text.replace(f"{name}={without_addresses(repr(value))}", f"{name}={_LEFT_OUT}")
    return text

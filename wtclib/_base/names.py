"""What to call a model or an estimator that a user has passed."""

import inspect
import numbers
import re
from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import partial
from typing import Any

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_LEFT_OUT = "..."


def label(thing: Any) -> str:
    """A name for tables and legends that is the same in every run.

    Names are published, and a repr shows all that an object holds. So of that, only the plain parameters stay.
    """
    if is_estimate_method(thing):
        return f"{label(thing.__self__)}.estimate"
    if name := own_name(thing):
        return name
    name = "partial" if isinstance(thing, partial) else full_label(thing)
    if name == type(thing).__name__:
        return name
    for text in sorted(_private_texts(thing), key=len, reverse=True):
        if len(text) > len("[]"):
            name = name.replace(text, _LEFT_OUT)
    return name


def is_estimate_method(thing: Any) -> bool:
    """Whether it is such as ``PowerMean(2).estimate``, of one of the kit's estimators."""
    return inspect.ismethod(thing) and thing.__name__ == "estimate" and thing.__module__.startswith("wtclib.")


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


def _private_texts(thing: Any, holders: tuple[Any, ...] = ()) -> Iterator[str]:
    """How a repr could show what the object holds, other than plain parameters. A __str__ is its author's choice."""
    is_repr = bool(holders) or type(thing).__str__ is object.__str__
    for value in attributes(thing).values():
        if is_plain(value) or inspect.isfunction(value) or any(value is holder for holder in holders):
            continue
        if is_dataclass(value) or hasattr(value, "theta"):  # whose own parameters may be shown
            yield from _private_texts(value, (*holders, thing))
        elif is_repr:
            yield from (without_addresses(show(value)) for show in (repr, str))

"""Matching the names and labels that the user gives with those in the file."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import ReadError
from ..._base.unquoted import Unquoted

ALL = "*"  # the label that matches every one
_UNIT = re.compile(r"[(\[].*[)\]]$")


def fold(name: str) -> str:
    """A name without its letter case, its spacing or its choice among Unicode spellings."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def plain_spaces(label: str) -> str:
    """A label with single, ordinary spaces between its words, and none around them."""
    return " ".join(label.split())


def positions(names: list[str], wanted: str) -> list[int]:
    """Where a name stands: as it is; failing that, in any letter case; failing that, by its letters alone.

    A unit in brackets may be left out on either side, but two units must agree.
    """
    for form in (str.strip, fold, _letters):
        key = form(wanted)
        if key and (found := [i for i, name in enumerate(names) if form(name) == key and _units_agree(name, wanted)]):
            return found
    return []


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", fold(name)))


def _units_agree(*names: str) -> bool:
    units = [match[0] for name in names if (match := _UNIT.search(fold(name)))]
    return len({re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", unit)) for unit in units}) <= 1


def matches(labels: Any, name: str, wanted: Iterable[Any], *, must_occur: bool = True) -> Any:
    """Which labels are among the wanted ones: as text in any letter case, or else as numbers."""
    chosen = np.zeros(len(labels), bool)
    for given in wanted:
        if isinstance(given, Unquoted):
            given.check(name, distinct(labels))
        one = str(given)
        for form in (plain_spaces, fold, as_number):
            found = by_value(lambda label, form=form, one=one: one == ALL or form(label) == form(one), labels)  # type: ignore[misc]
            if found.any():
                break
        if must_occur and not found.any():
            known = distinct(labels)
            raise ReadError(f"No row has {name}={one}. The values of {name!r} are {listing(known)}.{on_letters(known)}")
        chosen |= found
    return chosen


def as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def distinct(labels: Any) -> list[str]:
    return list(dict.fromkeys(map(plain_spaces, pd.unique(labels))))


def listing(names: list[str]) -> str:
    return ", ".join(map(repr, names[:60])) + (", ..." if len(names) > 60 else "")


def on_letters(names: list[str]) -> str:
    """What to add where a name was not found among these."""
    if all(name.isascii() and "\\x" not in name for name in names):  # a byte that is no letter is shown as \x..
        return ""
    return " If their letters are wrong, give a text file's --encoding, such as cp1250 or cp1251."


def by_value(function: Callable[[str], Any], cells: Any) -> Any:
    """Apply `function` to each cell, once for each distinct text."""
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    return np.array([function(text) for text in distinct])[codes]

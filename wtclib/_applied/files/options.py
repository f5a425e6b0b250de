"""What the user says about a file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..._base.errors import ReadError
from ..._base.validate import one_of

_CHOICES = {"decimal": (".", ","), "date_order": ("dmy", "mdy", "ymd"), "duplicates": ("keep", "first", "max")}
_DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """`read_series` describes them."""

    column: str | None = None
    where: Mapping[str, list[Any]] = field(default_factory=dict)
    censored: Mapping[str, list[Any]] = field(default_factory=dict)
    counts: str | None = None
    ignore: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    zero: tuple[str, ...] = ()
    decimal: str | None = None
    delimiter: str | None = None
    date_order: str | None = None
    duplicates: str | None = None  # which keeps them, and leaves room for a doubt
    sheet: str | None = None
    encoding: str | None = None

    @classmethod
    def checked(cls, **given: Any) -> "ReadOptions":
        """An option that is None takes its default."""
        known = [one.name for one in fields(cls)]
        if unknown := [name for name in given if name not in known]:
            raise TypeError(f"There is no option {unknown[0]!r}. The options for reading are {', '.join(known)}.")
        options = cls(**{name: _tidied(name, value) for name, value in given.items() if value is not None})
        if options.delimiter is not None and (len(options.delimiter) != 1 or options.delimiter in '"\r\n'):
            raise ReadError(f"The delimiter must be one character, 'tab' or 'space'; got {options.delimiter!r}.")
        if both := set(options.missing) & set(options.zero):
            raise ReadError(f"{both.pop()!r} cannot mean both missing and zero. Give it to one of the two options.")
        return options

    @classmethod
    def of_flags(cls, where: Iterable[str] = (), censored: Iterable[str] = (), **others: Any) -> "ReadOptions":
        return cls.checked(where=_parsed(where, "--where"), censored=_parsed(censored, "--censored"), **others)


def _tidied(option: str, given: Any) -> Any:
    if option in _CHOICES:
        one_of(option, given, _CHOICES[option])
    if option in ("missing", "zero"):
        return tuple(str(code).strip().casefold() for code in _listed(given))
    if option == "ignore":
        return tuple(map(str, _listed(given)))
    if option not in ("where", "censored"):
        return _DELIMITER_NAMES.get(given, given) if option == "delimiter" else str(given)
    if not isinstance(given, Mapping):
        raise TypeError(f'{option} must be a dict from a column to its labels, such as {{"name": "A"}}; got {given!r}.')
    return {str(name): _listed(wanted) for name, wanted in given.items()}


def _parsed(conditions: Iterable[str], option: str) -> dict[str, list[str]]:
    """From texts such as "station=A". A name that is repeated may have any of its values."""
    where: dict[str, list[str]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals or not name.strip():
            raise ReadError(f"{option} takes NAME=VALUE: a column, and a label in it; got {condition!r}.")
        where.setdefault(name.strip(), []).append(value)
    return where


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]

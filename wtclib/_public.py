"""Giving each public name its public path, which a pickle stores. Its private file is then free to move."""

import sys
from collections.abc import Callable
from typing import TypeVar

_Thing = TypeVar("_Thing")


def public_in(module: str) -> Callable[[_Thing], _Thing]:
    """A decorator, for a function or class that its public module loads only on first use."""

    def with_path(thing: _Thing) -> _Thing:
        thing.__module__ = module
        return thing

    return with_path


def publish(package: str) -> None:
    """Do that for all that a package has imported and lists in `__all__`."""
    names = vars(sys.modules[package])
    for name in names["__all__"]:
        if callable(names.get(name)):
            public_in(package)(names[name])

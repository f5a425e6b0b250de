"""Models and methods as plain data, which can be stored, built again, or written as Python.

A recipe is a number, or a dict with the public "name" of a function or class and, for a class, its "arguments".
That of an estimator's method `estimate` has the estimator's own under "estimate_of".
"""

import inspect
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from .. import estimators, models, rivals, rules
from .._base.names import attributes, is_estimate_method, is_plain
from .callers_code import is_library

_MODULES = {"wtc": estimators, "wtc.models": models, "wtc.rivals": rivals, "wtc.rules": rules}
_PUBLIC = {f"{prefix}.{name}": getattr(module, name) for prefix, module in _MODULES.items() for name in module.__all__}
_OWN = "own_code."


def recipe_of(thing: Any, *, with_own: bool = False) -> Any:
    """None for anything that holds a user's code, unless `with_own` allows that to be named as in own_code.py."""
    if type(thing) in (bool, int, float, str):
        return thing
    if is_estimate_method(thing):
        owner = recipe_of(thing.__self__, with_own=with_own)
        return owner and {"estimate_of": owner}
    maker = thing if inspect.isfunction(thing) else type(thing)
    name = next((name for name, public in _PUBLIC.items() if public is maker), None)
    if name is None and with_own and not is_library(maker) and maker.__qualname__.isidentifier():
        name = _OWN + maker.__qualname__
    if name is None:
        return None
    if maker is thing:
        return {"name": name}
    if name.startswith(_OWN) and not _may_be_written_out(thing):
        return None
    arguments = {field: recipe_of(value, with_own=with_own) for field, value in _arguments(thing).items()}
    return None if None in arguments.values() else {"name": name, "arguments": arguments}


def _arguments(thing: Any) -> dict[str, Any]:
    return {one.name: getattr(thing, one.name) for one in fields(thing) if one.init} if is_dataclass(thing) else {}


def _may_be_written_out(thing: Any) -> bool:
    """Of a user's object, only a dataclass tells how it was made. Text that is not plain may be a path."""
    if not is_dataclass(thing):
        return not attributes(thing)
    return all(is_plain(value) for value in _arguments(thing).values() if isinstance(value, str))


def built(recipe: Any, own_code: Mapping[str, Any] | None = None) -> Any:
    """`own_code` has the variables of that file."""
    if not isinstance(recipe, dict):
        return recipe
    if "estimate_of" in recipe:
        return built(recipe["estimate_of"], own_code).estimate
    name = recipe["name"]
    maker = (own_code or {})[name.removeprefix(_OWN)] if name.startswith(_OWN) else _PUBLIC[name]
    if "arguments" not in recipe:
        return maker
    return maker(**{field: built(value, own_code) for field, value in recipe["arguments"].items()})


def as_python(recipe: Any) -> str:
    if not isinstance(recipe, dict):
        return repr(recipe)
    if "estimate_of" in recipe:
        return f"{as_python(recipe['estimate_of'])}.estimate"
    if "arguments" not in recipe:
        return recipe["name"]
    arguments = ", ".join(f"{name}={as_python(value)}" for name, value in recipe["arguments"].items())
    return f"{recipe['name']}({arguments})"

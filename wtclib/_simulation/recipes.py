"""The kit's own models and estimators as plain data, which can be stored, built again, or written as Python.

A recipe is a number, or a dict with the public "name" of a function or class and, for a class, its "arguments".
"""

import inspect
from dataclasses import fields
from typing import Any

from .. import estimators, models, rivals

_MODULES = {"wtc": estimators, "wtc.models": models, "wtc.rivals": rivals}
_PUBLIC = {f"{prefix}.{name}": getattr(module, name) for prefix, module in _MODULES.items() for name in module.__all__}


def recipe_of(thing: Any) -> Any:
    """None for anything that holds a user's code."""
    if type(thing) in (bool, int, float, str):
        return thing
    maker = thing if inspect.isfunction(thing) else type(thing)
    name = next((name for name, public in _PUBLIC.items() if public is maker), None)
    if name is None:
        return None
    if maker is thing:
        return {"name": name}
    arguments = {field.name: recipe_of(getattr(thing, field.name)) for field in fields(thing)}
    return None if None in arguments.values() else {"name": name, "arguments": arguments}


def built(recipe: Any) -> Any:
    if not isinstance(recipe, dict):
        return recipe
    maker = _PUBLIC[recipe["name"]]
    if "arguments" not in recipe:
        return maker
    return maker(**{name: built(value) for name, value in recipe["arguments"].items()})


def as_python(recipe: Any) -> str:
    if not isinstance(recipe, dict):
        return repr(recipe)
    if "arguments" not in recipe:
        return recipe["name"]
    arguments = ", ".join(f"{name}={as_python(value)}" for name, value in recipe["arguments"].items())
    return f"{recipe['name']}({arguments})"

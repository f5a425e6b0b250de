"""What a user's model or estimator holds and reads, as digests. A change of it makes another study."""

import dis
import hashlib
import inspect
import os
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from functools import partial
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from .._base.names import attributes, is_plain, without_addresses
from .callers_code import is_library, is_users_module

_EMPTY_CELL = CellType()  # of a variable that has no value yet
_HANDLED_BY_PYTHON = {"_abc_impl", "_is_protocol"}
_READING_AN_ATTRIBUTE = {"LOAD_ATTR", "LOAD_METHOD"}


def state_of(thing: Any) -> dict[str, str]:
    """A digest of each value that it holds or that its code reads, by a name such as "share" or "sample.RATE"."""
    return {".".join(place): _digest(value) for place, value in _values((), thing, {})}


def steady(before: dict[str, str], after: dict[str, str]) -> dict[str, str]:
    """What running the code changes, such as a cache or a count of calls, is no parameter."""
    return {name: digest for name, digest in before.items() if after.get(name) == digest}


def plain_code(value: Any) -> Any:
    """Compiled code without its comments and its position, in a form whose repr is the same in every run."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [plain_code(item) for item in value.co_consts]
    return sorted(map(repr, value)) if isinstance(value, frozenset) else value


def _values(place: tuple[str, ...], value: Any, seen: dict[int, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The data that can be reached from a value, and where. Of an object or a function, its class or code is data."""
    if _is_data(value):
        yield place, value
    elif id(value) not in seen:
        seen[id(value)] = value  # which keeps its id from being used again
        yield place, _identity(value)
        for name, part in _parts(value).items():
            yield from _values((*place, str(name)), part, seen)


def _is_data(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(map(_is_data, value.values()))
    if isinstance(value, list | tuple | set | frozenset):
        return all(map(_is_data, value))
    is_array = hasattr(type(value), "__array__") and is_library(type(value))
    return is_array or is_plain(value) or isinstance(value, str | bytes | range | date | timedelta | os.PathLike)


def _identity(value: Any) -> str:
    if isinstance(value, FunctionType) and not is_library(value):
        return repr(plain_code(value.__code__))
    if isinstance(value, list | tuple | Mapping):
        return f"{len(value)} items"
    return getattr(value, "__name__", None) or type(value).__name__


def _parts(value: Any) -> Mapping[Any, Any]:
    if isinstance(value, Mapping):
        return value
    if isinstance(value, list | tuple):
        return dict(enumerate(value))
    if isinstance(value, partial):
        return {"function": value.func, "arguments": value.args, **value.keywords}
    if isinstance(value, property):
        return {"getter": value.fget}
    if inspect.ismethod(value):
        return {"function": value.__func__, "self": value.__self__}
    if inspect.ismodule(value) or (isinstance(value, type | FunctionType) and is_library(value)):
        return {}
    if isinstance(value, FunctionType):
        return _read_by(value)
    if hasattr(value, "__wrapped__"):  # as a static method is, or a function with a cache
        return {"function": value.__wrapped__}
    if isinstance(value, type):
        return _of_class(value)
    is_model_or_rule = hasattr(value, "theta") or type(value).__module__ == "wtclib.rules"
    if is_library(type(value)) and not is_model_or_rule:  # whose machinery may differ from run to run
        return {name: part for name, part in attributes(value).items() if _is_data(part)}
    return _of_class(type(value)) | attributes(value)


def _of_class(kind: type) -> dict[str, Any]:
    """The methods and constants of a user's class."""
    own = [vars(base) for base in reversed(kind.__mro__) if not is_library(base)]
    members = {name: member for names in own for name, member in names.items() if name not in _HANDLED_BY_PYTHON}
    return {name: member for name, member in members.items() if not name.startswith("__") or name == "__call__"}


def _read_by(function: FunctionType) -> dict[str, Any]:
    """Its defaults, the variables that it has enclosed, and the global ones that it names."""
    parameters = inspect.signature(function, follow_wrapped=False).parameters.values()
    defaults = {one.name: one.default for one in parameters if one.default is not one.empty}
    named = dict(_global_variables(function.__code__, function.__globals__))
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    enclosed = {name: cell.cell_contents for name, cell in cells if cell != _EMPTY_CELL}
    return {**named, **enclosed, **defaults}


def _global_variables(code: CodeType, namespace: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Those that the code names, also in another of the user's modules, as `config.RATE` is."""
    name, value = "", None
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL" and step.argval in namespace:
            name, value = step.argval, namespace[step.argval]
            yield name, value
        elif step.opname in _READING_AN_ATTRIBUTE and is_users_module(value) and step.argval in vars(value):
            name, value = f"{name}.{step.argval}", vars(value)[step.argval]
            yield name, value
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _global_variables(inner, namespace)


def _digest(data: Any) -> str:
    if isinstance(data, Mapping):
        content = repr(sorted((without_addresses(repr(key)), _digest(item)) for key, item in data.items())).encode()
    elif isinstance(data, set | frozenset):
        content = repr(sorted(map(_digest, data))).encode()
    elif isinstance(data, list | tuple):
        content = repr(list(map(_digest, data))).encode()
    elif hasattr(data, "__array__") and np.ndim(data):
        array = np.asarray(data)
        content = without_addresses(repr(array.tolist())).encode() if array.dtype.hasobject else array.tobytes()
    else:
        content = repr(str(data)).encode()
    return hashlib.sha256(content).hexdigest()[:16]

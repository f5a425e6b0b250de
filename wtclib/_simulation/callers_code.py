"""Sending the caller's code to other processes, as it stands in memory.

An ordinary pickle only names a module's function, and a worker takes it from that module's file, or from its own copy.
Either may be older or newer than the caller's. So the user's modules travel by value, as a notebook's functions do.
"""

import dis
import inspect
import io
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

_Task = Callable[..., Any]
_INSTALLED = {"site-packages", "dist-packages"}
_CACHED_FUNCTION = type(lru_cache(abs))


def users_modules() -> dict[str, ModuleType]:
    """The loaded modules that are not Python's, the kit's or an installed package's."""
    return {name: module for name, module in sys.modules.copy().items() if _is_users(name, module)}


def is_users_module(value: Any) -> bool:
    """Whether it is a module, and not Python's, the kit's or an installed package's."""
    return inspect.ismodule(value) and _is_users(value.__name__, value)


def is_library(definition: Any) -> bool:
    """Whether a class or a function is Python's, the kit's or an installed package's."""
    name = definition.__module__
    return name != "__main__" and name in sys.modules and not _is_users(name, sys.modules[name])


def _is_users(name: str, module: Any) -> bool:
    file = inspect.getattr_static(module, "__file__", None)  # which does not wake a lazy module
    if not isinstance(file, str) or not file.endswith(".py") or name.partition(".")[0] == "wtclib":
        return False
    is_installed = file.startswith(os.path.dirname(os.__file__)) or not _INSTALLED.isdisjoint(Path(file).parts)
    return not is_installed and module.__name__ == name


def packed(task: _Task, modules: dict[str, ModuleType]) -> _Task:
    """The task, with all that it uses of these modules."""
    with ExitStack() as restore:
        for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(modules[name])
            restore.callback(cloudpickle.unregister_pickle_by_value, modules[name])
        try:
            return partial(_run, _pickled(task, modules))
        except Exception as error:  # an object may refuse with any error
            raise TypeError(
                "An estimator or model cannot be sent to other processes. Use n_jobs=1, or keep open "
                "files, locks and connections out of it, and out of the modules of yours that it names."
            ) from error


def _pickled(task: _Task, modules: dict[str, ModuleType]) -> bytes:
    """The task, and then each module that its functions import when they run."""
    stream = io.BytesIO()
    pickler = _Pickler(stream, modules)
    pickler.dump(task)
    for module in pickler.imported:  # which grows, if those import others
        pickler.dump(module)
    return stream.getvalue()


def _run(pickled: bytes, *arguments: Any) -> Any:
    stream = io.BytesIO(pickled)
    unpickler = pickle.Unpickler(stream)
    task = unpickler.load()
    while stream.tell() < len(pickled):
        module = unpickler.load()
        sys.modules[module.__name__] = module
    return task(*arguments)


class _Pickler(cloudpickle.Pickler):
    """It copies the user's cached functions too, and lists those modules of theirs that the copied code imports."""

    def __init__(self, stream: io.BytesIO, modules: dict[str, ModuleType]) -> None:
        super().__init__(stream)
        self._modules = modules
        self.imported: list[ModuleType] = []

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _CACHED_FUNCTION) and thing.__module__ in ("__main__", *self._modules):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, CodeType):
            packages = _packages_imported_by(thing, self._modules)
            wanted = [module for name, module in self._modules.items() if name.partition(".")[0] in packages]
            self.imported += [module for module in wanted if module not in self.imported]
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)


def _packages_imported_by(code: CodeType, modules: dict[str, ModuleType]) -> set[str]:
    names = [step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"]
    if any(name not in sys.modules for name in names):  # as that of a relative import is not
        names += [module.__package__ or "" for module in modules.values() if module.__file__ == code.co_filename]
    return {name.partition(".")[0] for name in names}

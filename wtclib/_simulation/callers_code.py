"""Making other processes run the code that the caller has now.

A pickle names a module's function, and a worker would take it from its own copy of that module, which may be older or
newer. So the user's own modules travel whole, as a notebook's functions do. What still goes by name, such as an
installed package or an import inside a function, is kept fresh by new workers whenever `surroundings` changes.
"""

import os
import pickle
import sys
import warnings
from collections.abc import Callable, Hashable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

_INSTALLED = {"site-packages", "dist-packages"}


def surroundings() -> Hashable:
    """What a new process would take over from this one, and when the code that is loaded was last written."""
    written, replaced = 0, 0
    for _, file in _loaded_modules():
        with suppress(OSError):  # it was deleted, or is in an archive
            status = os.stat(file)
            written, replaced = max(written, status.st_mtime_ns), max(replaced, status.st_ctime_ns)
    return tuple(sys.path), os.getcwd(), frozenset(os.environ.items()), written, replaced


def sending_own_code(submit: Callable[..., Any]) -> Callable[..., Any]:
    """A `submit` whose tasks carry the user's code with them."""
    modules = [module for module, file in _loaded_modules() if _is_users(module, file)]

    def send(task: Callable[[], Any]) -> Any:
        try:
            packed = _packed(task, whole=modules)
        except TypeError as error:
            packed = _packed(task, whole=[])
            modules.clear()
            warnings.warn(
                f"Your module cannot be copied to the workers ({error.__cause__}), so they import it from its file. "
                "If that differs from the code that is loaded here, reload the module and restart any cluster, or "
                "use n_jobs=1.",
                stacklevel=5,
            )
        return submit(partial(_run, packed))

    return send


def _loaded_modules() -> list[tuple[ModuleType, str]]:
    """Those that have a file, each with its file. Lazy ones are not woken."""
    modules = [module for module in list(sys.modules.values()) if issubclass(type(module), ModuleType)]
    files = [object.__getattribute__(module, "__dict__").get("__file__") for module in modules]
    return [(module, file) for module, file in zip(modules, files, strict=True) if isinstance(file, str)]


def _is_users(module: ModuleType, file: str) -> bool:
    if not _INSTALLED.isdisjoint(Path(file).parts) or file.startswith(os.path.dirname(os.__file__)):
        return False
    name = module.__name__
    return file.endswith(".py") and name.partition(".")[0] != "wtclib" and sys.modules.get(name) is module


def _packed(task: Callable[[], Any], whole: list[ModuleType]) -> bytes:
    with ExitStack() as restore:
        for module in whole:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                restore.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(task)
        except Exception as error:  # an object may refuse with any error
            raise TypeError(
                "An estimator or model cannot be sent to other processes. Use n_jobs=1, or keep open "
                "files, locks and connections out of it."
            ) from error


def _run(packed: bytes) -> Any:
    return pickle.loads(packed)()

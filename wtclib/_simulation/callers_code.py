"""Making other processes run the code that the caller has now.

A pickle names a module's function, and a worker takes it from its own copy of that module, which may be older or newer.
New workers, whenever `surroundings` changes, mend most of that. What is left, such as a change made only in memory or
the old modules of a cluster, shows when the workers give other results than the caller on a few samples.
"""

import os
import pickle
import sys
from collections.abc import Callable, Hashable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np
from joblib.externals.loky import BrokenProcessPool

from .._base.in_order import result_of

_Task = Callable[[], Any]
_ROUNDING = 1e-6  # relative; machines differ in their last digits, and a search makes that grow
_INSTALLED = {"site-packages", "dist-packages"}


def surroundings() -> Hashable:
    """What a new process would take over from this one, and when the code that is loaded was last written."""
    written, replaced = 0, 0
    for _, file in _loaded_modules():
        with suppress(OSError):  # it was deleted, or is in an archive
            status = os.stat(file)
            written, replaced = max(written, status.st_mtime_ns), max(replaced, status.st_ctime_ns)
    return tuple(sys.path), os.getcwd(), frozenset(os.environ.items()), written, replaced


def faithful_packing(probe: _Task, submits: list[Callable[[_Task], Any]]) -> Callable[[_Task], _Task] | None:
    """A way to pack tasks, under which each of the workers gives what the caller does; None if there is none.

    By name is tried first, as that keeps a module's caches. Then the user's modules are copied, as they stand.
    """
    by_name = partial(_packed, copied=[])
    results = _results(by_name(probe), submits)  # before the caller's own, as the code may end its process
    expected = probe()
    if _agree(results, expected):
        return by_name
    by_copy = partial(_packed, copied=[module for module, file in _loaded_modules() if _is_users(module, file)])
    with suppress(TypeError):  # a module holds something that cannot be copied
        if _agree(_results(by_copy(probe), submits), expected):
            return by_copy
    return None


def _results(task: _Task, submits: list[Callable[[_Task], Any]]) -> list[Any] | None:
    """None if a worker fails, perhaps for lack of a module."""
    futures = [submit(task) for submit in submits]
    try:
        return list(map(result_of, futures))
    except BrokenProcessPool:
        raise
    except Exception:
        return None


def _agree(results: list[Any] | None, expected: Any) -> bool:
    return results is not None and all(np.allclose(one, expected, _ROUNDING, 0, equal_nan=True) for one in results)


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


def _packed(task: _Task, copied: list[ModuleType]) -> _Task:
    with ExitStack() as restore:
        for module in copied:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                restore.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return partial(_run, cloudpickle.dumps(task))
        except Exception as error:  # an object may refuse with any error
            raise TypeError(
                "An estimator or model cannot be sent to other processes. Use n_jobs=1, or keep open "
                "files, locks and connections out of it."
            ) from error


def _run(packed: bytes) -> Any:
    return pickle.loads(packed)()

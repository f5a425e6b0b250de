"""How kernels run: compiled by numba, cached where a cache works, and stopped by Ctrl-C."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np

JIT_DISABLED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]

_this_thread = threading.local()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` to run without the GIL, with IEEE division, and with a b + c fused where that is quicker."""
    if JIT_DISABLED:
        return np.errstate(all="ignore")(function)
    compiled: Any = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"})(function)
    with suppress(RuntimeError):  # no cache folder is writable
        compiled.enable_caching()
    with suppress(AttributeError):  # numba's cache is private; a numba that has another runs without the guard
        _make_forgiving(compiled._cache)
    return compiled


def _make_forgiving(cache: Any) -> None:
    """numba lets a damaged cache file, or a full disk, abort the call. Here they only cost a compilation."""
    load, save = cache.load_overload, cache.save_overload

    def load_if_sound(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # unpickling a broken file raises many types
            with suppress(OSError):
                cache.flush()  # an empty index, which the next save fills
            return None

    def save_if_possible(*arguments: Any) -> None:
        with suppress(Exception):  # saving reads the index too
            save(*arguments)

    cache.load_overload = load_if_sound
    cache.save_overload = save_if_possible


def obey(stop: threading.Event) -> None:
    """Ctrl-C reaches only the main thread. This makes `check_stop`, in a thread that works for it, watch `stop`."""
    _this_thread.stop = stop


def check_stop() -> None:
    """Call it in every loop that may run for long in a worker."""
    stop = getattr(_this_thread, "stop", None)
    if stop is not None and stop.is_set():
        raise KeyboardInterrupt

"""Compilation with numba: cached where a cache can be written, and working where it cannot."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` to run without the GIL, with IEEE division."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    # RuntimeError: no cache folder is writable. AttributeError: NUMBA_DISABLE_JIT is set.
    with suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
        # numba lets a failed write (a full disk) abort the call that it has just compiled.
        save = compiled._cache.save_overload

        def save_if_possible(*arguments: Any) -> None:
            with suppress(OSError):
                save(*arguments)

        compiled._cache.save_overload = save_if_possible
    return compiled

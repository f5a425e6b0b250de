"""Ctrl-C reaches only the main thread. This passes it on to the threads that work for it."""

import threading

_this_thread = threading.local()


def obey(stop: threading.Event) -> None:
    """Make `check_stop` in the calling thread watch this event."""
    _this_thread.stop = stop


def check_stop() -> None:
    """Call it in every loop that may run for long in a worker."""
    stop = getattr(_this_thread, "stop", None)
    if stop is not None and stop.is_set():
        raise KeyboardInterrupt

"""Where blocks are computed: in this thread, in threads, in processes or on a Dask cluster."""

import threading
import warnings
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import joblib
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from .._base.errors import import_extra
from .._base.in_order import Workers
from .._base.validate import whole
from .._kernels.runtime import obey
from .callers_code import faithful_packing, surroundings

_IDLE_SECONDS = 20  # then a worker process ends, also one whose parent was killed


def worker_count(n_jobs: int) -> int:
    """`n_jobs` as joblib reads it: -1 is every core."""
    n_jobs = whole("n_jobs", n_jobs, least=-joblib.cpu_count())
    if n_jobs == 0:
        raise ValueError("n_jobs must be positive, or -1 for every core; got 0.")
    return n_jobs if n_jobs > 0 else joblib.cpu_count() + 1 + n_jobs


def local_cores(workers: int) -> str:
    """The cores that so many workers use, in words."""
    return f"{min(workers, joblib.cpu_count())} of one machine's {joblib.cpu_count()}"


def _this_thread() -> Workers:
    return Workers(_at_once, 1, cores=local_cores(1))


def _at_once(task: Callable[[], Any]) -> Future:
    future: Future = Future()
    future.set_result(task())
    return future


@contextmanager
def open_workers(count: int, client: Any, *, probe: Callable[[], Any] | None) -> Iterator[Workers]:
    """Compiled code releases the GIL, so threads serve it; users' Python code gets processes.

    `probe` gives a few results of that code, and is None if there is none.
    """
    if client is not None:
        distributed = import_extra("distributed", "cluster")
        if not isinstance(client, str | distributed.Client):
            raise TypeError(f"client must be a distributed.Client or a scheduler's address; got {client!r}.")
        connect: Any = partial(distributed.Client, set_as_default=False) if isinstance(client, str) else nullcontext
        with connect(client) as cluster:
            submit, threads_of = partial(cluster.submit, pure=False), cluster.nthreads()
            cores = f"a Dask cluster of {len(threads_of)} worker(s), with {sum(threads_of.values())} thread(s) in all"
            workers = Workers(submit, 4 * max(2, sum(threads_of.values())), cores=cores)
            to_each = [partial(submit, workers=[address], allow_other_workers=True) for address in threads_of]
            yield workers if probe is None else _with_callers_code(workers, probe, to_each or [submit])
    elif count == 1:
        yield _this_thread()
    elif probe is None:
        stop = threading.Event()
        with ThreadPoolExecutor(count, initializer=obey, initargs=(stop,)) as threads:
            try:
                yield Workers(threads.submit, 4 * count, cores=local_cores(count))
            finally:
                stop.set()
    else:
        pool = _live_processes(count)
        try:
            # loky can kill a pool cleanly only if no task is cancelled, and all fit in its queue.
            workers = Workers(pool.submit, 2 * count + 1, can_cancel=False, cores=local_cores(count))
            yield _with_callers_code(workers, probe, [pool.submit])
        except BaseException:  # a user's code cannot be asked to stop
            pool.shutdown(kill_workers=True)
            _processes.cache_clear()
            raise


def _with_callers_code(workers: Workers, probe: Callable[[], Any], to_each: list[Any]) -> Workers:
    if pack := faithful_packing(probe, to_each):
        return replace(workers, submit=lambda task: workers.submit(pack(task)))
    warnings.warn(
        "The workers do not have your code as it stands here, so the study runs in this process alone. To use them, "
        "put your changes in your module's file, reload it, and restart any cluster.",
        stacklevel=5,
    )
    return _this_thread()


@lru_cache(maxsize=1)
def _processes(count: int, made_in: Hashable) -> ProcessPoolExecutor:
    """A pool that stays warm between studies, as long as the surroundings are those that it was made in.

    It is not loky's shared one, which joblib.Parallel expects to own.
    """
    return ProcessPoolExecutor(count, timeout=_IDLE_SECONDS)


def _live_processes(count: int) -> ProcessPoolExecutor:
    now = surroundings()
    try:
        _processes(count, now).submit(int).result()
    except BrokenProcessPool:  # a worker has died since the pool was made
        _processes.cache_clear()
    return _processes(count, now)

"""Where blocks are computed: in this thread, in threads, in processes or on a Dask cluster."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import joblib
from joblib.externals.loky import ProcessPoolExecutor

from .._base.errors import import_extra
from .._base.validate import whole
from .._kernels.runtime import obey
from .callers_code import packed, users_modules
from .in_order import Workers

_IDLE_SECONDS = 20  # then a worker process ends, also one whose parent was killed
# A new process would give each block's arrays back to Linux, and spend a fifth of its time getting them again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
_idle_pools: list[tuple[Any, ProcessPoolExecutor]] = []  # of finished studies, each with its `_start_conditions`


def worker_count(n_jobs: int) -> int:
    """`n_jobs` as joblib reads it: -1 is every core."""
    n_jobs = whole("n_jobs", n_jobs, least=-joblib.cpu_count())
    if n_jobs == 0:
        raise ValueError("n_jobs must be positive, or -1 for every core; got 0.")
    return n_jobs if n_jobs > 0 else joblib.cpu_count() + 1 + n_jobs


def local_cores(workers: int) -> str:
    """The cores that so many workers use, in words."""
    return f"{min(workers, joblib.cpu_count())} of one machine's {joblib.cpu_count()}"


def _at_once(task: Callable[[], Any]) -> Future:
    future: Future = Future()
    future.set_result(task())
    return future


@contextmanager
def open_workers(count: int, client: Any, *, runs_users_code: bool) -> Iterator[Workers]:
    """Compiled code releases the GIL, so threads serve it. Python code gets processes: a user's, and the rules."""
    if client is not None:
        with _on_cluster(client) as workers:
            yield _with_callers_code(workers) if runs_users_code else workers
    elif count == 1:
        yield Workers(_at_once, 1, cores=local_cores(1))
    elif runs_users_code:
        with _processes(count) as pool:
            # loky can kill a pool cleanly only if no task is cancelled, and all fit in its queue.
            yield _with_callers_code(Workers(pool.submit, 2 * count + 1, can_cancel=False, cores=local_cores(count)))
    else:
        stop = threading.Event()
        with ThreadPoolExecutor(count, initializer=obey, initargs=(stop,)) as threads:
            try:
                yield Workers(threads.submit, 4 * count, cores=local_cores(count))
            finally:
                stop.set()


@contextmanager
def _processes(count: int) -> Iterator[ProcessPoolExecutor]:
    """A pool takes a second or two to start, so that of a finished study serves the next."""
    conditions = _start_conditions(count)
    pool = _idle_pool(conditions) or ProcessPoolExecutor(count, timeout=_IDLE_SECONDS, env=_KEEP_MEMORY)
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)  # a user's code cannot be asked to stop
        raise
    _idle_pools.append((conditions, pool))


def _start_conditions(count: int) -> Any:
    """All that would make a new pool differ from an old one, whose workers may have read the user's modules."""
    files = [str(module.__file__) for module in users_modules().values()]
    edited = {file: os.path.getmtime(file) for file in files if os.path.exists(file)}
    return count, os.getpid(), os.getcwd(), list(sys.path), dict(os.environ), edited


def _idle_pool(conditions: Any) -> ProcessPoolExecutor | None:
    with suppress(IndexError, BrokenExecutor):  # there is none, or it has lost a worker
        its_conditions, pool = _idle_pools.pop()
        if its_conditions == conditions:
            pool.submit(int).result()
            return pool
    return None


@contextmanager
def _on_cluster(client: Any) -> Iterator[Workers]:
    distributed = import_extra("distributed", "cluster")
    if not isinstance(client, str | distributed.Client):
        raise TypeError(f"client must be a distributed.Client or a scheduler's address; got {client!r}.")
    connect: Any = partial(distributed.Client, set_as_default=False) if isinstance(client, str) else nullcontext
    with connect(client) as cluster:
        threads_of = cluster.nthreads()
        cores = f"a Dask cluster of {len(threads_of)} worker(s), with {sum(threads_of.values())} thread(s) in all"
        yield Workers(partial(cluster.submit, pure=False), 4 * max(2, sum(threads_of.values())), cores=cores)


def _with_callers_code(workers: Workers) -> Workers:
    """A task is a function of a cell, and perhaps of a block. Packing the first two serves a run of blocks."""
    modules = users_modules()
    work: Any = None
    packed_work: Any = None

    def submit(task: Any) -> Any:
        nonlocal work, packed_work
        cell, *block = task.args
        if work is None or work.func is not task.func or work.args[0] is not cell:
            work = partial(task.func, cell, **task.keywords)
            packed_work = packed(work, modules)
        return workers.submit(partial(packed_work, *block))

    return replace(workers, submit=submit)

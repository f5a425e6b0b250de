"""Whether a study fits in the memory that this process may take."""

import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from .blocks import Cell, block_size

_OWN_PROCESS = Path("/proc/self")
# For each version of Linux's control groups: the files of the limit and of the use, and the entries
# of memory.stat that count cached files, which the system gives back on demand.
_GROUP_FILES = {
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file")),
    "cgroup2": ("memory.max", "memory.current", ("inactive_file", "active_file")),
}


def available_memory() -> int:
    """The least, in bytes, of what the machine, `ulimit` and each enclosing container or job leave free."""
    rooms = [psutil.virtual_memory().available, *_room_under_ulimits(), *_room_in_control_groups()]
    return max(0, min(rooms))


def _room_under_ulimits() -> Iterator[int]:
    if sys.platform != "linux":  # elsewhere these limits do not exist, or are not enforced
        return
    import resource

    used = psutil.Process().memory_info()
    for kind, in_use in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            yield limit - in_use


def _room_in_control_groups() -> Iterator[int]:
    for version, group in _control_groups():
        limit_file, use_file, cache_entries = _GROUP_FILES[version]
        limit = _read(group / limit_file).strip()
        if limit.isdigit():  # not "max", and not absent
            statistics = dict(line.split() for line in _read(group / "memory.stat").splitlines())
            cached = sum(int(statistics.get(entry, 0)) for entry in cache_entries)
            in_use = int(_read(group / use_file) or 0) - cached
            yield int(limit) - max(in_use, 0)


def _control_groups() -> Iterator[tuple[str, Path]]:
    """The folder of this process's group, and of each above it: Slurm limits the job, not its task."""
    own_group = {}
    for line in _read(_OWN_PROCESS / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            own_group["cgroup2"] = PurePosixPath(path)
        elif "memory" in controllers.split(","):
            own_group["cgroup"] = PurePosixPath(path)

    for line in _read(_OWN_PROCESS / "mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        mounted_group, mount_point = mount.split()[3:5]
        version = system.split()[0]
        if version in own_group:
            group = own_group[version]
            below = group.relative_to(mounted_group) if group.is_relative_to(mounted_group) else PurePosixPath()
            for level in (below, *below.parents):
                yield version, Path(mount_point, level)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def check_memory(cells: list[Cell], workers: int) -> None:
    """Refuse, before any work, a design whose results and working arrays would not fit."""
    estimators, n = len(cells[0].estimators), max(cell.n for cell in cells)
    results = 200 * estimators * sum(cell.n for cell in cells)  # the sums, and the table of curves
    working = workers * n * (8 * block_size(n) * (estimators + 12) + 4 * 32 * estimators)
    available = available_memory()
    if results + working > available:
        raise MemoryError(
            f"This design needs about {(results + working) / 1e9:,.1f} GB and {available / 1e9:,.1f} GB are free: "
            f"it keeps results for every k of {estimators} estimator(s) in {len(cells)} cell(s), with n up to "
            f"{n:,}. Use a smaller n, fewer estimators or fewer jobs, or split the study. "
            "The number of replications costs no memory."
        )

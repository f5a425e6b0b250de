"""Writing a file whole or not at all, and one writer at a time in a folder."""

import errno
import os
import re
import stat
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from .errors import StoreError

_TEMPORARY_NAME = re.compile(r"\..+\.[0-9a-f]{8}\.partial")
_LONGEST_STEM = 50  # of a temporary name, so that it fits wherever the real name does
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.5)  # seconds to wait for a reader to close the file

_LOCK_NAME = ".wtclib.lock"


def write_atomically(path: Path, content: bytes) -> None:
    """After a crash or an error, `path` holds either what it held before or all of `content`.

    A symbolic link stays a link, and a file keeps its permissions. A pipe, a device or an empty file has
    nothing to lose and may have a reader waiting, so it is written directly.
    """
    if path.exists() and path.stat().st_size == 0:
        path.write_bytes(content)
        return
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "The file is read-only", str(path))
    temporary = target.with_name(f".{target.name[:_LONGEST_STEM]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with open(temporary, "xb") as file:
            _copy_permissions(target, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if not _rename_patiently(temporary, target):
            target.write_bytes(content)
    finally:
        temporary.unlink(missing_ok=True)


def _copy_permissions(source: Path, target: Path) -> None:
    if not source.exists():
        return
    status = source.stat()
    if hasattr(os, "chown"):
        for owner in (-1, status.st_uid):  # anyone may keep the group; only the superuser the owner too
            with suppress(OSError):
                os.chown(target, owner, status.st_gid)
    with suppress(OSError):  # some file systems have no permissions
        os.chmod(target, stat.S_IMODE(status.st_mode))


def _rename_patiently(source: Path, target: Path) -> bool:
    """Windows will not rename onto a file that a reader has open, though it may allow writing into it."""
    for pause in _PAUSES:
        try:
            os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
        else:
            return True
    return False


def remove_leftovers(folder: Path, pattern: str) -> None:
    """Delete the temporary files that a killed writer left for the names that match `pattern`."""
    for path in folder.glob(f".{pattern}.*.partial"):
        if _TEMPORARY_NAME.fullmatch(path.name):
            path.unlink(missing_ok=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold `folder`, making it if need be. The operating system frees the lock when its process dies."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    path = folder / _LOCK_NAME
    lock = filelock.FileLock(path, blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise StoreError(f"{folder} is in use by another run. Wait for it to end, or choose another folder.") from None
    except OSError:
        pass  # A folder that cannot be written can still be read, and any write will report the cause.
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):  # on Windows an open file cannot be deleted, and `release` does it
                path.unlink()
            lock.release()

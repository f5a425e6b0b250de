"""Writing a file whole or not at all, and one writer at a time in a folder."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from .._base.errors import StoreError

_LONGEST_STEM = 50  # of a temporary name, so that it fits wherever the real name does

_LOCK_NAME = ".wtclib.lock"


def write_atomically(path: Path, content: bytes) -> None:
    """After a crash or an error, `path` holds either what it held before or all of `content`.

    A symbolic link stays a link, and a file keeps its permissions. A pipe, a device or an empty file has
    nothing to lose and may have a reader waiting, so it is written directly.
    """
    if path.exists() and path.stat().st_size == 0:
        path.write_bytes(content)
        return
    with _staged(path.resolve(), content) as temporary:
        temporary.replace(path.resolve())


def write_together(changes: Sequence[tuple[Path, bytes | None]]) -> None:
    """Write these files in order, and delete those that have None. After an error or an interrupt, none has changed.

    All are first written under temporary names, so only the renaming at the end can be cut short by a crash.
    """
    set_aside = []
    with ExitStack() as cleanup, ExitStack() as undo:
        moves: list[tuple[Path | None, Path]] = []
        for path, content in changes:
            with _naming(path):
                if content is None:
                    moves.append((None, path))
                elif path.exists() and not path.is_file():  # a pipe or a device, which must stay one
                    path.write_bytes(content)
                else:
                    moves.append((cleanup.enter_context(_staged(path.resolve(), content)), path.resolve()))
        for temporary, target in moves:
            with _naming(target):
                if os.path.lexists(target):
                    set_aside.append(target.replace(_temporary_name(target)))
                    undo.callback(set_aside[-1].replace, target)
                if temporary:
                    undo.callback(target.unlink, missing_ok=True)
                    temporary.replace(target)
        undo.pop_all()
    for path in set_aside:
        path.unlink()


@contextmanager
def _staged(target: Path, content: bytes) -> Iterator[Path]:
    """A temporary file beside the target, with this content safely on the disk."""
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "The file is read-only", str(target))
    temporary = _temporary_name(target)
    try:
        with open(temporary, "xb") as file:
            with suppress(OSError):  # the target is new, or its file system has no permissions
                shutil.copymode(target, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield temporary
    finally:
        temporary.unlink(missing_ok=True)


def _temporary_name(target: Path) -> Path:
    return target.with_name(f".{target.name[:_LONGEST_STEM]}.{secrets.token_hex(4)}.partial")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise type(error)(
            error.errno,
            f"Cannot write {path}: {error.strerror or error}. No file of the folder has changed. "
            "Free some space, close that file or mend its permissions; or choose another folder.",
        ) from error


def remove_leftovers(folder: Path, pattern: str) -> None:
    """Delete the temporary files that a killed writer left for the names that match `pattern`."""
    for path in folder.glob(f".{pattern}.{'[0-9a-f]' * 8}.partial"):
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

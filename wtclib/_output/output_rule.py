"""The rule for every output: a file is replaced or deleted only if it is exactly what the kit wrote.

A checksum is the proof. A page carries its own in its last line, a folder of results lists them in a hidden
ledger, and a study's files have theirs inside (see `_simulation.store`). Anything else stops the writing
before a byte has changed.
"""

import hashlib
import json
import os
import warnings
from collections.abc import Collection, Iterable, Mapping
from enum import Enum, auto
from pathlib import Path

from .atomic_files import locked, write_atomically, write_together

_LEDGER_NAME, _LEDGER_FORMAT, _LEDGER_VERSION = ".wtclib-files.json", "wtclib-files", 1
_SEAL_START = b"<!-- wtclib sha256 "
_LARGEST_PAGE = 20_000_000  # bytes


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as the user means it: ~ is the home folder, also where no shell has expanded it."""
    return Path(os.path.expanduser(path))


class _Origin(Enum):
    NOTHING = auto()  # no file, an empty one, or a pipe: there is nothing to lose
    OURS = auto()
    EDITED = auto()
    FOREIGN = auto()


_Ledger = dict[str, list[str]]  # for each name, the checksums that the kit has written under it


def check_page(path: Path) -> None:
    """Raise now what `write_page` would raise."""
    _enforce({path: _origin(path, _matches_seal(path))})


def write_page(path: Path, page: bytes) -> None:
    """Write one HTML page, which may replace an earlier one."""
    check_page(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, page + _seal(page))


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Raise now what `write_folder` would raise for these names, so that no long run is wasted."""
    _enforce(_origins([folder / name for name in names], _read_ledger(folder)))


def may_replace(path: Path) -> bool:
    """Whether `write_folder` would write over this file."""
    return _origins([path], _read_ledger(path.parent))[path] in (_Origin.NOTHING, _Origin.OURS)


def written_files(folder: Path) -> list[str]:
    """The names of the files that the kit wrote there, whatever has become of them."""
    return list(_read_ledger(folder))


def changed_files(folder: Path) -> list[str]:
    """Those of `written_files` that have since been edited or removed."""
    ledger = _read_ledger(folder)
    return [name for name in ledger if not _matches_ledger(folder / name, ledger)]


def write_folder(folder: Path, files: Mapping[str, bytes], *, outdates: Collection[str] = ()) -> list[Path]:
    """Write a set of files, all or none, and list them.

    `outdates` holds patterns such as "figure_*.pdf". The kit's earlier files of those names are removed,
    so that they cannot be taken for part of the new set.
    """
    with locked(folder):
        ledger = _read_ledger(folder)
        targets = _origins([folder / name for name in files], ledger)
        _enforce(targets)
        others = [path for pattern in outdates for path in folder.glob(pattern) if path.name not in files]
        outdated = _origins(others, ledger)
        removed = [path for path, origin in outdated.items() if origin is _Origin.OURS]

        # While the files change, either version counts as ours, so that a crash blocks no later run.
        new = {name: [_digest(content)] for name, content in files.items()}
        meanwhile = ledger | {name: ledger.get(name, []) + new[name] for name in files}
        staying = {path.name for path in folder.iterdir() if path not in removed}
        kept = {name: known for name, known in ledger.items() if name in staying}
        write_together(
            [
                _ledger_file(folder, meanwhile),
                *((path, None) for path in removed),
                *((folder / name, content) for name, content in files.items()),
                _ledger_file(folder, kept | new),
            ]
        )
    for path in (path for path, origin in outdated.items() if origin is _Origin.EDITED):
        warnings.warn(f"{path} belongs to an earlier output. It was kept, as it has been edited.", stacklevel=4)
    return list(targets)


def _origin(path: Path, checksum_matches: bool | None) -> _Origin:
    """Where the file at `path` comes from. `checksum_matches` is None if the kit has no checksum for it."""
    if not path.exists() or path.is_fifo() or path.is_char_device():
        return _Origin.NOTHING
    if not path.is_file():
        return _Origin.FOREIGN
    if path.stat().st_size == 0:
        return _Origin.NOTHING
    if checksum_matches is None:
        return _Origin.FOREIGN
    return _Origin.OURS if checksum_matches else _Origin.EDITED


def _origins(paths: list[Path], ledger: _Ledger) -> dict[Path, _Origin]:
    return {path: _origin(path, _matches_ledger(path, ledger)) for path in paths}


def _enforce(targets: dict[Path, _Origin]) -> None:
    objections = {
        _Origin.EDITED: "has changed since wtclib wrote it",
        _Origin.FOREIGN: "wtclib did not write, or has no checksum for",
    }
    for path, origin in targets.items():
        if origin in objections:
            raise FileExistsError(
                f"This would overwrite the data in {path}, which {objections[origin]}. "
                "Nothing was written. Send the output elsewhere, or move that file away."
            )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _with_any_line_ends(path: Path) -> set[bytes]:
    """The content as it is, and as it may have been before git changed its line ends."""
    content = path.read_bytes()
    with_newlines = content.replace(b"\r\n", b"\n")
    return {content, with_newlines, with_newlines.replace(b"\n", b"\r\n")}


def _matches_ledger(path: Path, ledger: _Ledger) -> bool | None:
    if path.name not in ledger or not path.is_file():
        return None
    return any(_digest(content) in ledger[path.name] for content in _with_any_line_ends(path))


def _matches_seal(path: Path) -> bool | None:
    if not path.is_file() or path.stat().st_size > _LARGEST_PAGE:
        return None
    parts = [content.rpartition(_SEAL_START) for content in _with_any_line_ends(path)]
    if not any(marker for _, marker, _ in parts):
        return None
    return any(marker + rest == _seal(page) for page, marker, rest in parts)


def _seal(page: bytes) -> bytes:
    return _SEAL_START + f"{_digest(page)} -->\n".encode()


def _read_ledger(folder: Path) -> _Ledger:
    path = folder / _LEDGER_NAME
    if not path.exists():
        return {}
    try:
        ledger = json.loads(path.read_bytes())
        if (ledger["format"], ledger["format_version"]) == (_LEDGER_FORMAT, _LEDGER_VERSION):
            return {name: list(known) for name, known in ledger["sha256"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise FileExistsError(f"{path} is damaged, or comes from a later wtclib. Send the output to another folder.")


def _ledger_file(folder: Path, digests: _Ledger) -> tuple[Path, bytes]:
    ledger = {"format": _LEDGER_FORMAT, "format_version": _LEDGER_VERSION, "sha256": digests}
    return folder / _LEDGER_NAME, json.dumps(ledger, indent=1).encode()

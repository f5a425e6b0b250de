"""Files packed by gzip, bzip2, xz, zip or tar. The limits apply to what they unpack to."""

import bz2
import gzip
import lzma
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from ..._base.errors import ReadError
from . import limits
from .matching import listing

_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP, _TAR = rb"PK\x03\x04", rb"(?s).{257}ustar[\0 ]"
_HEAD_SIZE = 512  # bytes, which hold any of those marks
_MOST_LAYERS = 3  # as in a tar.gz of gz files
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "content.xml"}
_NOT_DATA = re.compile(r"(^|/)(__MACOSX|\.|readme|licen[cs]e|metadat|citation)|\.(pdf|html?|xml|md)$|note\.txt$", re.I)
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_CHUNK = 2**22


@contextmanager
def unpacked(path: Path, wanted: str | None) -> Iterator[tuple[Path, str | None]]:
    """The file itself, or a temporary copy of what it holds; and what is left of `wanted`.

    That is the option --sheet. It names a file in an archive, a sheet, or both, as in "book.xlsx/Rain".
    """
    with tempfile.TemporaryDirectory() as folder:
        for layer in range(_MOST_LAYERS):
            copy = Path(folder, str(layer), path.name)
            try:
                wanted = _unpack(path, wanted, copy)
            except _DAMAGE as error:
                raise ReadError(
                    f"{path.name} cannot be unpacked ({error}). Fetch it again, or unpack it yourself."
                ) from None
            if not copy.exists():
                break
            path = copy
        yield path, wanted


def _unpack(path: Path, wanted: str | None, copy: Path) -> str | None:
    """Undo one layer of packing into `copy`, if there is one. Returns what is left of `wanted`."""
    with open(path, "rb") as file:
        head = file.read(_HEAD_SIZE)
    if opener := next((opener for mark, opener in _OPENERS.items() if re.match(mark, head)), None):
        _copy(opener(path), copy)
    elif re.match(_TAR, head):
        with tarfile.open(path) as tar:
            members = {member.name.removeprefix("./"): member for member in tar if member.isfile()}
            name, wanted = _choose(list(members), wanted, path)
            _copy(tar.extractfile(members[name]), copy)
    elif re.match(_ZIP, head) and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [part.filename for part in archive.infolist() if not part.is_dir()]
            if not _are_parts_of_a_workbook(names):
                name, wanted = _choose(names, wanted, path)
                _copy(archive.open(name), copy)
    return wanted


def _are_parts_of_a_workbook(names: list[str]) -> bool:
    return any(name in _WORKBOOK_PARTS or name.startswith("xl/") for name in names)


def _choose(names: list[str], wanted: str | None, path: Path) -> tuple[str, str | None]:
    """One of the archive's files, and the sheet that is wanted of it."""
    file, _, sheet = (wanted or "").rpartition("/")
    for spelling, rest in ((wanted, None), (file, sheet)):
        found = [name for name in names if name == spelling]
        found = found or [name for name in names if PurePosixPath(name).name == spelling]
        if len(found) == 1:
            return found[0], rest
    data = [name for name in names if not _NOT_DATA.search(name)] or names
    if len(data) != 1:
        raise ReadError(
            f"{path.name} holds {len(data)} files. Give --sheet one of {listing(data)}; "
            'for a sheet of a workbook among them, write "FILE/SHEET".'
        )
    return data[0], wanted


def _copy(packed: Any, target: Path) -> None:
    target.parent.mkdir()
    size = lines = 0
    with packed, open(target, "wb") as file:
        while chunk := packed.read(_CHUNK):
            size += len(chunk)
            lines += chunk.count(b"\n")
            limits.check_size(target.name, size=size, lines=lines)
            file.write(chunk)

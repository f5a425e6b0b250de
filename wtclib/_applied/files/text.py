"""A text file: its encoding, and the kind of table that it holds."""

import codecs
from collections.abc import Iterable
from functools import partial
from itertools import chain
from pathlib import Path

from ..._base.errors import ReadError
from . import ghcn, limits, nrfa, usgs
from .delimiters import text_layout
from .layout import take_sample
from .matching import fold
from .options import ReadOptions
from .table import FileTable
from .text_in_bulk import read_in_bulk

_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp850", "mac_roman"]
_CODE_PAGES += ["cp932", "gbk", "cp949", "cp950"]


def text_table(path: Path, head: bytes, options: ReadOptions) -> FileTable:
    limits.check_text(path, head)
    open_text = partial(open, path, encoding=_codec(path, head, options), errors="backslashreplace")
    with open_text() as file, limits.long_cells():
        sample = take_sample(limits.whole_lines(file))
        usgs.refuse_cards(path.name, sample)
        if sample and ghcn.is_ghcn(sample[0]):
            return ghcn.ghcn_table(file, path.name, options)
        file.seek(0)
        if nrfa.has_sections(sample) and (table := nrfa.longest_section(list(file), options)):
            return table
        layout = text_layout(sample, options)
    if layout is None:
        raise ReadError(
            f"{path.name} has no table of numbers in its first {len(sample)} lines. "
            "Check the file, or give --delimiter or --encoding."
        )
    return FileTable(layout, partial(read_in_bulk, open_text, layout))


def _codec(path: Path, head: bytes, options: ReadOptions) -> str:
    try:
        codec = codecs.lookup(options.encoding or _detect_encoding(path, head, options)).name
        "x".encode(codec)  # refuses codecs such as base64, which are not for text
    except LookupError:
        raise ReadError(f"There is no encoding {options.encoding!r}. Try utf-8, utf-16 or cp1252.") from None
    return "utf-8-sig" if codec == "utf-8" else codec


def _detect_encoding(path: Path, head: bytes, options: ReadOptions) -> str:
    """Digits are the same in every code page, so a wrong guess can garble names but never values."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    controls = len(head) - len(head.translate(None, bytes(range(9))))
    if controls > len(head) / 100 or head.startswith((b"%PDF", b"\x1f\x8b")):
        raise ReadError(f"{path.name} is not a text table or a workbook. Export it as CSV or xlsx.")
    is_utf8_so_far = not head.isascii() and _first_block_not_in_utf8([head]) is None
    if is_utf8_so_far:
        return "utf-8"
    with open(path, "rb") as file:  # a letter beyond ASCII may come at any distance
        block = _first_block_not_in_utf8(iter(partial(file.read, len(head)), b""))
    return "utf-8" if block is None else _code_page(block, options)


def _first_block_not_in_utf8(blocks: Iterable[bytes]) -> bytes | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    for block in blocks:
        try:
            decoder.decode(block)
        except UnicodeDecodeError:
            return block
    return None


def _code_page(block: bytes, options: ReadOptions) -> str:
    """The first in which a name that the user gave can be found; or else the likeliest."""
    telling = b"\n".join(line for line in block.splitlines() if not line.isascii())
    given = map(str, [options.column, *options.where, *chain(*options.where.values())])
    names = [fold(name) for name in given if not name.isascii()]
    for encoding in _CODE_PAGES:
        if any(name in fold(telling.decode(encoding, "replace")) for name in names):
            return encoding
    import charset_normalizer  # slow to load, and seldom needed

    guesses = [match.encoding for match in charset_normalizer.from_bytes(telling, cp_isolation=_CODE_PAGES)]
    return "cp1252" if "cp1252" in guesses or not guesses else guesses[0]

"""A text file: its encoding, and the kind of table that it holds."""

import codecs
from functools import partial
from pathlib import Path

import charset_normalizer

from ..._base.errors import ReadError
from . import ghcn, limits, nrfa, usgs
from .delimiters import text_layout
from .layout import take_sample
from .options import ReadOptions
from .table import FileTable
from .text_in_bulk import read_in_bulk

# Left to choose among all code pages, charset-normalizer reads "Höhe" as Chinese. Digits are the same in each of them,
# so a file in another one gets wrong letters in its names, but never a wrong value.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_EXAMINED = 2**26  # bytes
_ANY_MESS = 100.0  # those wrong letters are no reason to refuse the numbers


def text_table(path: Path, head: bytes, options: ReadOptions) -> FileTable:
    limits.check_text(path, head)
    open_text = partial(open, path, encoding=_codec(options.encoding or _encoding_of(path)), errors="backslashreplace")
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


def _encoding_of(path: Path) -> str:
    with open(path, "rb") as file:
        is_ascii = all(block.isascii() for block in iter(partial(file.read, limits.HEAD_SIZE), b""))
        file.seek(0)
        examined = file.read(limits.HEAD_SIZE if is_ascii else _EXAMINED)  # more of the same would only cost time
    found = charset_normalizer.from_bytes(examined, cp_isolation=_ENCODINGS, threshold=_ANY_MESS)
    # The best comes first. But bytes hardly ever form UTF-8's longer characters by chance, however odd those look.
    return max(found, key=lambda one: one.encoding == "utf_8" and one.multi_byte_usage > 0).encoding


def _codec(encoding: str) -> str:
    try:
        "x".encode(encoding)  # refuses codecs such as base64 too, which are not for text
    except LookupError:
        raise ReadError(f"There is no encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None
    return "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding

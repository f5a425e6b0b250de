"""From cells of text to numbers."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import ReadError
from .._base.notes import Note, caution
from .._base.validate import Floats
from .options import ReadOptions

MISSING_WORDS = {"", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nil", "#n/a", "<na>", "missing", r"\n"}
MISSING_WORDS |= {"-", "--", "---", "–", "—", ".", "..", "...", "?", "mm"}
_SYMBOLS: dict[int, int | None] = dict.fromkeys(map(ord, "−–"), ord("-"))
_SYMBOLS |= dict.fromkeys([0x200B, 0x200E, 0x200F, 0xFEFF])  # invisible marks
_SYMBOLS |= {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}  # full-width digits and signs
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"^'|^[$€£¥]\s*|\s*[$€£¥]$")
_FOOTNOTE = re.compile(r"(?<=\d)[*#]\s*$")  # as the Met Office marks an estimate
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}")
_TRACE = re.compile(r"t|tr\.?|traces?|spur|ip|dry|<\s*[\d.,]+", re.I)
_NUMBER = {
    ".": re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][-+]?\d+)?"),
}


def _tidy(cell: str) -> str:
    cell = _FOOTNOTE.sub("", cell.translate(_SYMBOLS).strip())
    return _SPACED_THOUSANDS.sub("", _CURRENCY.sub("", cell))


def is_number(cell: str) -> bool:
    cell = _tidy(cell)
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in MISSING_WORDS


def number_of(text: str) -> float:
    """A number that the user has typed, with either decimal mark."""
    text = _tidy(text)
    return float(
        text.replace(".", "").replace(",", ".")
        if _NUMBER[","].fullmatch(text) and "," in text
        else text.replace(",", "")
    )


def parse_numbers(
    cells: Any, where: Callable[[int], str], *, options: ReadOptions, delimiter: str, notes: list[Note]
) -> Floats:
    """The cells as numbers: NaN for the usual words for "missing" and the user's, and 0 for the user's for zero."""
    codes, distinct = pd.factorize(cells)

    def place(cell: str) -> str:
        return where(int(np.argmax(cells == cell)))

    meanings = dict.fromkeys(options.missing, math.nan) | dict.fromkeys(options.zero, 0.0)
    numbers = {cell: meanings[word] for cell in distinct if meanings and (word := cell.strip().casefold()) in meanings}
    tidy = {
        cell: cell if cell.replace(".", "", 1).isdecimal() else _tidy(cell) for cell in distinct if cell not in numbers
    }
    mark = options.decimal or _decimal_mark(tidy, delimiter, place)
    pattern, thousands = _NUMBER[mark], "," if mark == "." else "."
    for cell, text in tidy.items():
        if pattern.fullmatch(text) and math.isfinite(value := float(text.replace(thousands, "").replace(",", "."))):
            numbers[cell] = value
        elif not is_missing(text):
            raise ReadError(f"{place(cell)}: {cell.strip()[:40]!r} is not a finite number. {_remedy(cell, mark)}")
    if marked := next((cell for cell, text in tidy.items() if cell is not text and _FOOTNOTE.search(cell)), None):
        notes.append(Note(f"{place(marked)}: values with a footnote mark, such as {marked.strip()!r}, were kept."))
    if nil := next((cell for cell, text in tidy.items() if text.casefold() == "nil"), None):
        notes.append(caution(f"{place(nil)}: {nil.strip()!r} was read as missing. If it means zero, give --zero nil."))
    return np.array([numbers.get(cell, math.nan) for cell in distinct], float)[codes]


def _remedy(cell: str, mark: str) -> str:
    word = cell.strip()[:40]
    if is_number(cell) and {",", "."} & set(cell):
        return f"The decimal mark was taken to be '{mark}': correct the value, or give --decimal."
    if _TRACE.fullmatch(word):
        return f'If it means a trace, give --zero "{word}". Only if it means missing, give --missing.'
    if _DATE.match(word):
        return f'If this column holds dates, give another --column. If not, correct it or give --missing "{word}".'
    return f'If it means missing, give --missing "{word}"; if it means zero, --zero "{word}"; otherwise correct it.'


def _decimal_mark(tidy: dict[str, str], delimiter: str, where: Callable[[str], str]) -> str:
    """The mark that some cell proves. Where all could be 1.234 or 1234, only custom can settle it."""
    doubtful = []
    for cell, text in tidy.items():
        if "," in text or "." in text:
            fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(fitting) == 1:
                return fitting[0]
            doubtful += [cell] * len(fitting)
    if not doubtful:
        return "."
    mark = "," if "," in doubtful[0] else "."
    uniform = all(mark in text or is_missing(text) for text in tidy.values())
    if (mark == "." and delimiter == ",") or (uniform and mark == ("," if delimiter == ";" else ".")):
        return mark
    raise ReadError(
        f"{where(doubtful[0])}: in {doubtful[0].strip()!r}, the '{mark}' could be a decimal mark or separate "
        'thousands. Say which is the decimal mark, with --decimal "." or --decimal ",".'
    )

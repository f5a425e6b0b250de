"""From cells of text to numbers."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import ReadError
from ..._base.validate import Floats
from ..notes import Note, grave
from .options import ReadOptions

MISSING_WORDS = {"", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nil", "#n/a", "<na>", "missing", r"\n"}
MISSING_WORDS |= {"-", "--", "---", "–", "—", ".", "..", "...", "?", "mm"}
_SPREADSHEET_ERRORS = {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}  # a workbook's cell is then empty
MISSING_WORDS |= _SPREADSHEET_ERRORS
CENSORED = "Leaving censored values out, or taking them at their limit, makes the levels too low."
_LISTED_TRACES = 10
_SYMBOLS: dict[int, int | None] = dict.fromkeys(map(ord, "−–"), ord("-"))
_SYMBOLS |= dict.fromkeys([0x200B, 0x200E, 0x200F, 0xFEFF])  # invisible marks
_SYMBOLS |= {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}  # full-width digits and signs
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"^'|^[$€£¥]\s*|\s*[$€£¥]$")
_AT_LEAST = re.compile(r"^\s*(>=?|≥)\s*(?=[-+.\d$€£¥])")  # before a censored number
_FOOTNOTE = re.compile(r"(?<=\d)[*#]\s*$")  # as the Met Office marks an estimate
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}")
_TRACE = re.compile(r"t|tr\.?|traces?|spur|ip|dry|<\s*[\d.,]+", re.I)
_LOWER_LIMIT = re.compile(r"([>≥]|(gt|over|above)\s*[-\d.,]).*|[\d.,]+\s*\+", re.I)
_NUMBER = {
    ".": re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][-+]?\d+)?"),
}


def _tidy(cell: str) -> str:
    cell = _FOOTNOTE.sub("", _AT_LEAST.sub("", cell.translate(_SYMBOLS)).strip())
    return _SPACED_THOUSANDS.sub("", _CURRENCY.sub("", cell))


def is_number(cell: str) -> bool:
    cell = _tidy(cell)
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def is_lower_limit(cell: str) -> bool:
    """As ">150" is. Its number is 150."""
    return _AT_LEAST.match(cell) is not None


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
            raise ReadError(f"{place(cell)}: {cell.strip()[:40]!r} is not a finite number. {_remedy(cell, mark, tidy)}")
    if marked := next((cell for cell, text in tidy.items() if cell is not text and _FOOTNOTE.search(cell)), None):
        notes.append(Note(f"{place(marked)}: values with a footnote mark, such as {marked.strip()!r}, were kept."))
    if limit := next((cell for cell in distinct if cell not in tidy and _LOWER_LIMIT.fullmatch(cell.strip())), None):
        notes.append(grave(f"{place(limit)}: values such as {limit.strip()!r} were left out, as you asked. {CENSORED}"))
    if error := next((cell for cell, text in tidy.items() if text.casefold() in _SPREADSHEET_ERRORS), None):
        notes.append(Note(f"{place(error)}: a spreadsheet's errors, such as {error.strip()!r}, were read as missing."))
    if nil := next((cell for cell, text in tidy.items() if text.casefold() == "nil"), None):
        raise ReadError(
            f"{place(nil)}: {nil.strip()!r} could mean zero, as for a dry day, or missing. "
            "Give --zero nil or --missing nil."
        )
    return np.array([numbers.get(cell, math.nan) for cell in distinct], float)[codes]


def _remedy(cell: str, mark: str, others: Iterable[str]) -> str:
    word = cell.strip()[:40]
    if is_number(cell) and {",", "."} & set(cell):
        return f"The decimal mark was taken to be '{mark}': correct the value, or give --decimal."
    if _TRACE.fullmatch(word):
        traces = list(dict.fromkeys(other.strip() for other in others if _TRACE.fullmatch(other.strip())))
        advice = " ".join(f'--zero "{trace}"' for trace in traces[:_LISTED_TRACES])
        return f"If it means a trace, give {advice}. Only if it means missing, give --missing."
    if _DATE.match(word):
        return f'If this column holds dates, give another --column. If not, correct it or give --missing "{word}".'
    if _LOWER_LIMIT.fullmatch(word):
        return f'It seems to be censored. Write such a cell as ">150", with its limit and no unit. {CENSORED}'
    if re.search(r"\d", word) and not word.startswith("#"):
        return "The cell holds a number with a mark or a unit. If the number is good, delete the rest in the file."
    return (
        f'If it means missing, give --missing "{word}"; if it means zero, --zero "{word}". '
        "If it means too large to measure, neither is safe: write your best estimate in its place."
    )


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

"""Recognising numbers such as 99.00 and -9999 that stand for a missing value."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ..._base.errors import ReadError
from ..._base.validate import Floats
from ..files.number_text import is_number, number_of
from ..files.options import ReadOptions
from ..files.table import ReadColumns
from ..notes import Alternative, Doubt, Note

NO_CODES = "none"  # as a code, it says that every number is real
_NINES = {float("9" * whole + "." + "9" * part) for whole in range(1, 10) for part in range(5)}
_SIZES = np.array(sorted(_NINES | {888.8, 7777, 8888, 88888, 9998, 32767, 32768, 65535, 2**31 - 1, 2**31}))
_FILL_VALUE = 1e20  # NetCDF and its relatives mark gaps with 1e20, 9.97e36 or 3.4e38
_SINGLE_PRECISION = 1e-7
_LEAST_CODE = 99  # 9 and 9.9 are codes only where they stand far apart
_MOST_CODES = 3  # different ones in a column
_FEWEST_OTHERS = 10  # different values, against which a negative one is judged
_APART = 5  # typical steps between values
_NEIGHBOURS = 4  # on either side
_FREAK = 3  # a real value may pass the next largest by so many times that one's height above the median


class Evidence(IntEnum):
    """That a number is a code."""

    SLIGHT = 0  # it looks like one, but fits the data
    CROWDED = 1  # it lies among the other values, and is far commoner than they are
    PLAIN = 2


@dataclass(frozen=True)
class Suspect:
    value: float
    count: int
    evidence: Evidence

    def __str__(self) -> str:
        verdict = "looks like" if self.evidence == Evidence.PLAIN else "could be"
        return f"The value {self.value:.12g}, which occurs {self.count} time(s), {verdict} a missing-value code."


def suspects(values: Floats) -> list[Suspect]:
    """Codes that lie apart from the other values, or are far commoner than their neighbours."""
    if not _could_hold_a_code(values):
        return []
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    is_code = _is_customary(distinct)
    rest = distinct[~is_code]
    if len(rest) < 2:
        large = np.flatnonzero(is_code & (np.abs(distinct) >= _LEAST_CODE))
        return [Suspect(distinct[i], counts[i], Evidence.PLAIN) for i in large]
    judged = {i: _judge(distinct, counts, i, rest) for i in np.flatnonzero(is_code).tolist()}
    found = [Suspect(distinct[i], counts[i], evidence) for i, evidence in judged.items() if evidence is not None]
    return found + _isolated_negatives(rest, counts[~is_code])


def _could_hold_a_code(values: Floats) -> bool:
    """A quick look, which spares most long records a sort."""
    if (values < 0).any():
        return True
    large = values[values >= _LEAST_CODE - 1]
    top = np.nanmax(values, initial=0)  # a smaller code counts only at the top of the data
    return bool(_is_customary(np.r_[large, top]).any())


def _is_customary(values: Floats) -> Any:
    size = np.abs(values)
    nearest = _SIZES[np.minimum(np.searchsorted(_SIZES, size * (1 - _SINGLE_PRECISION)), len(_SIZES) - 1)]
    is_huge = size >= _FILL_VALUE * (1 - _SINGLE_PRECISION)
    are_fills = len(np.unique(size[is_huge])) <= _MOST_CODES  # any more are data
    return (np.abs(size - nearest) <= _SINGLE_PRECISION * nearest) | (is_huge & are_fills)


def _judge(distinct: Floats, counts: Any, index: int, rest: Floats) -> Evidence | None:
    """One customary value, against its neighbours' counts and the range of the `rest`."""
    value, count = float(distinct[index]), int(counts[index])
    usual_count = _usual_count(distinct, counts, index)
    is_spike = count >= 5 and count > 10 * usual_count
    if rest[0] < value < rest[-1]:
        return Evidence.CROWDED if is_spike and abs(value) >= _LEAST_CODE else None
    edge = rest[-1] if value > rest[-1] else rest[0]
    gap, reach = abs(value - edge), abs(edge - np.median(rest))
    if abs(value) < _LEAST_CODE:
        allowed = reach
    elif count == 1 and abs(value) < _LEAST_CODE + 1:  # a real storm may well bring 99.9 mm
        allowed = _FREAK * reach
    else:
        allowed = reach / 2
    if gap > allowed + np.median(np.diff(rest)) or value < 0 <= rest[0]:
        return Evidence.PLAIN
    is_spike |= count >= 3 and count > 2 * usual_count and gap > 0.1 * reach
    if is_spike and abs(value) >= _LEAST_CODE:
        return Evidence.PLAIN
    return Evidence.SLIGHT if value > rest[-1] and (value >= _LEAST_CODE or is_spike) else None


def _usual_count(distinct: Floats, counts: Any, index: int) -> float:
    """Of the neighbouring values. Observers prefer whole numbers, so a whole one is compared with others, if any."""
    is_peer = distinct == distinct.round()
    if not is_peer[index] or is_peer.sum() == 1:
        is_peer[:] = True
    below, above = counts[:index][is_peer[:index]], counts[index + 1 :][is_peer[index + 1 :]]
    return float(np.median(np.r_[below[-_NEIGHBOURS:], above[:_NEIGHBOURS]]))


def _isolated_negatives(distinct: Floats, counts: Any) -> list[Suspect]:
    """The few negative values of a quantity that has no others, or the few that lie far below all the rest."""
    for few in range(min(_MOST_CODES, len(distinct) - _FEWEST_OTHERS), 0, -1):
        highest, rest = distinct[few - 1], distinct[few:]
        gap = rest[0] - highest
        is_apart = rest[0] >= 0 and gap > _APART * np.median(np.diff(rest))
        if highest < 0 and (is_apart or gap > 2 * (rest[-1] - rest[0])):
            lowest = zip(distinct[:few].tolist(), counts[:few].tolist(), strict=True)
            round_or_repeated = [(value, count) for value, count in lowest if count > 1 or value.is_integer()]
            return [Suspect(value, count, _of_negative(value, count)) for value, count in round_or_repeated]
    return []


def _of_negative(value: float, count: int) -> Evidence:
    """Several agencies write -1 for a trace, which does no harm; and one odd negative value may be a refund."""
    is_plain = value != -1 and (count >= 3 or (value <= -_LEAST_CODE / 2 and value.is_integer()))
    return Evidence.PLAIN if is_plain else Evidence.SLIGHT


def apply_codes(values: Floats, options: ReadOptions) -> Floats:
    """Replace the numbers that the user says are codes."""
    for codes, meaning in ((options.missing, np.nan), (options.zero, 0.0)):
        for number in map(number_of, filter(is_number, codes)):
            is_exact = abs(number) < 1e15 and number.is_integer()
            is_code = values == number if is_exact else np.isclose(values, number, rtol=_SINGLE_PRECISION, atol=0)
            values = np.where(is_code, meaning, values)
    return values


def check_codes(values: Floats, options: ReadOptions, cells: ReadColumns) -> list[Note]:
    """In a file, a number that is plainly a code stops the reading."""
    notes = [] if NO_CODES in options.missing else on_codes(values, in_file=True)
    for note in notes:
        if isinstance(note, Doubt) and note.decisive:
            raise ReadError(f"{cells.where(int(note.rows.argmax()))}: {note.text}")
    return notes


def on_codes(values: Floats, *, in_file: bool) -> list[Note]:
    """A doubt about the likeliest codes, and a remark on each of the others."""
    found = suspects(values)
    strongest = max([Evidence.CROWDED, *(suspect.evidence for suspect in found)])
    likeliest = [suspect for suspect in found if suspect.evidence == strongest]
    others = [suspect for suspect in found if suspect.evidence < strongest]
    notes = [Note(f"{one} It was kept; if it is one, give {_option([one], in_file)}.") for one in others]
    if not likeliest:
        return notes
    if_real = "--missing none" if in_file else 'missing="none"'
    doubt = Doubt.of(
        " ".join(map(str, likeliest)),
        f"Give {_option(likeliest, in_file)} if that is so, or {if_real} if it is a real value.",
        rows=np.isin(values, [suspect.value for suspect in likeliest]),
        alternative=Alternative.LEFT_OUT,
        decisive=strongest == Evidence.PLAIN,
    )
    return [doubt, *notes]


def _option(found: list[Suspect], in_file: bool) -> str:
    codes = [f"{suspect.value:.12g}" for suspect in found]
    if in_file:
        return " ".join(f"--missing {code}" for code in codes)
    return f"missing={codes[0]}" if len(codes) == 1 else f"missing=[{', '.join(codes)}]"

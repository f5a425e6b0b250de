"""Recognising numbers such as 99.00 and -9999 that stand for a missing value."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.errors import ReadError
from ..._base.validate import Floats
from ..files.number_text import is_number, number_of
from ..files.options import ReadOptions
from ..files.table import ReadColumns
from ..notes import Note, caution

_NINES = {float("9" * whole + "." + "9" * part) for whole in range(1, 10) for part in range(5)}
_SIZES = np.array(sorted(_NINES | {888.8, 7777, 8888, 88888, 9998, 32767, 32768, 65535, 2**31 - 1, 2**31}))
_FILL_VALUE = 1e20  # NetCDF and its relatives mark gaps with 1e20, 9.97e36 or 3.4e38
_SINGLE_PRECISION = 1e-7
_LEAST_CODE = 99  # 9 and 9.9 are codes only where they stand far apart
_MOST_CODES = 3  # different ones in a column
_FEWEST_OTHERS = 10  # different values, against which a negative one is judged
_APART = 5  # typical steps between values


@dataclass(frozen=True)
class Suspect:
    value: float
    count: int
    stands_out: bool  # false for a largest value that looks like a code but fits the data

    def __str__(self) -> str:
        verdict = "looks like" if self.stands_out else "could be"
        return f"The value {self.value:.12g}, which occurs {self.count} time(s), {verdict} a missing-value code."


def suspects(values: Floats) -> list[Suspect]:
    """Codes that lie apart from the other values, or are far commoner than their neighbours."""
    if not _could_hold_a_code(values):
        return []
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    is_code = _is_customary(distinct)
    rest = distinct[~is_code]
    if len(rest) < 2:
        return [
            Suspect(distinct[i], counts[i], True) for i in np.flatnonzero(is_code & (np.abs(distinct) >= _LEAST_CODE))
        ]
    found = [_judge(distinct, counts, index, rest) for index in np.flatnonzero(is_code).tolist()]
    return [suspect for suspect in found if suspect] + _isolated_negatives(rest, counts[~is_code])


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


def _judge(distinct: Floats, counts: Any, index: int, rest: Floats) -> Suspect | None:
    """One customary value, against its neighbours' counts and the range of the `rest`."""
    value, count = float(distinct[index]), int(counts[index])
    usual_count = np.median(np.r_[counts[max(0, index - 4) : index], counts[index + 1 : index + 5]])
    is_spike = count >= 5 and count > 10 * usual_count
    if not rest[0] < value < rest[-1]:
        edge = rest[-1] if value > rest[-1] else rest[0]
        gap, reach = abs(value - edge), abs(edge - np.median(rest))
        allowed = (reach if abs(value) < _LEAST_CODE else reach / 2) + np.median(np.diff(rest))
        if gap > allowed or value < 0 <= rest[0]:
            return Suspect(value, count, stands_out=True)
        is_spike |= count >= 3 and count > 2 * usual_count and gap > 0.1 * reach
    if is_spike and abs(value) >= _LEAST_CODE:
        return Suspect(value, count, stands_out=True)
    if value > rest[-1] and (value >= _LEAST_CODE or is_spike):
        return Suspect(value, count, stands_out=False)
    return None


def _isolated_negatives(distinct: Floats, counts: Any) -> list[Suspect]:
    """The few negative values of a quantity that has no others, or the few that lie far below all the rest."""
    for few in range(min(_MOST_CODES, len(distinct) - _FEWEST_OTHERS), 0, -1):
        highest, rest = distinct[few - 1], distinct[few:]
        gap = rest[0] - highest
        is_apart = rest[0] >= 0 and gap > _APART * np.median(np.diff(rest))
        if highest < 0 and (is_apart or gap > 2 * (rest[-1] - rest[0])):
            return [
                Suspect(float(value), int(count), stands_out=_is_plainly_a_code(value, count))
                for value, count in zip(distinct[:few], counts[:few], strict=True)
            ]
    return []


def _is_plainly_a_code(value: float, count: int) -> bool:
    """Several agencies write -1 for a trace, which does no harm; and one odd negative value may be a refund."""
    return value != -1 and (count >= 3 or (value <= -_LEAST_CODE / 2 and value == round(value)))


def apply_codes(values: Floats, options: ReadOptions) -> Floats:
    """Replace the numbers that the user says are codes."""
    for codes, meaning in ((options.missing, np.nan), (options.zero, 0.0)):
        for number in map(number_of, filter(is_number, codes)):
            is_exact = abs(number) < 1e15 and number.is_integer()
            is_code = values == number if is_exact else np.isclose(values, number, rtol=_SINGLE_PRECISION, atol=0)
            values = np.where(is_code, meaning, values)
    return values


def check_codes(values: Floats, options: ReadOptions, cells: ReadColumns) -> list[Note]:
    """Stop at a number that is plainly a code, and note one that may be."""
    found = [] if "none" in options.missing else suspects(values)
    if plain := [suspect for suspect in found if suspect.stands_out]:
        remedy = " ".join(f"--missing {suspect.value:.12g}" for suspect in plain)
        raise ReadError(
            f"{cells.where(int(np.argmax(values == plain[0].value)))}: {' '.join(map(str, plain))} "
            f"Give {remedy} if that is so, or --missing none if it is a real value."
        )
    return [caution(f"{suspect} It was kept; if it is one, give --missing {suspect.value:.12g}.") for suspect in found]

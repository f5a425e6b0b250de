"""From a record to the values that are fitted, with an account of every change."""

from dataclasses import dataclass

import numpy as np

from .._base.notes import Note, caution
from .._base.validate import Floats, real, whole
from .._records.clusters import cluster_peaks, mean_cluster_size
from .._records.record import Record
from .._records.rounding import distinct_starts, spread_ties

_FEWEST, _FEWEST_DISTINCT = 10, 5
_FAR_FROM_ZERO = 0.5  # the least value over the largest
_DEFAULT_THRESHOLD = 0.9  # quantile of the positive values


@dataclass(frozen=True)
class Sample:
    readings: Floats  # the positive values, or their cluster peaks, largest first
    top: Floats  # the same, with ties spread
    peaks: Floats | None  # the cluster peaks, if the user asked for them
    n: int  # positive values
    size: int  # the same, with the zeros that were probably positive before rounding
    cluster_size: float  # high values in a row, on average; 1 if they are independent or declustered
    origin: float  # just below the least value, if that is far from zero; otherwise 0
    notes: list[Note]


def prepare(record: Record, decluster: int | None, threshold: float | None) -> Sample:
    positives = record.values[record.values > 0]
    positives.sort()
    _require_enough(positives, "positive values")
    readings, notes, cluster_size = positives, _oddities(positives), None
    if decluster is not None:
        readings = _peaks(record, positives, whole("decluster", decluster), threshold, notes)
    elif threshold is not None:
        raise ValueError("threshold applies only to declustering. Give decluster too, or set k.")
    elif record.kind == "series" and (cluster_size := mean_cluster_size(record.values[~np.isnan(record.values)])):
        notes.append(
            Note(
                f"High values come in clusters, {cluster_size:.1f} in a row on average. The intervals allow for that. "
                "The default levels in years count each event once, and probabilities count each observation."
            )
        )
    spread, step = spread_ties(readings)
    hidden = _note_rounding(record, readings, step, notes) if step else 0
    is_far = _is_far_from_zero(positives) and len(positives) == record.count
    return Sample(
        readings=readings[::-1],
        top=spread[::-1],
        peaks=None if decluster is None else readings,
        n=len(positives),
        size=len(positives) + hidden,
        cluster_size=cluster_size or 1.0,
        origin=float(spread[0] - (spread[len(spread) // 2] - spread[0]) / len(spread)) if is_far else 0.0,
        notes=notes,
    )


def _note_rounding(record: Record, readings: Floats, step: float, notes: list[Note]) -> int:
    """Returns how many zeros were probably positive. Without them the sample would look cut off below."""
    top = readings[-100:]
    notes.append(
        Note(
            f"The data are rounded (steps of about {step:.3g}; {len(np.unique(top))} distinct values in the top "
            f"{len(top)}). Tied values were spread over their rounding interval."
        )
    )
    in_lowest_cell = int(np.searchsorted(readings, 1.4 * step))
    hidden = min(int((record.values == 0).sum()), in_lowest_cell // 2)  # half a cell rounds to zero
    if hidden:
        notes.append(Note(f"{hidden:,} of the zeros were taken to be small positive values that were rounded down."))
    return hidden


def _is_far_from_zero(ascending: Floats) -> bool:
    return bool(ascending[0] > _FAR_FROM_ZERO * ascending[-1])


def _peaks(record: Record, positives: Floats, run: int, threshold: float | None, notes: list[Note]) -> Floats:
    if threshold is None:
        threshold = float(np.quantile(positives, _DEFAULT_THRESHOLD))
    threshold = real("threshold", threshold, above=0)
    peaks = np.sort(record.values[cluster_peaks(record, threshold, run)])
    _require_enough(peaks, f"cluster peaks above {threshold:g} (a lower threshold or a shorter run gives more)")
    notes.append(
        Note(
            f"Declustering kept the {len(peaks):,} cluster peaks among {(positives > threshold).sum():,} values above "
            f"{threshold:.6g}. Levels and probabilities refer to those peaks."
        )
    )
    return peaks


def _require_enough(readings: Floats, what: str) -> None:
    distinct = len(distinct_starts(readings))
    if len(readings) < _FEWEST or distinct < _FEWEST_DISTINCT:
        raise ValueError(
            f"Too few {what}: a fit needs at least {_FEWEST}, with {_FEWEST_DISTINCT} different ones, and there are "
            f"{len(readings)}, with {distinct} different. Check the column, or use a longer or finer record."
        )


def _oddities(ascending: Floats) -> list[Note]:
    largest, found = ascending[-1], []
    repeats = int((ascending == largest).sum())
    if repeats >= 5 and repeats > (ascending == ascending[-repeats - 1]).sum():
        found.append(f"The largest value, {largest:g}, occurs {repeats} times. Is it an instrument's limit, or a code?")
    if largest / 20 > ascending[-4]:
        found.append(f"The largest value, {largest:g}, is far above the rest. Check that it is real.")
    if _is_far_from_zero(ascending):
        found.append(
            "The values are far from zero compared with their spread, so theta reflects the origin more than the "
            "tail. For theta, subtract a natural baseline first. The default levels do not need that."
        )
    return [caution(text) for text in found]

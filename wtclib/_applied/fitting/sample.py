"""From a record to the values that are fitted, with an account of every change."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.validate import Floats, real, whole
from ..._slopes.ranks import Ranks
from ..._slopes.sample import FEWEST_VALUES, RankedSample, censored_sample, complete_sample, require_enough
from ..notes import Note, caution
from ..records.doubts import FOR_LOW_VALUES
from ..records.events import Clusters, cluster_peaks
from ..records.record import Record

_FAR_FROM_ZERO = 0.5  # the least value over the largest
_MUCH_UNSEEN = 0.1  # share of the true values
_DEFAULT_THRESHOLD = 0.9  # quantile of the positive values


@dataclass(frozen=True, kw_only=True)
class Sample(RankedSample):
    peaks: Any  # the rows of the cluster peaks, if the user asked for them; the readings are then those peaks
    count: int  # values that are not missing
    clusters: Clusters  # none, if the values are declustered
    origin: float  # just below the least value, if that is far from zero; otherwise 0
    notes: list[Note]

    @property
    def fitted_share(self) -> float:
        """Of the observations."""
        return (self.n if self.peaks is None else len(self.peaks)) / self.count


def prepare(record: Record, decluster: int | None = None, threshold: float | None = None) -> Sample:
    if record.censored is None:
        return _complete_sample(record, decluster, threshold)
    if decluster is not None or threshold is not None:
        raise ValueError("Censored values cannot be declustered by runs. Leave out decluster and threshold.")
    return _censored_sample(record)


def _censored_sample(record: Record) -> Sample:
    ranked = censored_sample(record.values, record.censored)
    events = ranked.readings[::-1]
    notes = [*_oddities(events), *_on_censoring(record.censored.sum(), ranked.ranks), *_on_rounding(ranked)]
    clusters, origin = _clusters(record, notes), _origin(record, ranked, events)
    return Sample(**vars(ranked), peaks=None, count=record.count, clusters=clusters, origin=origin, notes=notes)


def _on_censoring(count: int, ranks: Ranks) -> list[Note]:
    notes = [
        Note(
            f"{count:,} value(s) are censored, and count as known to be at least that large. The fit assumes "
            "that being censored says nothing more about a value. Its k counts the other values, the events."
        )
    ]
    if (beyond := np.exp(-ranks.moments(1)[0])) > _MUCH_UNSEEN:
        text = (
            f"An estimated {beyond:.0%} of the true values lie beyond the largest event. Their tail has not been seen"
        )
        notes.append(caution(f"{text}, so theta and the far levels rest on the model."))
    return notes


def _complete_sample(record: Record, decluster: int | None, threshold: float | None) -> Sample:
    positives = record.values[record.values > 0]
    positives.sort()
    if len(positives) < FEWEST_VALUES <= np.count_nonzero(record.values < 0):
        raise ValueError(
            f"Too few positive values: a fit needs at least {FEWEST_VALUES}, and there are {len(positives)}. "
            "For the largest of these values, give dates or a rate, or add a constant that makes all positive. "
            f"If they are minima with their sign changed, change it back. {FOR_LOW_VALUES}"
        )
    require_enough(positives, "positive values")
    readings, notes, clusters, peaks = positives, _oddities(positives), Clusters(), None
    if decluster is not None:
        peaks = _peaks(record, positives, whole("decluster", decluster), threshold, notes)
        readings = np.sort(record.values[peaks])
    elif threshold is not None:
        raise ValueError("threshold applies only to declustering. Give decluster too, or set k.")
    else:
        clusters = _clusters(record, notes)
    ranked = complete_sample(readings, len(positives), zeros=int((record.values == 0).sum()))
    notes += _on_rounding(ranked)
    origin = _origin(record, ranked, positives)
    return Sample(**vars(ranked), peaks=peaks, count=record.count, clusters=clusters, origin=origin, notes=notes)


def _origin(record: Record, ranked: RankedSample, positives: Floats) -> float:
    if ranked.n < record.count or not _is_far_from_zero(positives):
        return 0.0
    ascending = ranked.top[::-1]
    return float(ascending[0] - (ascending[len(ascending) // 2] - ascending[0]) / len(ascending))


def _on_rounding(ranked: RankedSample) -> list[Note]:
    said = []
    if step := ranked.step:
        said.append(f"The data are rounded (steps of about {step:.3g}). Tied values were spread over their step.")
    if hidden := ranked.size - ranked.n:
        said.append(f"{hidden:,} of the zeros were taken to be small positive values that were rounded down.")
    return [Note(text) for text in said]


def _clusters(record: Record, notes: list[Note]) -> Clusters:
    clusters = Clusters.of(record.values[~np.isnan(record.values)]) if record.kind == "series" else Clusters()
    if clusters.factor > 1:
        text = f"High values come in clusters, so the intervals count {clusters.factor:.1f} of them as one."
        notes.append(Note(f"{text} Return levels count each event once, and probabilities count each observation."))
    return clusters


def _is_far_from_zero(ascending: Floats) -> bool:
    return bool(ascending[0] > _FAR_FROM_ZERO * ascending[-1])


def _peaks(record: Record, positives: Floats, run: int, threshold: float | None, notes: list[Note]) -> Any:
    if threshold is None:
        threshold = float(np.quantile(positives, _DEFAULT_THRESHOLD))
    threshold = real("threshold", threshold, above=0)
    peaks = cluster_peaks(record, threshold, run)
    require_enough(
        np.sort(record.values[peaks]),
        f"cluster peaks above {threshold:g} (a lower threshold or a shorter run gives more)",
    )
    notes.append(
        Note(
            f"Declustering kept the {len(peaks):,} cluster peaks among {(positives > threshold).sum():,} values above "
            f"{threshold:.6g}. Levels and probabilities refer to those peaks."
        )
    )
    return peaks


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
            "tail. For theta, subtract a natural baseline first. Levels do not need that."
        )
    return [caution(text) for text in found]

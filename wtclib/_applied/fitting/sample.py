"""From a record to the values that are fitted, with an account of every change."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.own_estimators import call_path, checked_path
from ..._base.validate import Floats, real, whole
from ...estimators import AnyEstimator, with_censored_form
from ..notes import Note, caution, quietly
from ..records.doubts import FOR_LOW_VALUES
from ..records.events import Clusters, cluster_peaks
from ..records.record import Record
from ..records.ties import distinct_starts, spread_ties
from .ranks import CensoredRanks, Ranks

FEWEST_VALUES, _FEWEST_DISTINCT = 10, 5
_FAR_FROM_ZERO = 0.5  # the least value over the largest
_MUCH_UNSEEN = 0.1  # share of the true values
_DEFAULT_THRESHOLD = 0.9  # quantile of the positive values


@dataclass(frozen=True)
class Sample:
    readings: Floats  # the positive values, or their cluster peaks, largest first
    top: Floats  # the same, with ties spread
    peaks: Any  # the rows of the cluster peaks, if the user asked for them
    count: int  # values that are not missing
    n: int  # positive values
    size: int  # the same, with the zeros that were probably positive before rounding
    clusters: Clusters  # none, if the values are declustered
    origin: float  # just below the least value, if that is far from zero; otherwise 0
    notes: list[Note]
    ranks: Ranks  # of `top`, among `size` values

    @property
    def fitted_share(self) -> float:
        """Of the observations."""
        return (self.n if self.peaks is None else len(self.peaks)) / self.count

    @property
    def own_ranks(self) -> Ranks:
        """Of `top` among the positive values alone, as an estimator's path counts them."""
        return Ranks(self.n)

    def path(self, estimator: AnyEstimator, top: Floats | None = None) -> Floats:
        """On these values, or on others of the same ranks."""
        return call_path(estimator, self.top if top is None else top, self.n)


@dataclass(frozen=True)
class CensoredSample(Sample):
    """Its `readings` and `top` are the events."""

    limits: Floats  # the censored values

    @property
    def own_ranks(self) -> Ranks:
        return self.ranks

    def path(self, estimator: AnyEstimator, top: Floats | None = None) -> Floats:
        top = self.top if top is None else top
        limits = np.r_[top, top[-1] / 2][np.searchsorted(-self.top, -self.limits)]  # only their order matters
        censored = np.arange(self.n) >= len(top)
        with quietly():  # of a cap, which that rounding can feign
            return checked_path(with_censored_form(estimator), np.r_[top, limits], censored=censored)[: len(top) - 1]


def prepare(record: Record, decluster: int | None = None, threshold: float | None = None) -> Sample:
    if record.censored is None:
        return _complete_sample(record, decluster, threshold)
    if decluster is not None or threshold is not None:
        raise ValueError("Censored values cannot be declustered by runs. Leave out decluster and threshold.")
    return _censored_sample(record)


def _censored_sample(record: Record) -> CensoredSample:
    events, limits = np.sort(record.values[~record.censored & (record.values > 0)]), record.values[record.censored]
    _require_enough(events, "events, which are the positive values that are not censored (is the mask right?)")
    spread, step = spread_ties(events)
    events_up_to = np.searchsorted(events, limits, side="right")
    # A censored value outlives the events that it ties with.
    limits = np.maximum(limits, np.r_[0, spread][events_up_to])
    ranks, n = CensoredRanks.of(spread[::-1], limits), len(events) + len(limits)
    notes = [*_oddities(events), *_on_censoring(limits, ranks), *([_on_rounding(step)] if step else [])]
    return CensoredSample(
        readings=events[::-1],
        top=spread[::-1],
        peaks=None,
        count=record.count,
        n=n,
        size=n,
        clusters=_clusters(record, notes),
        origin=_origin(spread) if _is_far_from_zero(events) and n == record.count else 0.0,
        notes=notes,
        ranks=ranks,
        limits=limits,
    )


def _on_censoring(limits: Floats, ranks: CensoredRanks) -> list[Note]:
    notes = [
        Note(
            f"{len(limits):,} value(s) are censored, and count as known to be at least that large. The fit assumes "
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
    _require_enough(positives, "positive values")
    readings, notes, clusters, peaks = positives, _oddities(positives), Clusters(), None
    if decluster is not None:
        peaks = _peaks(record, positives, whole("decluster", decluster), threshold, notes)
        readings = np.sort(record.values[peaks])
    elif threshold is not None:
        raise ValueError("threshold applies only to declustering. Give decluster too, or set k.")
    else:
        clusters = _clusters(record, notes)
    spread, step = spread_ties(readings)
    notes += [_on_rounding(step)] if step else []
    hidden = _hidden_positives(record, readings, step, notes) if step else 0
    is_far = _is_far_from_zero(positives) and len(positives) == record.count
    return Sample(
        readings=readings[::-1],
        top=spread[::-1],
        peaks=peaks,
        count=record.count,
        n=len(positives),
        size=len(positives) + hidden,
        clusters=clusters,
        origin=_origin(spread) if is_far else 0.0,
        notes=notes,
        ranks=Ranks(len(positives) + hidden),
    )


def _origin(ascending: Floats) -> float:
    return float(ascending[0] - (ascending[len(ascending) // 2] - ascending[0]) / len(ascending))


def _clusters(record: Record, notes: list[Note]) -> Clusters:
    clusters = Clusters.of(record.values[~np.isnan(record.values)]) if record.kind == "series" else Clusters()
    if clusters.factor > 1:
        text = f"High values come in clusters, so the intervals count {clusters.factor:.1f} of them as one."
        notes.append(Note(f"{text} Levels in years count each event once, and probabilities count each observation."))
    return clusters


def _on_rounding(step: float) -> Note:
    return Note(f"The data are rounded (steps of about {step:.3g}). Tied values were spread over their step.")


def _hidden_positives(record: Record, readings: Floats, step: float, notes: list[Note]) -> int:
    """Returns how many zeros were probably positive. Without them the sample would look cut off below."""
    in_lowest_cell = int(np.searchsorted(readings, 1.4 * step))
    hidden = min(int((record.values == 0).sum()), in_lowest_cell // 2)  # half a cell rounds to zero
    if hidden:
        notes.append(Note(f"{hidden:,} of the zeros were taken to be small positive values that were rounded down."))
    return hidden


def _is_far_from_zero(ascending: Floats) -> bool:
    return bool(ascending[0] > _FAR_FROM_ZERO * ascending[-1])


def _peaks(record: Record, positives: Floats, run: int, threshold: float | None, notes: list[Note]) -> Any:
    if threshold is None:
        threshold = float(np.quantile(positives, _DEFAULT_THRESHOLD))
    threshold = real("threshold", threshold, above=0)
    peaks = cluster_peaks(record, threshold, run)
    _require_enough(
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


def _require_enough(readings: Floats, what: str) -> None:
    distinct = len(distinct_starts(readings))
    if len(readings) < FEWEST_VALUES or distinct < _FEWEST_DISTINCT:
        raise ValueError(
            f"Too few {what}: a fit needs at least {FEWEST_VALUES}, with {_FEWEST_DISTINCT} different ones, and "
            f"there are {len(readings)}, with {distinct} different. Check the column, or use a longer or finer record."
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
            "tail. For theta, subtract a natural baseline first. Levels do not need that."
        )
    return [caution(text) for text in found]

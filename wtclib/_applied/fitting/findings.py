"""What a fit has to say about itself: the notes that come from its checks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.validate import Floats, Seed
from ..files.matching import listing
from ..notes import Note, caution, grave
from ..records.doubts import FOR_LOW_VALUES
from ..records.events import yearly_maxima
from ..records.record import Record
from .event_tail import FEWEST_EVENTS
from .scales import Scale
from .tail_check import TailCheck
from .trend import FEWEST_YEARS
from .two_models import ModelPair
from .year_model import YearModel

_FEW_VALUES, _FEW_TOP_VALUES = 200, 20
_HIGHEST = 10  # events that are compared with the band
_UNUSUAL = 0.025  # chance, on either side

_DRAWS, _TEST_LEVEL = 999, 0.05
_MOST_YEARS = 500  # of a longer record, neighbouring years are pooled


def on_negative_values(scale: Scale) -> list[Note]:
    if scale == Scale() or scale.sign < 0:
        return []
    text = "Nearly all the values are negative, so theta is that of their heights above the least."
    return [caution(f"{text} If they are minima with their sign changed, change it back. {FOR_LOW_VALUES}")]


def on_trend(models: ModelPair) -> list[Note]:
    if not models.has_trend or models.years is None or abs(models.years.trend.slope) > 2 * models.years.trend.error:
        return []
    return [caution("The trend cannot be told from none, and its error widens the levels. Is there a cause for one?")]


def on_few_events(record: Record, models: ModelPair) -> list[Note]:
    if not record.rate or models.years is not None:
        return []
    if record.censored is not None:
        return [
            caution("With so many censored values, return levels count observations, and there is no design level.")
        ]
    return [
        grave(
            f"The record has fewer than {FEWEST_EVENTS} different large events: too few for a design level. "
            "The return levels count observations, and may mean little."
        )
    ]


def on_unused(record: Record) -> list[Note]:
    return [Note(f"These columns were not used: {listing(list(record.unused))}.")] if record.unused else []


def on_tail(check: TailCheck, models: ModelPair) -> list[Note]:
    if not check.flagged:
        return []
    if models.years is None:
        wider = " The interval allows for such a tail, and the best estimate does not." if models.is_widened else ""
        remedy = "" if models.record.rate else " With dates or a rate, the best estimate comes from a wider model too."
        return [grave(f"{check}{wider}{remedy}")]
    limit = "The return levels allow for a bounded tail."
    if check.direction == "heavier":
        limit = (
            "The intervals allow for a Pareto tail. The best estimate and the design level do not, and under one "
            "they are too low at long periods."
        )
    note = caution if models.scale == Scale() else Note
    return [note(f"{check.finding} So theta is doubtful. {limit}")]


def on_size(count: int, k: int) -> list[Note]:
    if count >= _FEW_VALUES and k >= _FEW_TOP_VALUES:
        return []
    return [caution(f"Small sample: {count} values, with k = {k}. Theta is rough, and the tail check is weak.")]


def on_estimator(name: str, has_pilots_k: bool) -> Note:
    """The fit of any other estimator leans on the default, and so says little of that estimator's own merit."""
    of_k = f", and so does k: it is where {name} is expected to come nearest to that default" if has_pilots_k else ""
    return Note(
        f"The interval for theta comes from the kit's slope average{of_k}. To judge an estimator by itself, give it a "
        "rule of wtc.rules, which sees only its path, and study that with wtc.simulate."
    )


def on_change(models: ModelPair, rng: Seed) -> list[Note]:
    """With a trend in the model, only what is left beside it counts."""
    record = models.years.trend.removed_from(models.record) if models.years else models.record
    change = check_change(*yearly_maxima(record), rng)
    if change is None or not change.flagged:
        return []
    extremes = "maxima" if models.scale.sign > 0 else "minima"
    direction = "rise" if change.rising == (models.scale.sign > 0) else "fall"
    before, after = models.scale.original(np.array([change.before, change.after]))
    beside = " beside the fitted trend" if models.has_trend else ""
    finding = (
        f"The yearly {extremes} {direction}{beside}, by a trend or a step "
        f"(p-value {change.p_value:.3f}): their median is {before:.4g} before the year {change.year}, and {after:.4g} "
        "from then on. The levels do not allow for that. Look for a new instrument, site or dam, and then fit the "
        "later years alone"
    )
    start = "" if record.times is None else f", with start={change.year} (--start {change.year})"
    trend = "" if models.has_trend else " If the cause is gradual, as a changing climate is, give trend=True (--trend)."
    return [grave(f"{finding}{start}.{trend}")]


def on_band(models: ModelPair) -> list[Note]:
    """Whether the highest events lie outside the 95% band, at the return periods that the record gives them."""
    if models.years is None:
        return []
    model = replace(models.years, year=models.years.trend.middle)
    count = min(_HIGHEST, model.tail.count)
    sizes, is_exact = model.events.sizes[:count], ~model.events.censored[:count]
    rates = model.events.rates()[:count]
    shares = np.array(list(map(model.chance_below, rates, sizes)))
    is_beyond, is_short = shares > 1 - _UNUSUAL, is_exact & (shares < _UNUSUAL)
    if is_beyond.any() or is_short.any():  # the band also spans the wider model's, which takes time to fit
        shares = np.array(list(map(model.for_intervals[1].chance_below, rates, sizes)))
        is_beyond, is_short = is_beyond & (shares > 1 - _UNUSUAL), is_short & (shares < _UNUSUAL)
    sides = ((True, is_beyond), (False, is_short))
    notes = [_band_note(model, beyond, np.flatnonzero(outside), sizes) for beyond, outside in sides if outside.any()]
    return [note for note in notes if note]


def _band_note(model: YearModel, is_beyond: bool, outside: NDArray[np.intp], sizes: Floats) -> Note | None:
    """None if chance scatters single events as far."""
    chances = np.array([model.chance_of_more(sizes[i], int(i) + 1) for i in outside])
    chance = chances.min() if is_beyond else 1 - chances.max()
    if chance >= _UNUSUAL:
        return None
    singular, plural = ("lies beyond", "lie beyond") if is_beyond else ("falls short of", "fall short of")
    verb = singular if len(outside) == 1 else plural
    risk = "too mild; is there a rarer kind of event, or a faulty value?" if is_beyond else "too severe."
    return caution(
        f"Of the {len(sizes)} most extreme events, {len(outside)} {verb} the 95% band. The fit gives that a chance of "
        f"at most {max(chance, 0.001):.1%}, so its levels may be {risk}"
    )


@dataclass(frozen=True)
class Change:
    p_value: float
    rising: bool
    year: int  # the first after the likeliest step
    before: float  # the median yearly maximum
    after: float

    @property
    def flagged(self) -> bool:
        return self.p_value <= _TEST_LEVEL


def check_change(years: Any, maxima: Floats, rng: Seed) -> Change | None:
    """Compare the running sum of the centred ranks with those of shuffled years; None for too short a record.

    A trend or a step bends that sum away from zero, and the statistic is its mean square. Storms and seasons
    make days dependent, but hardly years, so the shuffles are a fair comparison.
    """
    if len(maxima) < FEWEST_YEARS or np.ptp(maxima) == 0:
        return None
    starts = np.arange(0, len(maxima), -(-len(maxima) // _MOST_YEARS))
    ranks = np.add.reduceat(pd.Series(maxima).rank().to_numpy() - (len(maxima) + 1) / 2, starts)
    shuffled = np.random.default_rng(rng).permuted(np.tile(ranks, (_DRAWS, 1)), axis=1)
    running = np.cumsum(ranks)
    as_bent = np.sum((np.cumsum(shuffled, axis=1) ** 2).sum(axis=1) >= (running**2).sum())
    step = int(np.abs(running[:-1]).argmax())
    first_after = starts[step + 1]
    return Change(
        p_value=float((1 + as_bent) / (_DRAWS + 1)),
        rising=bool(running[step] < 0),
        year=int(years[first_after]),
        before=float(np.median(maxima[:first_after])),
        after=float(np.median(maxima[first_after:])),
    )

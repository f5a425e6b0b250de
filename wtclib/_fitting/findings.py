"""What a fit has to say about itself: the notes that come from its checks."""

import numpy as np
from numpy.typing import NDArray

from .._base.notes import Note, Severity, caution
from .._base.validate import Floats, Seed
from .._records.peaks import yearly_maxima
from .._records.record import Record
from .event_model import EventModel
from .tail_check import TailCheck
from .trend import check_change

_FEW_VALUES, _FEW_TOP_VALUES = 200, 20
_HIGHEST = 10  # events that are compared with the band
_UNUSUAL = 0.025  # chance, on either side
_LEANING = 0.5
ORIGIN = Note(
    "A shift of origin (Celsius or Kelvin, a gauge datum) changes the estimate of theta, though a change of unit "
    "does not. Measure from a natural zero."
)


def on_tail(check: TailCheck, model: EventModel | None, *, levels_use_model: bool) -> list[Note]:
    if model is None or not levels_use_model:
        remedy = "Give dates or a rate" if model is None else "Leave out p, k, rule and estimator"
        advice = f"{remedy}: the default levels in years allow for other tails."
        return [Note(f"{check} {advice}", Severity.GRAVE)] if check.flagged else []
    share = f"The levels in years give {model.pareto_weight:.0%} of their weight to a generalised Pareto tail"
    if check.flagged:
        return [caution(f"{check.finding} So theta is doubtful. {share}, and the rest to Weibull-type tails.")]
    if model.pareto_weight > _LEANING:
        return [Note(f"{share}, which suits these events better than a Weibull-type one.")]
    return []


def on_size(count: int, k: int) -> list[Note]:
    if count >= _FEW_VALUES and k >= _FEW_TOP_VALUES:
        return []
    return [
        caution(
            f"Small sample: {count} values, with k = {k}. The estimate of theta was tested from n = {_FEW_VALUES} on, "
            "and the tail check has little power below that."
        )
    ]


def on_change(record: Record, rng: Seed) -> list[Note]:
    change = check_change(*yearly_maxima(record), rng)
    return [Note(str(change), Severity.GRAVE)] if change and change.flagged else []


def on_band(model: EventModel) -> list[Note]:
    """Whether the highest events lie outside the 95% band, at the return periods that the record gives them."""
    count = min(_HIGHEST, model.tails.count)
    sizes, rates = model.events.sizes[:count], model.events.rates()[:count]
    _, low, high = np.transpose([model.level_interval(rate, 0.95) for rate in rates])
    notes = []
    for side, is_outside in (("above", sizes > high), ("below", sizes < low)):
        if is_outside.any():
            notes.append(_band_note(model, side, np.flatnonzero(is_outside), sizes))
    return notes


def _band_note(model: EventModel, side: str, outside: NDArray[np.intp], sizes: Floats) -> Note:
    chances = np.array([model.chance_of_more(sizes[i], int(i) + 1) for i in outside])
    chance = chances.min() if side == "above" else 1 - chances.max()
    finding = f"Of the {len(sizes)} largest events, {len(outside)} lie{'s' * (len(outside) == 1)} {side} the 95% band."
    if chance >= _UNUSUAL:
        return Note(f"{finding} The band is for the curve, and chance scatters single events as far from it.")
    risk = "too low; is there a rarer kind of event, or a faulty value?" if side == "above" else "too high."
    return caution(f"{finding} The fit gives that a chance of only {chance:.1%}, so its levels may be {risk}")

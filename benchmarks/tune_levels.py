"""How much the levels owe to the choice of constants. Usage: python benchmarks/tune_levels.py RECORDS MAXIMA

The folders are those of real_records.py. Each source, which is one provider's records of one kind, is scored with the
constants that are best on all the other sources. It takes about five minutes on two cores.
"""

import itertools
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import joblib
import numpy as np
import pandas as pd
from accuracy import show
from real_records import Station, annual_maxima, daily_records

from wtclib._applied.fitting import event_tail
from wtclib._applied.fitting.hindcast import FEWEST_UNSEEN, in_years_of, judge, yearly_chance
from wtclib._applied.fitting.rate_factors import RateFactors
from wtclib._applied.fitting.trend import Trend
from wtclib._applied.fitting.usual_fits import gev_level
from wtclib._applied.fitting.year_model import YearModel
from wtclib._applied.records.events import Events, events_of, yearly_maxima
from wtclib._applied.records.from_memory import as_record
from wtclib._base.validate import Floats

SEED, PERIOD = 7, 100
CANDIDATES = {"PRIOR_MEAN": (0.4, 0.7, 1.0), "PRIOR_DEVIATION": (1.3, 1.6, 1.9), "EVENTS_A_ROOT_YEAR": (20, 25, 30)}
IN_USE = tuple(getattr(event_tail, name) for name in CANDIDATES)


@dataclass(frozen=True)
class Split:
    group: str  # the kind of record and of quantity
    source: str
    events: Events
    unseen: Floats  # yearly maxima
    unit: float  # of the loss
    gev: float


def splits_of(stations: Iterator[Station], kind: str, years: int, count: int) -> Iterator[Split]:
    rng = np.random.default_rng(SEED)
    for quantity, source, _, values in stations:
        record = as_record(values, kind=kind)
        complete, maxima = yearly_maxima(record)
        for _ in range(count if len(complete) >= years + FEWEST_UNSEEN else 0):
            is_seen = rng.permutation(len(complete)) < years
            events, gev = events_of(in_years_of(record, complete[is_seen])), gev_level(maxima[is_seen], 1 / PERIOD)
            unit = maxima.std() if kind == "maxima" else maxima.mean()
            yield Split(f"{kind} of {quantity}", f"{kind} {quantity} {source}", events, maxima[~is_seen], unit, gev)


def scores(splits: list[Split], constants: tuple[float, ...]) -> pd.DataFrame:
    for name, value in zip(CANDIDATES, constants, strict=True):
        setattr(event_tail, name, value)
    rows = []
    for split in splits:
        tail = event_tail.fit_tail(split.events)
        factors = RateFactors(split.events, tail, values=None, tied_sizes=split.events.sizes, value_rate=1)
        level = YearModel(split.events, tail, factors, Trend()).design_level(1 / PERIOD)
        (loss, gev), (above, _) = judge(np.array([level, split.gev]), split.unseen, PERIOD)
        exceeded = above / len(split.unseen) / yearly_chance(PERIOD)
        rows.append((split.group, split.source, loss / split.unit, gev / split.unit, exceeded))
    return pd.DataFrame(rows, columns=["group", "source", "loss", "GEV", "exceeded"])


def by_group(table: pd.DataFrame) -> pd.DataFrame:
    means = table.groupby("group")[["loss", "GEV", "exceeded"]].mean()
    return means.assign(loss=means["loss"] / means["GEV"]).drop(columns="GEV")


def main(records: str, maxima: str) -> None:
    splits = [*splits_of(daily_records(records), "series", 10, 5), *splits_of(annual_maxima(maxima), "maxima", 20, 2)]
    choices = list(itertools.product(*CANDIDATES.values()))
    found = joblib.Parallel(-1, max_nbytes=None)(joblib.delayed(scores)(splits, choice) for choice in choices)
    tables = dict(zip(choices, found, strict=True))

    def best_without(source: str) -> tuple[float, ...]:
        return min(tables, key=lambda choice: by_group(tables[choice].query(f"source != {source!r}"))["loss"].mean())

    chosen = {source: best_without(source) for source in found[0]["source"].unique()}
    left_out = pd.concat(tables[choice].query(f"source == {source!r}") for source, choice in chosen.items())
    print(f"{', '.join(CANDIDATES)}; in use: {IN_USE}; chosen so often:\n{pd.Series(chosen).value_counts()}")
    both = by_group(tables[IN_USE]).join(by_group(left_out).add_suffix(", source left out"))
    show("The 100-year design level", pd.concat([both, both.mean().to_frame("mean").T]))
    means = [by_group(table)["loss"].mean() for table in found]
    print(f"The mean loss of all the candidates runs from {min(means):.3f} to {max(means):.3f}.")


if __name__ == "__main__":
    main(*sys.argv[1:])

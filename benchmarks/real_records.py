"""The tables of docs/levels.md. Usage: python benchmarks/real_records.py RECORDS MAXIMA

RECORDS is a folder of daily series, in files named KIND__SOURCE__STATION.csv.gz with the columns date and value.
MAXIMA is a folder of annual maxima, in files named KIND__SOURCE.csv.gz with the columns station, year and value.
stations.csv lists the stations behind our figures. It takes about five minutes on two cores.
"""

import sys
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from accuracy import show

import wtclib as wtc
from wtclib._applied.fitting.hindcast import judge, yearly_chance

SPLITS = 8  # of a daily record
FITS_A_NETWORK = 200  # or more, so that each station has as many splits
PAST, FUTURE, FORWARD_PERIOD = 50, 15, 20  # years

Station = tuple[str, str, str, pd.Series]  # its kind, its source, its name and its values


def daily_records(folder: str) -> Iterator[Station]:
    for file in _files(folder, "*__*__*.csv.gz"):
        kind, source, name = file.name.removesuffix(".csv.gz").split("__")
        yield kind, source, name, pd.read_csv(file, index_col="date", parse_dates=True)["value"]


def annual_maxima(folder: str) -> Iterator[Station]:
    for file in _files(folder, "*__*.csv.gz"):
        kind, source = file.name.removesuffix(".csv.gz").split("__")
        for name, rows in pd.read_csv(file, dtype={"station": str}, index_col="year").groupby("station"):
            yield kind, source, name, rows["value"]


def _files(folder: str, pattern: str) -> list[Path]:
    return sorted(Path(folder).glob(pattern)) or sys.exit(f"{folder} has no file named like {pattern}.")


def _hindcast(station: Station, kind: str, years: int, splits: int) -> pd.DataFrame | None:
    quantity, source, name, values = station
    try:
        table = wtc.hindcast(values, years, kind=kind, splits=splits, rng=zlib.crc32(f"{source} {name}".encode()))
    except ValueError as error:
        if "complete years" in str(error):
            return None
        raise
    return table.assign(kind=quantity, loss=table["loss"] * (_in_spreads(values) if kind == "maxima" else 1))


def _in_spreads(maxima: pd.Series) -> float:
    """The factor from losses over a station's mean, which a datum would change, to losses over its spread."""
    return abs(maxima.mean()) / maxima.std()


def _forward(station: Station) -> pd.DataFrame | None:
    """Fit the past, and judge by the years that follow."""
    quantity, _, _, values = station
    past, future = values[-PAST - FUTURE : -FUTURE], values[-FUTURE:]
    if len(past) < 2 * FUTURE:
        return None
    with warnings.catch_warnings(action="ignore", category=wtc.DataWarning):
        steady, moving = (wtc.fit(past, kind="maxima", trend=trend) for trend in (False, True))
        levels = {
            "GEV": steady.usual_levels(FORWARD_PERIOD)["GEV"],
            "design_level": steady.design_level(FORWARD_PERIOD),
            "with trend": np.array([moving.design_level(FORWARD_PERIOD, year=year) for year in future.index]),
        }
    rows = []
    for method, level in levels.items():
        loss, above = judge(np.zeros(1), (future - level).to_numpy(), FORWARD_PERIOD)
        exceeded = above.item() / (FUTURE * yearly_chance(FORWARD_PERIOD))
        rows.append({"kind": quantity, "method": method, "loss": loss.item() / values.std(), "exceeded": exceeded})
    return pd.DataFrame(rows)


def summarise(title: str, tables: list[pd.DataFrame | None]) -> None:
    table = pd.concat(tables)
    means = table.groupby(["method", "kind"], sort=False)[["loss", "exceeded"]].mean().unstack(sort=False)
    means["loss"] /= means["loss"].loc["GEV"]
    counts = table.query("method == 'GEV'")["kind"].value_counts(sort=False).to_dict()
    show(f"{title}. Stations: {counts}", means.set_axis([" ".join(names) for names in means], axis=1))


def main(records: str, maxima: str) -> None:
    parallel, later = joblib.Parallel(-1), joblib.delayed
    for years in (10, 30):
        tables = parallel(later(_hindcast)(one, "series", years, SPLITS) for one in daily_records(records))
        summarise(f"The 100-year level from {years} years of days", tables)
    stations = list(annual_maxima(maxima))
    sizes = pd.Series([station[:2] for station in stations]).value_counts()
    tables = parallel(later(_hindcast)(one, "maxima", 20, 1 + FITS_A_NETWORK // sizes[one[:2]]) for one in stations)
    summarise("The 100-year level from 20 annual maxima", tables)
    summarise(f"The {FORWARD_PERIOD}-year level of the next {FUTURE} years", parallel(map(later(_forward), stations)))


if __name__ == "__main__":
    main(*sys.argv[1:])

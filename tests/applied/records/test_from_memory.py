"""Attributes and time zones."""

import numpy as np
import pandas as pd
import pytest

import wtclib as wtc

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
ZONES = ["Europe/Berlin", "Australia/Sydney", "America/New_York"]


def test_a_valid_range_after_arithmetic():
    days = pd.date_range("1990", "2009-12-31")
    totals = pd.Series(np.random.default_rng(1).exponential(9.6, len(days)), days)
    array, expected = pytest.importorskip("xarray").DataArray(totals), wtc.fit(totals).return_level(100)
    stale, doubtful = array.assign_attrs(valid_min=180, valid_max=340), array.assign_attrs(valid_range=[0, 50])
    assert wtc.fit(stale).return_level(100) == expected
    with pytest.raises(ValueError, match='outside the declared range, 0 to 50.*x.where.*missing="none"'):
        wtc.fit(doubtful)
    assert wtc.fit(doubtful, missing="none").return_level(100) == expected
    assert wtc.fit(doubtful.where(doubtful <= 50)).n_missing == (totals > 50).sum()


def series(start, step, count, zone):
    times = pd.date_range(start, periods=count, freq=step, tz=zone)
    return pd.Series(np.random.default_rng(1).gumbel(100, 20, count), times, name="x").rename_axis("time")


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("start, step, count", [("1981", "YS", 40), ("1981-07", "D", 4000), ("1981", "h", 17_520)])
def test_dates_with_a_zone_are_read_on_their_own_clock(zone, start, step, count):
    zoned, plain = (wtc.fit(series(start, step, count, one)).record for one in (zone, None))
    assert zoned.period[0] == plain.period[0]
    assert zoned.rate == plain.rate
    assert len(np.unique(zoned.times)) == count
    if step != "h":
        assert (zoned.times == plain.times).all()


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("start, step", [("1981", "YS"), ("1981-12-31 22:00", "YE")])
@pytest.mark.parametrize("form", ["csv", "parquet", "text", "objects"])
def test_yearly_values_keep_their_years_in_every_form(tmp_path, zone, start, step, form):
    x = series(start, step, 40, zone)
    if form in ("text", "objects"):
        record = wtc.fit(x.set_axis(x.index.astype(str if form == "text" else object))).record
    else:
        pytest.importorskip("pyarrow")
        getattr(x.to_frame(), f"to_{form}")(tmp_path / "a")
        record = wtc.read_record(tmp_path / "a")
    assert pd.DatetimeIndex(record.times).year.tolist() == list(range(1981, 2021))

"""Made-up NetCDF files, one for each rule of the User Guide and of the CF conventions that the reader follows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wtclib as wtc
from wtclib._applied.files import limits

netCDF4 = pytest.importorskip("netCDF4")
pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning", "ignore:numpy.ndarray size changed")
TIME = ("f8", ["time"], range(6), {"units": "days since 2001-01-01"})
NAN = np.nan


@pytest.fixture
def write(tmp_path):
    def write(format="NETCDF4", unlimited=None, **variables):
        with netCDF4.Dataset(tmp_path / "a.nc", "w", format=format) as dataset:
            for name, (kind, dimensions, values, attributes) in variables.items():
                values, attributes = np.array(values, kind), dict(attributes)
                for dimension, length in zip(dimensions, values.shape, strict=True):
                    if dimension not in dataset.dimensions:
                        dataset.createDimension(dimension, None if dimension == unlimited else length)
                fill = attributes.pop("_FillValue", None)
                variable = dataset.createVariable(name, str if kind is object else kind, dimensions, fill_value=fill)
                variable.set_auto_maskandscale(False)
                variable[:] = values
                variable.setncatts(attributes)
        return tmp_path / "a.nc"

    return write


PACKED = {"scale_factor": 0.5, "add_offset": 10.0}
ATTRIBUTES = [
    ("i2", [1, 2, 3, 4, 5, 700], {"scale_factor": np.int16(100)}, [100, 200, 300, 400, 500, 70_000]),
    ("i2", [2, 4, 6, 8, 10, 12], {"scale_factor": "0.5"}, [1, 2, 3, 4, 5, 6]),
    ("i1", [1, 2, 3, 4, 5, -1], {"_Unsigned": "true", "missing_value": 255}, [1, 2, 3, 4, 5, NAN]),
    ("f4", [1, 2, 3, 4, 5, 70], {"valid_max": 60.0}, [1, 2, 3, 4, 5, NAN]),
    ("f4", [-1, 2, 3, 4, 5, 6], {"valid_min": np.float32(0)}, [NAN, 2, 3, 4, 5, 6]),
    ("f4", [1, 2, 3, 4, 5, 5.3], {"valid_range": [1.0, 5.3]}, [1, 2, 3, 4, 5, 5.3]),
    ("f4", [1, 2, 3, 4, 77.7, -8], {"missing_value": [77.7, -8]}, [1, 2, 3, 4, NAN, NAN]),
    ("f4", [1, 2, 3, 4, 5, 9.969209968386869e36], {}, [1, 2, 3, 4, 5, NAN]),
    ("i2", [0, 2, 4, 6, 8, -32767], PACKED, [10, 11, 12, 13, 14, NAN]),
    ("i2", [0, 2, 4, 6, 8, 7], PACKED | {"_FillValue": 7}, [10, 11, 12, 13, 14, NAN]),
    ("i2", [0, 2, 4, 6, 8, 12], PACKED | {"valid_range": np.int16([2, 8])}, [NAN, 11, 12, 13, 14, NAN]),
    ("i2", [0, 2, 4, 6, 8, 12], PACKED | {"valid_range": [11.0, 14.0]}, [NAN, 11, 12, 13, 14, NAN]),
    ("i2", [0, 2, 4, 6, 8, 12], {"scale_factor": -1.0, "valid_max": np.int16(8)}, [0, -2, -4, -6, -8, NAN]),
    ("i1", [1, 2, 3, 4, -127, -2], {"_Unsigned": "true", "valid_range": np.int8([0, -3])}, [1, 2, 3, 4, 129, NAN]),
]


@pytest.mark.parametrize("kind, stored, attributes, expected", ATTRIBUTES)
def test_fills_ranges_and_packing(write, kind, stored, attributes, expected):
    series = wtc.read_series(write(time=TIME, x=(kind, ["time"], stored, attributes)), missing="none")
    np.testing.assert_allclose(series, expected, rtol=1e-6)


def test_the_valid_range_of_a_data_array_binds_one_that_was_just_read(write):
    xarray = pytest.importorskip("xarray")
    time = ("f8", ["time"], range(100), TIME[3])
    path = write(time=time, x=("i2", ["time"], range(100), PACKED | {"valid_range": np.int16([0, 89])}))
    with xarray.open_dataset(path) as dataset:
        fit = wtc.fit(dataset["x"], kind="series")
    assert (fit.max, fit.n_missing) == (10 + 89 / 2, 10)
    assert fit.record.notes[0].text.startswith("10 value(s) outside the declared range, 10 to 54.5, were left out")


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])
@pytest.mark.parametrize("unlimited", [None, "time"])
@pytest.mark.parametrize("others", [{}, {"time": TIME}])
def test_a_file_that_lacks_even_its_last_value(write, format, unlimited, others):
    path = write(format, unlimited, **others, x=("i2", ["time"], [3, 1, 4, 1, 5, 2], {"units": "mm"}))
    assert wtc.read_series(path).tolist() == [3, 1, 4, 1, 5, 2]
    for length in (-4, 40):
        path.write_bytes(path.read_bytes()[:length])
        with pytest.raises(wtc.ReadError, match="cut short"):
            wtc.read_series(path)


@pytest.mark.parametrize(
    "attributes, offset, expected",
    [
        ({"units": "hours since 1-1-1 00:00:0.0"}, 17_522_904, "2000-01-01"),
        ({"units": "seconds since 2001-01-01T00:00:00+02:00"}, 30.5, "2000-12-31 22:00:30.5"),
        ({"units": "days since 1850-01-01", "calendar": "360_day"}, 360 * 150, "2000-01-01"),
        ({"units": "months since 1960-01-01", "calendar": "360_day"}, 14.5, "1961-03-01"),
        ({"units": "years since 1900-01-01"}, 81, "1981-01-01"),
    ],
)
def test_times(write, attributes, offset, expected):
    path = write(t=("f8", ["t"], offset + np.arange(6), attributes), x=("f4", ["t"], range(6), {}))
    assert wtc.read_series(path).index[0] == pd.Timestamp(expected)


def test_times_that_cannot_be_read(write):
    path = write(t=("f8", ["t"], range(6), {"units": "days since the flood"}), x=("f4", ["t"], range(6), {}))
    with pytest.raises(wtc.ReadError, match="Write them as days since a date"):
        wtc.read_series(path)


NAMES = {
    "letters": ("S1", ["station", "letter"], [list("Aa"), list("Bb")], {"cf_role": "timeseries_id"}),
    "strings": (object, ["station"], ["Aa", "Bb"], {"cf_role": "timeseries_id"}),
}
LAYOUTS = {
    "contiguous": {
        "size": ("i4", ["station"], [2, 4], {"sample_dimension": "time"}),
        "x": ("f4", ["time"], [1, 2, 11, 12, 13, 14], {}),
    },
    "indexed": {
        "which": ("i4", ["time"], [1, 0, 1, 0, 1, 1], {"instance_dimension": "station"}),
        "x": ("f4", ["time"], [11, 1, 12, 2, 13, 14], {}),
    },
    "orthogonal": {"x": ("f4", ["station", "time"], [[1, 2, 3, 4, 5, 6], [11, 12, 13, 14, NAN, NAN]], {})},
}


@pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_stations(write, names, layout):
    path = write(time=TIME, place=names, **layout)
    with pytest.raises(wtc.ReadError, match='2 series.*--where "place=(Aa|Bb)"'):
        wtc.read_series(path)
    assert wtc.read_series(path, where={"place": "Bb"}).dropna().tolist() == [11, 12, 13, 14]


def test_a_grid_is_cut_down_before_it_is_loaded(write, monkeypatch):
    grid = np.arange(6 * 3 * 2).reshape(6, 3, 2)
    axes = {"lat": ("f4", ["lat"], [50.1, 50.2, 50.3], {}), "lon": ("f4", ["lon"], [7.1, 7.2], {})}
    path = write(time=TIME, **axes, x=("f4", ["time", "lat", "lon"], grid, {}), y=("f4", ["time"], range(6), {}))
    monkeypatch.setattr(limits, "MAX_LINES", 10)
    with pytest.raises(wtc.ReadError, match="past the limit.*--where, by 'lat', 'lon'"):
        wtc.read_series(path, "x")
    record = wtc.read_record(path, "x", where={"LAT": "50.30", "lon": 7.2})
    assert (record.values.tolist(), record.unused) == (grid[:, 2, 1].tolist(), ("y",))


@pytest.mark.parametrize("name, count", [("packed_fill.nc", 10_741), ("valid_range.nc", 10_955)])
def test_xarray_gives_the_values_that_the_file_does(name, count):
    with pytest.importorskip("xarray").open_dataset(Path(__file__).parents[2] / "data" / "cases" / name) as dataset:
        assert wtc.fit(dataset["gust"]).record.count == count
        with pytest.raises(TypeError, match="one of its variables.*'gust'"):
            wtc.fit(dataset)


def test_heights_are_not_pooled_where_the_times_are_unknown(write):
    values = ("f4", ["step", "height"], np.arange(12).reshape(6, 2), {})
    file = write(height=("f4", ["height"], [10, 100], {}), gust=values)
    with pytest.raises(wtc.ReadError, match="height=10"):
        wtc.read_series(file)
    assert wtc.read_series(file, where={"height": 100}).tolist() == [1, 3, 5, 7, 9, 11]


def test_times_in_nanoseconds(write):
    time = ("i8", ["time"], np.arange(6) * 86_400 * 10**9, {"units": "nanoseconds since 2001-01-01"})
    series = wtc.read_series(write(time=time, gust=("f4", ["time"], range(6), {})))
    assert series.index.equals(pd.date_range("2001", periods=6))

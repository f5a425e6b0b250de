"""Every public function that takes data reads the same objects in the same way."""

import datetime
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wtclib as wtc
from wtclib import rivals

pytestmark = pytest.mark.filterwarnings("error::wtclib.DataWarning")
CLASSIC = wtc.PowerMean()
X = wtc.models.Weibull(2, 30).sample(300, rng=1)
Z, MASK = wtc.models.Censored(wtc.models.Weibull(2), wtc.models.Weibull(2, 2)).sample(1000, rng=1)
MASKED = np.ma.masked_values(np.r_[X, 1e20, 1e20], 1e20)
TABLE = wtc.models.Weibull(2).sample((40, 3), rng=2)


def drawn(ax):
    points = np.concatenate([line.get_xydata() for line in ax.lines])
    plt.close(ax.figure)
    return points


def quiet_fit(x, **options):
    with pytest.warns(wtc.DataWarning):
        return wtc.fit(x, **options)


PATHS = {
    "path": CLASSIC.path,
    "hill": wtc.hill,
    "power_mean": lambda x, **options: wtc.power_mean(x, 2, **options),
    "mean_of_order": lambda x, **options: wtc.mean_of_order(x, -1, **options),
    "Zipf": rivals.Zipf().path,
    "DeValkCai": rivals.DeValkCai().path,
    "MeanExcess": rivals.MeanExcess().path,
    "CensoredHazard": rivals.CensoredHazard().path,
}
LEVELS = {
    "extreme_quantile": lambda x: rivals.extreme_quantile(x, 1e-4, 50),
    "pareto_quantile": lambda x: rivals.pareto_quantile(x, 1e-4, 50),
    "DeValkCai.quantile": lambda x: rivals.DeValkCai().quantile(x, 1e-4, 50),
}
STRICT = PATHS | LEVELS | {"goodness_of_fit": lambda x: rivals.goodness_of_fit(x, 50)}
STRICT |= {"tail_family": lambda x: rivals.tail_family(x, 50, 200).tau}
STRICT |= {"kaplan_meier_qq": lambda x: drawn(wtc.plots.kaplan_meier_qq(x))}
LENIENT = {"fit": lambda x: wtc.fit(x).theta, "check_tail": lambda x: wtc.check_tail(x).p_value}
ENTRY_POINTS = STRICT | LENIENT


class Quantity:
    """Like Pint's, it loses the mask when NumPy asks for its array."""

    def __init__(self, magnitude, units="m"):
        self.magnitude, self.units = magnitude, units

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.magnitude, dtype)


@pytest.mark.parametrize("call", ENTRY_POINTS.values(), ids=ENTRY_POINTS)
def test_every_container_gives_the_same_result(call):
    for x in (tuple(X), pd.Series(X, dtype="Float64"), X.astype(object), Quantity(X), np.ma.array(X)):
        assert_array_equal(call(x), call(X))


@pytest.mark.parametrize("wrap", [list, tuple, Quantity, lambda x: [Quantity(value) for value in x]])
def test_a_masked_value_is_never_used(wrap):
    for call in LENIENT.values():
        assert call(wrap(MASKED)) == call(X)
    for call in STRICT.values():
        with pytest.raises(ValueError, match="2 NaN or masked|finite values"):
            call(wrap(MASKED))


def test_masks_survive_in_rows_in_a_censoring_mask_and_in_plots():
    with pytest.raises(ValueError, match="4 NaN or masked"):
        CLASSIC.path([MASKED, Quantity(MASKED)])
    with pytest.raises(ValueError, match="censored must be True"):
        CLASSIC.path(Z, censored=np.ma.masked_equal(MASK, True))
    assert np.nanmax(drawn(wtc.plots.paths({"a": MASKED}))[:, 1]) == X.max()
    assert drawn(wtc.plots.normal_qq({"a": list(MASKED)}))[:, 1].max() == X.max()


def test_a_lazy_array_keeps_its_mask():
    assert wtc.fit(pytest.importorskip("dask.array").from_array(MASKED)).n_missing == 2


def test_a_netcdf_variable(tmp_path):
    with pytest.importorskip("netCDF4").Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("t", len(MASKED))
        file.createVariable("gust", "f8", "t")[:] = MASKED
        file.createVariable("whole", "f8", "t")[:] = np.r_[X, 1, 2]
        fit = wtc.fit(file["gust"])
        assert_array_equal(wtc.hill(file["whole"]), wtc.hill(np.r_[X, 1, 2]))
    assert (fit.theta, fit.n_missing, fit.record.column) == (wtc.fit(X).theta, 2, "gust")


# Labels

PAIRED = {
    "path": lambda z, mask: CLASSIC.path(z, censored=mask)[199],
    "CensoredHazard": lambda z, mask: rivals.CensoredHazard().path(z, censored=mask)[199],
    "fit": lambda z, mask: wtc.fit(z, censored=mask).theta,
    "counts": lambda z, mask: wtc.fit(z, counts=1 + 0 * mask).theta,
    "plot": lambda z, mask: drawn(wtc.plots.kaplan_meier_qq(z, mask)),
    "conditional": lambda z, mask: rivals.conditional(z, 1.0 * mask, [0], bandwidth=0.5),
}


@pytest.mark.parametrize("call", PAIRED.values(), ids=PAIRED)
@pytest.mark.parametrize("library", ["pandas", "xarray"])
def test_labels_in_another_order_are_refused_and_the_remedy_pairs_them(call, library):
    z, mask = pd.Series(Z).sort_values(), pd.Series(MASK)
    if library == "xarray":
        pytest.importorskip("xarray")
        z, mask = z.to_xarray(), mask.to_xarray()
    with pytest.raises(ValueError, match=r"different indexes.*reindex_like\(x\)"):
        call(z, mask)
    assert_allclose(call(z, mask.reindex_like(z)), call(Z, MASK))


def test_labels_of_tables_of_rows_and_of_other_coordinates():
    xarray = pytest.importorskip("xarray")
    z, mask = pd.DataFrame(Z[:900].reshape(30, 30)), pd.DataFrame(MASK[:900].reshape(30, 30))
    square = [xarray.DataArray(table.to_numpy(), dims=["a", "b"]) for table in (z, mask)]
    numbered = [xarray.DataArray(one, {"unit": ("row", np.arange(1000))}, "row") for one in (Z, MASK)]
    for values, flags in [
        (z, mask.iloc[:, ::-1]),
        ([z[0], z[1]], [mask[0], mask[1][::-1]]),
        (square[0], square[1].T),
        (numbered[0][::-1], numbered[1]),
        (z[0][::-1], mask[0].to_xarray()),
    ]:
        with pytest.raises(ValueError, match="different indexes"):
            CLASSIC.path(values, censored=flags)


# Tables


@pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
def test_axis(path):
    named = pd.DataFrame(TABLE, columns=["north", "east", "west"])
    assert_array_equal(path(named, axis=0)[:, 1], path(TABLE[:, 1]))
    for table in (named, pd.DataFrame(TABLE)):
        with pytest.raises(ValueError, match="axis=0"):
            path(table)
    assert_array_equal(path(named, axis=1), path(TABLE))
    with pytest.raises(ValueError, match="axis must be"):
        path(TABLE, axis=2)


def test_axis_by_name_and_with_a_mask():
    z, mask = Z.reshape(500, 2), MASK.reshape(500, 2)
    expected = CLASSIC.path(z[:, 1], censored=mask[:, 1])
    array = pytest.importorskip("xarray").DataArray(z, dims=["unit", "plant"])
    assert_allclose(CLASSIC.path(array, censored=mask, axis="unit")[:, 1], expected)
    with pytest.raises(ValueError, match="axis=0"):
        CLASSIC.path(array)
    with pytest.raises(ValueError, match="axis=0"):
        CLASSIC.path(pd.DataFrame({"flow": X}))


# Durations, and SciPy's censored samples

DURATIONS = pd.to_timedelta(X, unit="D")


@pytest.mark.parametrize("x", [pd.Series(DURATIONS), DURATIONS.to_numpy(), list(DURATIONS.to_pytimedelta())])
def test_durations_are_in_days(x):
    assert_allclose(wtc.hill(x), wtc.hill(X), rtol=1e-6)
    fit = quiet_fit(x)
    assert "in days" in fit.warnings[0]
    assert fit.isf(1e-3).estimate == pytest.approx(wtc.fit(X).isf(1e-3).estimate)
    for level in LEVELS.values():
        with pytest.warns(wtc.DataWarning, match="in days"):
            assert level(x) == pytest.approx(level(X), rel=1e-3)


def test_a_missing_duration_and_a_duration_for_a_number():
    assert quiet_fit([*DURATIONS, pd.NaT, None]).n_missing == 2
    with pytest.raises(ValueError, match="years must hold plain numbers"):
        wtc.fit(X, rate=100).return_level(datetime.timedelta(days=3650))


def test_censored_data_of_scipy():
    data = stats.CensoredData.right_censored(Z, MASK)
    assert_array_equal(CLASSIC.path(data), CLASSIC.path(Z, censored=MASK))
    assert wtc.fit(data).theta == wtc.fit(Z, censored=MASK).theta
    assert_array_equal(drawn(wtc.plots.kaplan_meier_qq(data)), drawn(wtc.plots.kaplan_meier_qq(Z, MASK)))
    assert_array_equal(wtc.hill(stats.CensoredData(X)), wtc.hill(X))
    for name in ENTRY_POINTS.keys() - {"path", "CensoredHazard", "fit", "kaplan_meier_qq"}:
        with pytest.raises(ValueError, match="censored"):
            ENTRY_POINTS[name](data)
    with pytest.raises(ValueError, match="on the left"):
        wtc.fit(stats.CensoredData.left_censored(Z, MASK))
    with pytest.raises(ValueError, match="keeps no order"):
        wtc.fit(data, counts=np.ones(1000))


@pytest.mark.parametrize(
    "x, remedy",
    [
        ("gusts.csv", "read_record"),
        (Path("gusts.csv"), "read_record"),
        ({"gust": X}, r"x\['gust'\]"),
        (pd.DataFrame({"site": "A", "gust": X}), "choose one of 'site', 'gust'"),
        (np.rec.fromarrays([X], names="magnitude"), r"x\['magnitude'\]"),
        ((value for value in X), r"list\(x\)"),
        (set(X), r"list\(x\)"),
        (pd.Series(pd.date_range("2001", periods=30)), "subtract the dates"),
        (pd.Series(pd.date_range("2001", periods=30, tz="UTC")), "subtract the dates"),
        (X + 1j, r"abs\(x\)"),
        (pd.Series(["1.5", "calm"]), "text.*calm"),
        ([X, X[1:]], "equal length"),
        ([Quantity(1.0, "m"), Quantity(30.0, "cm")], "different units"),
    ],
)
def test_what_is_refused_has_its_own_remedy(x, remedy):
    for call in (wtc.fit, CLASSIC.path):
        with pytest.raises(ValueError, match=remedy):
            call(x)


# Events, given as the mask


@pytest.mark.parametrize("name", ["event_observed", "E", "status", "Failed", "isDead"])
@pytest.mark.parametrize("call", ["path", "fit", "plot"])
def test_a_mask_that_is_named_for_events(name, call):
    events = pd.Series(~MASK, name=name).astype(int)
    with pytest.raises(ValueError, match=r"lifelines.*pass \(censored == 0\).rename"):
        PAIRED[call](Z, events)
    assert_array_equal(PAIRED[call](Z, (events == 0).rename("censored")), PAIRED[call](Z, MASK))


def test_booleans_are_refused_too_unless_they_come_from_comparing_a_status():
    table = pd.DataFrame({"z": Z, "event": ~MASK, "status": np.where(MASK, "alive", "dead")})
    with pytest.raises(ValueError, match="lifelines"):
        CLASSIC.path(table["z"], censored=table["event"])
    assert_array_equal(CLASSIC.path(Z, censored=table["status"] == "alive"), CLASSIC.path(Z, censored=MASK))


@pytest.mark.parametrize("name", ["censored", "no_event", "not failed", "event_free", "unobserved", "cens_status", 3])
def test_other_names_of_a_mask(name):
    assert PAIRED["path"](Z, pd.Series(MASK, name=name).astype(int)) == PAIRED["path"](Z, MASK)

"""Archives, encodings, Parquet and GHCN-Daily."""

import bz2
import gzip
import io
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import wtclib as wtc
from wtclib._applied.files import limits

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
CASES = Path(__file__).parents[2] / "data" / "cases"
CONTENT = (CASES / "daily.csv").read_bytes()
DAILY = wtc.read_series(CASES / "daily.csv")


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_at_any_level(tmp_path, level):
    (tmp_path / "a").write_bytes(bz2.compress(CONTENT, level))
    assert wtc.read_series(tmp_path / "a").equals(DAILY)


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:bz2", "w:xz"])
def test_tar_archives(tmp_path, mode):
    def pack(files):
        with tarfile.open(tmp_path / "a", mode) as tar:
            for name, content in files.items():
                member = tarfile.TarInfo(name)
                member.size = len(content)
                tar.addfile(member, io.BytesIO(content))
        return tmp_path / "a"

    assert wtc.read_series(pack({"README": b"1\n2\n", "./data/rain.csv": CONTENT})).equals(DAILY)
    path = pack({"a.csv": b"1\n2\n", "b.csv.gz": gzip.compress(CONTENT)})
    with pytest.raises(wtc.ReadError, match="--sheet one of 'a.csv', 'b.csv.gz'"):
        wtc.read_series(path)
    assert wtc.read_series(path, sheet="b.csv.gz").equals(DAILY)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3])
    with pytest.raises(wtc.ReadError, match="cannot be unpacked"):
        wtc.read_series(path, sheet="b.csv.gz")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_an_encoding_that_shows_late(tmp_path, encoding):
    rows = ["station,x", *["Bonn,1.5"] * (limits.HEAD_SIZE // 8), "Köln,2.5", "Käln,3.5"]
    (tmp_path / "a.csv").write_bytes("\n".join(rows).encode(encoding))
    assert wtc.read_series(tmp_path / "a.csv", "x", where={"station": "Köln"}).tolist() == [2.5]


@pytest.mark.parametrize("period", ["D", "M", "Y", "h"])
def test_parquet_periods(tmp_path, period):
    pytest.importorskip("pyarrow")
    periods = pd.period_range("1991", periods=40, freq=period)
    frame = pd.DataFrame({"x": DAILY[:40].to_numpy()}, periods)
    for table in (frame, frame.reset_index(names="when")):
        table.to_parquet(tmp_path / "a")
        assert list(wtc.read_series(tmp_path / "a").index) == list(periods.to_timestamp())


def test_a_parquet_index_of_years(tmp_path):
    pytest.importorskip("pyarrow")
    pd.DataFrame({"x": DAILY[:40].to_numpy()}, pd.RangeIndex(1981, 2021, name="year")).to_parquet(tmp_path / "a")
    assert wtc.read_record(tmp_path / "a").period == ("1981-01-01", "2020-01-01")


def test_ghcn_keeps_only_the_lines_that_are_asked_for(tmp_path, monkeypatch):
    lines = (CASES / "failed_check.dly").read_text()
    others = [lines.replace("USW00012345", f"USW0000000{i}") for i in range(3)] + [lines.replace("PRCP", "TMAX")]
    (tmp_path / "all.dly").write_text("".join([*others, lines]))
    monkeypatch.setattr(limits, "MAX_LINES", 12_000)
    with pytest.raises(wtc.ReadError, match="past the limit.*--column.*--where"):
        wtc.read_series(tmp_path / "all.dly")
    series = wtc.read_series(tmp_path / "all.dly", "prcp", where={"station": "USW00012345"})
    assert series.equals(wtc.read_series(CASES / "failed_check.dly"))

"""Every file here is made up. Some imitate the layouts of public agencies."""

import numpy as np
import pandas as pd
import pytest

import wtclib as wtc
from wtclib._applied.files import limits, text_in_bulk

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
VALUES = [1234.5, 2.25, 0.0, 870.0, 31.5, 1500.75]
DATES = pd.date_range("2020-01-10", periods=6)


def table(header="date,flow", row="{d:%Y-%m-%d},{v}", number=str):
    return (
        "\n".join([*header.splitlines(), *(row.format(d=d, v=number(v)) for d, v in zip(DATES, VALUES, strict=True))])
        + "\n"
    )


def comma(value):
    return str(value).replace(".", ",")


@pytest.fixture(params=["singly", "in bulk"])
def read(tmp_path, request, monkeypatch):
    """Every test runs twice, the second time with pandas parsing every plain line, however few there are."""
    if request.param == "in bulk":
        monkeypatch.setattr(text_in_bulk, "FEWEST_LINES", 1)

    def read(content, *column, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return wtc.read_series(path, *column, **options)

    return read


CLEAN = table()
LINES = CLEAN.splitlines()
SPELLINGS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "blanks": CLEAN.replace(",", "   "),
    "semicolons": table("date;flow", "{d:%d.%m.%Y};{v}", comma),
    "quoted decimal commas": table(row='{d:%Y-%m-%d},"{v}"', number=comma),
    "blanks and decimal commas": table("date flow", "{d:%Y-%m-%d} {v}", comma),
    "thousands": table(row='{d:%Y-%m-%d},"{v}"', number="{:,}".format),
    "spaced thousands": table("date;flow", "{d:%Y-%m-%d};{v}", lambda v: comma(f"{v:_}").replace("_", "\xa0")),
    "currency": table(row="{d:%Y-%m-%d},${v}"),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "windows": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("Pegel Köln\n" + CLEAN).encode("cp1252"),
    "preamble": 'Station: Hill "top\nLatitude,53.4\nflow: river flow\n\n' + CLEAN,
    "commented header": "# made in 2020, by hand\n# " + CLEAN,
    "units": table("date,flow\n-,m3/s"),
    "unit in the name": table("date,Flow (m3/s)"),
    "header of two lines": table('"the\ndate",flow'),
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "trailing delimiter": table(row="{d:%Y-%m-%d},{v},"),
    "capitals": CLEAN.upper(),
    "unsorted": "\n".join([LINES[0], *LINES[:0:-1]]),
    "footer": CLEAN + "Total,3639\nSource: made up\n",
    "repeated header": "\n".join([*LINES[:3], LINES[0], *LINES[3:]]),
    "row names of R": "date,flow\n" + "\n".join(f"{i},{line}" for i, line in enumerate(LINES[1:], 1)),
    "day first": table(row="{d:%d/%m/%Y},{v}"),
    "month first": table(row="{d:%m/%d/%y} 12:00 AM,{v}"),
    "month names": table(row="{d:%d-%b-%Y %H:%M:%S},{v}").lower(),
    "long dates": table(row='"{d:%A, %B %dth, %Y}",{v}'),
    "time zone": table(row="{d:%Y-%m-%d}T02:00:00+02:00,{v}"),
    "time among blanks": table("time flow", "{d:%Y-%m-%d %H:%M} {v}"),
    "compact dates": table("# STN,YYYYMMDD,  FLOW", "  100,{d:%Y%m%d},  {v}"),
    "date in columns": table("#YY  MM DD hh mm FLOW\n#yr  mo dy hr mn m/s", "{d:%Y %m %d %H %M} {v}"),
    "format row": table("#\n# 1 ... a code\nagency\tpeak_dt\tflow\tcode\n5s\t10d\t8s\t3s", "AB\t{d:%Y-%m-%d}\t{v}\t"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_equal_the_clean_file(read, name):
    for column in ("flow", None):
        series = read(SPELLINGS[name], column)
        assert series.tolist() == VALUES
        assert list(series.index) == list(DATES)


@pytest.mark.parametrize("header", ["", "flow", "# flow", "Peak flows\nflow\n(m3/s)"])
@pytest.mark.parametrize("number", [str, comma])
def test_a_bare_column(read, header, number):
    assert (
        read(table(header, "{v}", number), decimal="," if number is comma and not header else None).tolist() == VALUES
    )


def test_doubtful_first_rows_are_data(read):
    assert read("date,x\nunknown,7\n2020-01-01,1\n2020-01-02,2\n2020-01-03,3\n").tolist() == [1, 2, 3, 7]
    assert read("NA\nNA\n3\n4\n").attrs["n_missing"] == 2
    assert read(pd.Series(VALUES).to_csv()).tolist() == VALUES
    with pytest.raises(wtc.ReadError, match="are censored"):
        read(">3\n3\n4\n")


@pytest.mark.parametrize(
    "content", ["YY MM DD x\n49 12 30 1.5\n49 12 31 2.5\n", "date x\n30.12.49 1.5\n31.12.49 2.5\n"]
)
def test_two_digit_years_are_not_in_the_future_and_are_noted(read, content):
    series = read(content, "x")
    assert series.index[0].year % 100 == 49
    assert series.index[0] < pd.Timestamp.now()
    assert series.attrs["notes"][0].startswith("Two-digit years")


@pytest.mark.parametrize("name", ["claim €", "θ", "Q (m³/s)", "降水量"])
def test_a_short_file_in_utf_8_keeps_its_symbols(read, name):
    assert read(table(f"date,{name}").encode(), name).tolist() == VALUES


def test_a_name_in_a_legacy_code_page(read):
    assert read(table("Datum,Höhe").encode("cp1252"), "höhe").tolist() == VALUES
    russian = table("дата,Расход").encode("cp1251")
    assert read(russian, "расход", encoding="cp1251").tolist() == read(russian, "2").tolist() == VALUES
    with pytest.raises(wtc.ReadError, match="'Ðàñõîä'.*--encoding"):
        read(russian, "расход")
    with pytest.raises(wtc.ReadError, match="'£ód.*--encoding"):
        read(table("date,town,flow", "{d:%Y-%m-%d},Łódź,{v}").encode("cp1250"), "flow", where={"town": "Łódź"})


def test_workbooks(tmp_path):
    path, frame = tmp_path / "book.xlsx", pd.DataFrame({"date": DATES, "flow": [1.234, *VALUES[1:]]})
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"about": ["made up"]}).to_excel(book, sheet_name="Notes", index=False)
        frame.to_excel(book, sheet_name="A", index=False, startrow=2, startcol=1)
        frame.rename(columns={"flow": "rain"}).to_excel(book, sheet_name="B", index=False)
    series = wtc.read_series(path, "Flow")
    assert (series.tolist(), list(series.index)) == (frame["flow"].tolist(), list(DATES))
    assert wtc.read_series(path, sheet="b").name == "rain"
    with pytest.raises(wtc.ReadError, match="--sheet one of 'A', 'B'"):
        wtc.read_series(path)


@pytest.mark.parametrize(
    "content, message, option, expected",
    [
        ("date,x\n01/02/2020,1\n01/03/2020,2\n", "Line 2.*--date-order", {"date_order": "dmy"}, [1, 2]),
        ("x\ty\n1,234\ta\n987\tb\n", "Line 2.*--decimal", {"decimal": "."}, [1234, 987]),
        ("x;y\n1.234;a\n987;b\n", "Line 2.*--decimal", {"decimal": ","}, [1234, 987]),
        ("12,5\n3,25\n", "one number or two columns", {"decimal": ","}, [12.5, 3.25]),
        ("a,b\n1,5\n7,2\n", "--column one of 'a', 'b'", {"column": 2}, [5, 2]),
        ("x\n1\ntrace\n3\n", "Line 3.*--missing", {"missing": "Trace"}, [1, 3]),
        ("x\n>300\n1\n3\n", "are censored", {"missing": ">300"}, [1, 3]),
        ("x\n1\n3\n>300\n", "are censored", {"missing": ">300"}, [1, 3]),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, content, message, option, expected):
    with pytest.raises(wtc.ReadError, match=message):
        read(content)
    assert read(content, **option).dropna().tolist() == expected


@pytest.mark.parametrize("code", ["99.00", "999.9", "-9999", "-99.9", "9999999", "32767", "9.96921e36"])
@pytest.mark.parametrize("count", [1, 300])
def test_missing_value_codes_are_never_read_silently(read, code, count):
    content = "x\n" + "\n".join([*map(str, np.linspace(0, 20, 101).round(1)), *[code] * count])
    with pytest.raises(wtc.ReadError, match="Line 103.*--missing"):
        read(content)
    series = read(content, missing=float(code))
    assert series.attrs == {"n_read": 101 + count, "n_missing": count, "n_nonpositive": 1, "notes": []}
    assert read(content, missing="none").count() == 101 + count


def test_codes_within_the_range_of_the_data(read):
    flows = "\n".join(map(str, range(1, 2000, 2)))
    assert read(flows).count() == 1000
    with pytest.raises(wtc.ReadError, match="999, which occurs 51"):
        read("\n".join(map(str, range(1, 1002, 2))) + "\n999" * 50 + "\n2\n4" * 1500)
    with pytest.warns(wtc.DataWarning, match="999, which occurs 51"):  # in the body, so it is left to the fit
        read(flows + "\n999" * 50)
    with pytest.warns(wtc.DataWarning, match="could be a missing-value code"):
        read("\n".join(map(str, [*range(1, 95), 99])))


def test_no_value_is_lost_to_its_date(read):
    content = "date,x\nunknown,4\n1858-00-00,1\n1901-03-00,2\n1950-02-30,5\n1960-01-02,3\n1960-01-02,6\n1970-01-02,\n"
    series = read(content, "x")
    assert series.dropna().tolist() == [1, 2, 3, 6, 4, 5]
    assert series.index[0] == pd.Timestamp("1858-01-01")
    assert [note[:12] for note in series.attrs["notes"]] == ["2 partial da", "2 value(s) h", "1 row(s) hav"]
    assert read(content, "x", duplicates="max").dropna().tolist() == [1, 2, 6, 5, 4]
    assert read(content, "x", duplicates="first").dropna().tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "no table"),
        ("date,flow\n", "no table"),
        (bytes(range(256)) * 9, "no table"),
        (b"%PDF-1.4\nxref\n0000000015 00000 n\n0000000074 00000 n\n", "is a PDF"),
        (b"PK\x03\x04broken", "not a readable workbook"),
        (CLEAN + "2020-02-01,12,5\n", "Line 8 has 3 fields"),
        ("a flow c\n1 2 3\n4 5 6\n7 9\n1 2 3\n3 3 3\n5 5 5\n8 8 8\n", "Line 4 has 2 fields"),
        (CLEAN + '2020-02-01,"12\n2020-02-02,13\n', "quotation mark"),
        ("flow,flow\n1,2\n3,4\n", "position: 1 or 2"),
        (table("date,level"), "no column 'flow'.*'level'"),
        ("date,flow\n2020-01-01,NA\n2020-01-02,\n", "All 2 values"),
    ],
    ids=range(11),
)
def test_broken_files(read, content, message):
    with pytest.raises(wtc.ReadError, match=message):
        read(content, "flow")


def test_the_size_limit(read):
    with pytest.raises(wtc.ReadError, match="limit of 10,000,000 lines"):
        read(b"1\n" * (limits.MAX_LINES + 1))


def test_messages_name_pythons_arguments(gusts):
    with pytest.raises(wtc.ReadError, match="--missing is the argument missing="):
        wtc.read_record(gusts, column="hg")
    with pytest.raises(TypeError, match="no option 'colum'.* column, where"):
        wtc.read_record(gusts, colum="hg")

"""`read_series` and `read_record`: one column of a file, with its times."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import DataWarning, ReadError
from ..._base.validate import Floats
from ..._public import public_in
from ..files.formats import open_table
from ..files.options import ReadOptions
from ..notes import Doubt, Note
from .doubts import could_be_zeros
from .from_table import Reading, read_column
from .missing_codes import NO_CODES
from .record import Record

_OUTER = 0.02  # share of the values
_Codes = float | str | Iterable[float | str] | None


@public_in("wtclib")
def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    ignore: str | Iterable[str] | None = None,
    missing: _Codes = None,
    zero: _Codes = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    date_order: str | None = None,
    duplicates: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    r"""Read one column of a text table, a workbook, or a GHCN-Daily, Parquet or NetCDF file; also if packed.

    The layout is worked out from the file. Where that would be a guess, a `ReadError` names the option that
    settles it; ``--date-order`` in a message is ``date_order=`` here. docs/files.md lists the layouts and limits.

    Parameters
    ----------
    path
        The file.
    column
        Its name in any letter case, or its position counted from 1. Needless if only one column can be meant.
    where
        Keep only the rows with these values, as in ``{"station": "A", "flag": [0, 1]}``. "*" matches all.
    ignore
        The names of columns that mean nothing for the values, so that no question is asked about them.
    missing
        Numbers or words that mean "missing", besides blanks, NA and the like. A number that looks like such
        a code stops the reading until it is named here, or until "none" says that it is real.
    zero
        Numbers or words to read as 0, such as "T" for a trace of rain.
    decimal
        "." or ",".
    delimiter
        One character, "tab" or "space".
    date_order
        "dmy", "mdy" or "ymd", for dates such as 01/02/03.
    duplicates
        What becomes of values with the same time: "keep" them all, or only the "first" or the "max". By default
        all are kept, and `fit` asks about any peaks that are copies.
    sheet
        The name of a workbook's sheet, of a file in an archive, or both, as in "book.xlsx/Rain".
    encoding
        Of a text file, such as "cp1251". UTF-8, UTF-16, UTF-32 and cp1252 are recognised without it.

    Returns
    -------
    pandas.Series
        Floats, with NaN where missing; indexed by time, in order, if the file has dates. Its `attrs` hold
        n_read, n_missing, n_nonpositive; notes on whatever was assumed or skipped, each of which is also
        a `DataWarning`; and anything that is settled, so that `fit` does not ask again. A Series cannot keep a
        doubt about another column for `fit`, so that is asked here, for both tails.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import wtclib as wtc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "gusts.csv")
    ...     _ = file.write_text("Datum;HG\n30.01.2024;21,5\n31.01.2024;-999\n")
    ...     wtc.read_series(file, column="hg", missing=-999).tolist()
    [21.5, nan]
    """
    options = ReadOptions.checked(
        column=column,
        where=where,
        ignore=ignore,
        missing=missing,
        zero=zero,
        decimal=decimal,
        delimiter=delimiter,
        date_order=date_order,
        duplicates=duplicates,
        sheet=sheet,
        encoding=encoding,
    )
    reading = _read(path, options)
    if (reading.censored & ~np.isnan(reading.values)).any():
        raise ReadError(f"Some values of {reading.column!r} are censored, which a Series cannot show. Use read_record.")
    notes = [_asked_at_once(note, reading.values) for note in reading.notes]
    index = None if reading.times is None else pd.DatetimeIndex(reading.times, name="time", copy=False)
    series = pd.Series(reading.values, index, name=reading.column, copy=False)
    series.attrs = {
        "n_read": reading.n_read,
        "n_missing": int(np.isnan(reading.values).sum()),
        "n_nonpositive": int((reading.values <= 0).sum()),
        "notes": [note.text for note in notes],
    }
    is_settled = {
        "missing": NO_CODES in options.missing,
        "duplicates": reading.stated.keeps_copies,
        "blanks": reading.stated.blank is None and could_be_zeros(reading.values),
    }
    if any(is_settled.values()):
        series.attrs["settled"] = [name for name, is_so in is_settled.items() if is_so]
    for note in notes:
        warnings.warn(note.text, DataWarning, stacklevel=2)
    return series


def _asked_at_once(note: Note, values: Floats) -> Note:
    """Without a fit to judge by, a doubt matters if it concerns one of the outer values at either end."""
    if isinstance(note, Doubt):
        low, high = np.nanquantile(values, [_OUTER, 1 - _OUTER])
        if note.decisive or ((values[note.rows] < low) | (values[note.rows] > high)).any():
            needs_a_record = re.search("--censored|--counts", note.text)
            raise ReadError(f"{note.text} Only read_record takes it." if needs_a_record else note.text)
    return note


@public_in("wtclib")
def read_record(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    kind: str | None = None,
    rate: float | None = None,
    start: int | None = None,
    **options: Any,
) -> Record:
    """Read one column of a file, and settle what kind of record it is.

    Unlike the Series of `read_series`, the result carries the file's name, the period that the file says it covers, and
    how grave each note is. It can hold censored values, such as the cell ">150".

    Parameters
    ----------
    path, column
        As for `read_series`.
    kind, rate, start
        As for `fit`.
    **options
        Those of `read_series`, and two more. ``censored={"status": "alive"}`` names the label of the rows whose true
        value is larger than the one given; with the label "*", that column is itself a list of censored values.
        ``counts="n"`` names a column that says how often each value occurs.

    Returns
    -------
    Record
        It is ready for `fit`.

    Examples
    --------
    >>> import wtclib as wtc
    >>> record = wtc.read_record(wtc.datasets.seattle_weather_file(), column="wind")
    >>> record.kind, record.count, record.period
    ('series', 1461, ('2012-01-01', '2015-12-31'))
    """
    return _read(path, ReadOptions.checked(column=column, **options)).record(kind, rate, start)


def _read(path: str | os.PathLike[str], options: ReadOptions) -> Reading:
    """The reader's messages name the command's flags, so say what those are in Python."""
    try:
        with open_table(path, options) as table:
            reading = read_column(table, options)
    except ReadError as error:
        error.args = (_for_python(str(error)),)
        raise
    notes = (replace(one, text=_for_python(one.text)) if isinstance(one, Doubt) else one for one in reading.notes)
    return replace(reading, notes=tuple(notes))


def _for_python(message: str) -> str:
    for flag in re.findall(r"--([a-z-]+)", message):
        if hasattr(ReadOptions(), argument := flag.replace("-", "_")):
            return f"{message} (In Python, --{flag} is the argument {argument}=.)"
    return message

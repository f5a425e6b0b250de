"""Parquet files, through the `formats` extra, with what pandas records in them about its periods and its index."""

from pathlib import Path
from typing import Any

import pandas as pd

from ..._base.errors import ReadError, import_extra
from .layout import SAMPLE_LINES
from .limits import check_count
from .table import FileTable, ReadColumns, Wanted, cells_of_frame, layout_of_frame

PARQUET_MARK = b"PAR1"


def parquet_table(path: Path) -> FileTable:
    """Only the wanted columns are ever loaded. Two may have the same name."""
    import_extra("pyarrow", "formats")
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(path) as file:
            count, schema = file.metadata.num_rows, file.schema_arrow
            sample = next(file.iter_batches(SAMPLE_LINES), None)
    except (OSError, ValueError) as error:
        raise ReadError(f"{path.name} cannot be read as a Parquet file; is it cut short? {error}") from None
    if sample is None:
        raise ReadError(f"{path.name} has no rows. Check the file.")
    check_count(count, path.name)
    index = _range_index(schema, count)

    def whole_column(file: Any, position: int) -> pd.Series:
        if position == len(schema):
            return index[0]
        name = schema.names[position]
        namesakes_before = schema.names[:position].count(name)
        return _series(file.read([name]).column(namesakes_before), name, schema)

    def read(wanted: Wanted) -> ReadColumns:
        with parquet.ParquetFile(path) as file:
            return cells_of_frame({i: whole_column(file, i) for i in wanted.columns}, wanted)

    columns = [_series(column, name, schema) for name, column in zip(schema.names, sample.columns, strict=True)]
    return FileTable(layout_of_frame(pd.concat([*columns, *index], axis=1, join="inner")), read)


def _series(column: Any, name: str, schema: Any) -> pd.Series:
    """A period is stored as a count of periods since 1970, and stands here for its start."""
    types = {entry["field_name"]: entry["numpy_type"] for entry in (schema.pandas_metadata or {}).get("columns", [])}
    if not str(types.get(name)).startswith("period["):
        return column.to_pandas(date_as_object=False).rename(name)
    counts = column.cast("int64").fill_null(pd.NaT.value).to_numpy()
    periods = pd.PeriodIndex.from_ordinals(counts, freq=pd.PeriodDtype(types[name]).freq)
    return pd.Series(periods.to_timestamp(), name=name)


def _range_index(schema: Any, count: int) -> list[pd.Series]:
    """An index such as the years 1981 to 2020 is stored as its two ends, and in no column."""
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index["name"]:
            labels = pd.RangeIndex(index["start"], index["stop"], index["step"])
            return [pd.Series(labels, name=index["name"])] if len(labels) == count else []
    return []

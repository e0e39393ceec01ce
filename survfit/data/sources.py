"""The command line's files: one, several or a glob. DuckDB counts the rows of Parquet."""

import glob
import os
import tempfile
from typing import Any

import pandas as pd

from survfit.data.files import read
from survfit.errors import DataError, SurvfitError, import_extra, listing


def expand(patterns: list[str]) -> list[str]:
    """The files that some names or globs stand for, each once."""
    paths: list[str] = []
    for pattern in map(os.path.expanduser, patterns):
        if os.path.exists(pattern) or not glob.has_magic(pattern):
            paths.append(pattern)
        elif found := sorted(filter(os.path.isfile, glob.glob(pattern, recursive=True))):
            paths += found
        else:
            raise SurvfitError(f"No file matches {pattern}. Check the folder and the pattern.")
    return list({os.path.realpath(path): path for path in paths}.values())


def open_files(paths: list[str], options: dict[str, Any]) -> Any:
    """Data for `fit`. `options` are those of `read`."""
    is_parquet = all(p.lower().endswith((".parquet", ".pq")) and os.path.isfile(p) for p in paths)
    if is_parquet and not options:
        return _parquet_relation([os.path.abspath(path) for path in paths])
    frames = [read(path, **options) for path in paths]
    _check_alike(paths, [list(frame.columns) for frame in frames])
    stacked = frames[0] if len(frames) == 1 else pd.concat(frames)
    return stacked.set_axis(pd.RangeIndex(1, len(stacked) + 1))


def _check_alike(paths: list[str], columns: list[list[str]]) -> None:
    for path, names in zip(paths, columns, strict=True):
        if odd := sorted(set(names) ^ set(columns[0])):
            raise DataError(
                f"{path} and {paths[0]} differ in the columns {listing(map(repr, odd))}. "
                "Files are stacked only if they have the same columns."
            )


def _parquet_relation(paths: list[str]) -> Any:
    duckdb = import_extra("duckdb", "parquet", "Counting the rows of Parquet files")
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet files")
    spill = os.path.join(tempfile.gettempdir(), f"survfit-{os.urandom(8).hex()}")
    connection = duckdb.connect(
        config={"autoinstall_known_extensions": False, "temp_directory": spill}
    )
    connection.execute("SET enable_progress_bar = false")
    schemas = []
    try:
        for path in paths:
            schemas.append(parquet.read_schema(path))
        _check_alike(paths, [schema.names for schema in schemas])
        relation = connection.read_parquet(list(map(glob.escape, paths)), union_by_name=True)
        factors = _category_orders(parquet, paths, schemas[0])
    except SurvfitError:
        raise
    except (duckdb.Error, OSError, ValueError) as error:
        raise DataError(f"{path} cannot be read as Parquet: {error}") from error
    # DuckDB reads categories as plain text, which would lose their order.
    casts = [
        f"CAST({_quoted(name)} AS ENUM({', '.join(_quoted(each, chr(39)) for each in levels)})) "
        f"AS {_quoted(name)}"
        for name, levels in factors.items()
    ]
    return relation.project(f"* REPLACE ({', '.join(casts)})") if casts else relation


def _quoted(text: str, mark: str = '"') -> str:
    return mark + text.replace(mark, 2 * mark) + mark


def _category_orders(parquet: Any, paths: list[str], schema: Any) -> dict[str, list[str]]:
    """pandas writes all of a column's categories, in order, into each row group."""
    described = (schema.pandas_metadata or {}).get("columns", [])
    names = [c["field_name"] for c in described if c["pandas_type"] == "categorical"]
    names = [name for name in names if hasattr(schema.field(name).type, "index_type")]
    orders: dict[str, dict[str, None]] = {name: {} for name in names}
    for path in paths if names else ():
        with parquet.ParquetFile(path) as file:
            if file.num_row_groups:
                first = file.read_row_group(0, names).to_pandas(ignore_metadata=True)
                for name in names:
                    orders[name] |= dict.fromkeys(
                        map(str, first[name].astype("category").cat.categories)
                    )
    return {name: list(levels) for name, levels in orders.items() if levels}

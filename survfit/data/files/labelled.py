"""SAS, Stata and SPSS files, with their value labels."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from survfit.data.files.dates import DATETIME
from survfit.data.files.source import Source
from survfit.data.files.typed import apply_value_labels, assemble
from survfit.errors import import_extra

_KINDS = {
    "sav": "an SPSS file",
    "dta": "a Stata file",
    "xport": "a SAS transport file",
    "sas7bdat": "a SAS file",
}


def read_labelled(source: Source, kind: str, encoding: str | None) -> pd.DataFrame:
    """Read a file of one of pyreadstat's kinds. Declared missing values become NaN."""
    readstat = import_extra("pyreadstat", "stats", f"Reading {_KINDS[kind]}")
    with source.parsed_as(_KINDS[kind]), tempfile.TemporaryDirectory() as folder:
        # The format has no count of rows, so a file cut short would just lose some.
        if kind == "xport" and len(source.content) % 80:
            raise ValueError("it ends within a record")
        copy = Path(folder, "data")  # the original may be compressed
        copy.write_bytes(source.content)
        frame, metadata = getattr(readstat, f"read_{kind}")(str(copy), encoding=encoding)
        if metadata.number_rows not in (None, len(frame)):
            raise ValueError(f"it has {len(frame)} of its {metadata.number_rows} rows")
        labels = metadata.variable_value_labels
        if kind in ("sas7bdat", "xport"):
            labels = _catalog_labels(source, readstat, metadata, encoding)
        columns = [
            (name, apply_value_labels(source, name, _plain(column), labels.get(name, {})))
            for name, column in frame.items()
        ]
        return assemble(source, columns)


def _catalog_labels(
    source: Source, readstat: Any, metadata: Any, encoding: str | None
) -> dict[str, dict[Any, str]]:
    """SAS keeps value labels in a file of their own, beside the data."""
    for catalog in (
        source.path.with_suffix(".sas7bcat"),
        source.path.with_name("formats.sas7bcat"),
    ):
        if catalog.is_file():
            with source.parsed_as(f"a SAS file with the formats in '{catalog}'"):
                formats = readstat.read_sas7bcat(str(catalog), encoding=encoding)[1].value_labels
            return {
                name: formats.get((used or "").rstrip("0123456789."), {})
                for name, used in metadata.original_variable_types.items()
            }
    return {}


def _plain(column: pd.Series) -> pd.Series:
    kind = pd.api.types.infer_dtype(column)
    if kind in ("date", "datetime", "datetime64"):
        return pd.Series(np.array(column.astype(object).where(column.notna(), None), DATETIME))
    if kind == "string":
        return column.mask(column == "")  # these programs have no other missing text
    if column.dtype == object and kind in ("integer", "floating", "mixed-integer-float", "empty"):
        return column.astype(float)
    return column

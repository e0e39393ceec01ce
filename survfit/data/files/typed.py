"""What the formats that store their columns' types have in common."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from survfit.data.files.header import check_distinct
from survfit.data.files.labels import MOST_GROUPS, Labels, Place, doubt_letter_case
from survfit.data.files.source import Source
from survfit.errors import listing


def assemble(source: Source, columns: list[tuple[str, pd.Series]]) -> pd.DataFrame:
    """Join named columns into a frame, with the checks that a text file gets."""
    source.unit = "row"
    check_distinct(source.name, (name for name, _ in columns))
    for name, column in columns:
        categorical = isinstance(column.dtype, pd.CategoricalDtype)
        values = column.cat.categories if categorical else column
        is_text = pd.api.types.infer_dtype(values) == "string"
        if is_text and column.iloc[: 2 * MOST_GROUPS].nunique() <= MOST_GROUPS:
            doubt_letter_case(Labels.of(column), Place(source, name, np.arange(len(column)) + 1))
    return pd.DataFrame(dict(columns), copy=False)


def apply_value_labels(
    source: Source, name: str, column: pd.Series, labels: Mapping[Any, str]
) -> pd.Series:
    """A categorical in code order if every value has a label; else the column as it is."""
    is_numeric = pd.api.types.is_numeric_dtype(column)
    # Stata's and SAS's lettered missing values have labels too, but are NaN here.
    codes = sorted(c for c in labels if isinstance(c, str) != is_numeric and not pd.isna(c))
    positions = pd.Index(codes).get_indexer(pd.Index(column))
    labelled = positions >= 0
    if not labelled.any():
        return column
    if labelled.sum() < column.count():
        row = int(labelled.argmax())
        used = listing(
            f"{_code(codes[p])} = {labels[codes[p]]!r}" for p in np.unique(positions)[1:]
        )
        source.doubts.append(
            f"{source.name}, row {row + 1}: only some values of column {name!r} have labels "
            f"({used}), so it keeps its codes. If one stands for a missing value, leave it out, "
            f'as in subset="{name} != {_code(column.iloc[row])}".'
        )
        return column
    uses = Counter(labels[code] for code in codes)
    names = [
        labels[code] if uses[labels[code]] == 1 else f"{labels[code]} ({_code(code)})"
        for code in codes
    ]
    return pd.Series(pd.Categorical.from_codes(positions, pd.Index(names)))


def _code(code: Any) -> str:
    return repr(str(code)) if isinstance(code, str) else f"{code:.15g}"

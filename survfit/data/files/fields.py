"""Parse the fields of delimited text with pandas, keeping as text what it might misread."""

import re
from collections.abc import Set
from typing import Any

import numpy as np
import pandas as pd

from survfit.data.files.columns import DecimalMarks, may_convert, with_missing_booleans
from survfit.data.files.labels import MISSING, MOST_GROUPS, DistinctTexts, tidy
from survfit.data.files.numerals import EXACT_INTEGERS, possible_marks
from survfit.data.files.regular import PANDAS, AnyRecords, RegularRecords
from survfit.data.files.scanning import Irregular
from survfit.data.files.source import Source
from survfit.data.files.stray_rows import TOTAL

_ROWS_SEEN = 200
# Before 3.1 the default parser misses the nearest float; from 3.1 the option is deprecated.
EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if PANDAS < (3, 1) else {}


def parse_fields(
    source: Source, records: AnyRecords, decimal: str | None, verbatim: Set[int]
) -> tuple[list[pd.Series | DistinctTexts], DecimalMarks]:
    """Each column, finished or as text; and what the file shows of its decimal mark."""
    mark = _parser_mark(records, decimal)
    parsed = _parse(source, records, decimal=mark, **EXACT_FLOATS)
    finished: set[int] = set()
    if isinstance(records, RegularRecords):
        if parsed[0].hasnans and parsed.isna().all(axis=1).any():
            raise Irregular  # a blank row
        finished = _identifiers(records, parsed)
    columns = [parsed[column] for column in parsed]

    floats = [index for index, column in enumerate(columns) if column.dtype.kind == "f"]
    proven = [index for index in floats if _shown_marks(records, index) == {mark}]
    unsure = {index for index, column in enumerate(columns) if _is_lossy(column, records, index)}
    unsure |= verbatim
    if decimal is None and records.separator != b"," and len(proven) < len(floats):
        unsure |= records.columns_holding(mark) & (set(floats) - set(proven))
    if unsure:
        again = _parse(source, records, usecols=sorted(unsure), dtype=object)
        for index in unsure:
            columns[index] = again[index]

    fields = [column if i in finished else _finish(column) for i, column in enumerate(columns)]
    shown = {mark} if proven else set()
    for field in fields:
        if (
            isinstance(field, DistinctTexts)
            and len(own := possible_marks(field.values[:_ROWS_SEEN])) == 1
        ):
            shown |= own
    return fields, _decimal_marks(records.separator, decimal, shown)


def _parser_mark(records: AnyRecords, decimal: str | None) -> str:
    if decimal is not None:
        return decimal
    if records.separator == b",":
        return "."
    sample = records.sample if isinstance(records, RegularRecords) else records
    start = sample.bounds[sample.first_fields[0]] + 1
    head = sample.text[start : start + 20_000]
    commas, points = (len(re.findall(rb"\d[%b]\d" % mark, head)) for mark in (b",", b"."))
    # Dates such as 31.01.2024 come with decimal commas, so points get no equal say.
    return "," if 10 * commas > points else "."


def _identifiers(records: RegularRecords, parsed: pd.DataFrame) -> set[int]:
    """The columns of text ids on which no check could find anything, so that none is run.

    Finding the distinct values among a million ids would take longer than all the rest.
    """
    numbers = [column for _, column in parsed.items() if column.dtype.kind in "if"]
    # Two numbers in the first and last row rule out units, a repeated header and a footnote.
    if sum(n.iloc[[0, -1]].count() == 2 for n in numbers) < 2 or not records.scan.is_tidy:
        return set()
    return {
        index
        for index, (_, column) in enumerate(parsed.items())
        if pd.api.types.infer_dtype(column) == "string"
        and len(first := column.iloc[: 2 * MOST_GROUPS].unique()) > MOST_GROUPS
        and not column.hasnans
        and not may_convert(first)
        and not TOTAL.fullmatch(column.iloc[-1])
    }


def _parse(source: Source, records: AnyRecords, **options: Any) -> pd.DataFrame:
    with source.parsed_as("delimited text"):
        frame: pd.DataFrame = pd.read_csv(
            **records.for_pandas(),
            sep=records.separator.decode(),
            header=None,
            names=range(records.width),
            keep_default_na=False,
            na_values=MISSING,
            skip_blank_lines=False,
            **options,
        )
        if len(frame) != len(records):
            raise ValueError(f"{len(records)} rows were found, but {len(frame)} were read")
    return frame


def _shown_marks(records: AnyRecords, column: int) -> set[str]:
    cells = {tidy(records.cell(row, column)) for row in range(min(len(records), _ROWS_SEEN))}
    return possible_marks(list(cells.difference(MISSING)))


def _is_lossy(column: pd.Series, records: AnyRecords, index: int) -> bool:
    """Whether pandas took what may be identifiers for numbers."""
    if column.dtype.kind not in "if":
        # A long file is typed in chunks, so a column may come back part numbers, part text.
        return pd.api.types.infer_dtype(column) not in ("string", "boolean")
    numbers = column.to_numpy()
    if column.dtype.kind == "f":
        # The first rows mostly settle it.
        if any(
            (np.abs(part - np.rint(part)) > 0).any() for part in (numbers[:_ROWS_SEEN], numbers)
        ):
            return False
        if (np.isfinite(numbers) & (np.abs(numbers) >= EXACT_INTEGERS)).any():
            return True
    return records.has_leading_zero(index)


def _finish(column: pd.Series) -> pd.Series | DistinctTexts:
    if column.dtype.kind in "ifb":
        return column
    if pd.api.types.infer_dtype(column) == "boolean":
        return with_missing_booleans(column)
    return DistinctTexts.of(column).tidied()


def _decimal_marks(separator: bytes, decimal: str | None, shown: set[str]) -> DecimalMarks:
    if decimal is not None:
        return DecimalMarks({decimal}, decimal, decimal)
    usual = next(iter(shown)) if len(shown) == 1 else None
    if separator == b",":
        # Between commas, "1,2" is as likely a list of codes as a number.
        return DecimalMarks({"."}, usual if usual == "." else None, ".")
    return DecimalMarks({".", ","}, usual, None if shown or separator == b";" else ".")

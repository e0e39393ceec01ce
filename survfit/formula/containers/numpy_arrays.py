"""numpy's arrays and Python's objects, to which the other libraries' columns are brought."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from survfit.formula.containers.narrow_floats import widen
from survfit.formula.vector import (
    DAY,
    LONG_NUMBER,
    Array,
    Refusal,
    Vector,
    coded,
    date,
    logical,
    mask_or_none,
    number,
    text,
    words,
)

NESTED = "holds lists or other nested values, where single ones are needed."
MONTHS = "holds durations in months or years, which have no fixed length: give them in days."
# Beyond this many days from 1970, the difference of two dates overflows in microseconds.
_FARTHEST_DAY = 50_000_000


def from_numpy(array: Array) -> Vector:
    kind = array.dtype.kind
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    if kind == "b":
        return logical(array)
    if kind in "iu":
        return number(array)
    if kind == "f":
        return number(widen(array))
    if kind == "M":
        return _from_dates(array)
    if kind == "m":
        if np.datetime_data(array.dtype)[0] in "YM":
            raise Refusal(MONTHS)
        return number(array / DAY, unit=1.0)
    if kind in "OUST":
        return from_objects(array.astype(object, copy=False))
    raise Refusal(f"holds values of type {array.dtype}, which is not supported.")


def _from_dates(array: Array) -> Vector:
    known = array[~np.isnat(array)]
    if len(known):
        # Databases write an infinite date as the largest number that its type holds.
        ends = np.array([known.min(), known.max()])
        is_largest = np.abs(ends.view(np.int64)).max() == np.iinfo(np.int64).max
        if is_largest or np.abs(ends.astype("M8[D]").view(np.int64)).max() > _FARTHEST_DAY:
            raise Refusal(
                "holds infinite dates: give the last date seen for someone still followed, "
                "and a missing value for a date that is not known."
            )
    return date(array)


def with_missing(vector: Vector, missing: Array) -> Vector:
    return replace(vector, missing=mask_or_none(vector.is_na() | missing))


def spread(distinct: Vector, codes: Array) -> Vector:
    """The values that the codes point at. A code of -1 is missing."""
    if not len(distinct):
        return logical(np.zeros(len(codes), dtype=bool), codes < 0)
    return with_missing(distinct.take(codes), codes < 0)


def from_categories(categories: Vector, codes: Array, ordered: bool) -> Vector:
    """A factor of the categories in their order, but for missing and repeated ones."""
    known = ~categories.is_na()
    merged, distinct = pd.factorize(categories.values[known])
    levels = categories.levels[distinct] if categories.is_coded else distinct
    if len(levels) < len(categories):
        renumbered = np.full(len(categories) + 1, -1)
        renumbered[np.flatnonzero(known)] = merged
        codes = renumbered[codes]
    return replace(coded("factor", codes, levels), ordered=ordered)


def from_objects(array: Any) -> Vector:
    try:
        codes, found = pd.factorize(array)
    except (TypeError, NotImplementedError, ValueError):
        raise Refusal(NESTED) from None
    return spread(_from_distinct(np.asarray(found, dtype=object)), codes)


def _from_distinct(values: Array) -> Vector:
    types = set(map(type, values))
    if types <= {str}:
        return Vector("text", np.arange(len(values)), levels=values)
    inferred = pd.api.types.infer_dtype(values)
    if inferred == "boolean":
        return logical(values.astype(bool))
    if inferred == "integer":
        return _from_integers([int(value) for value in values])
    if inferred in ("date", "datetime", "datetime64"):
        return _from_dates(np.array([_in_utc(value) for value in values], dtype="M8[us]"))
    if inferred in ("timedelta", "timedelta64"):
        return number(np.array([_in_days(value) for value in values]), unit=1.0)
    if all(issubclass(each, Real | Decimal | np.bool_) for each in types):
        return _from_numbers(values, types)
    return text([_written(value) for value in values])


def _in_utc(moment: Any) -> Any:
    return moment if getattr(moment, "tzinfo", None) is None else pd.Timestamp(moment).asm8


def _in_days(length: Any) -> float:
    if isinstance(length, timedelta):
        return length / timedelta(days=1)
    return float(from_numpy(np.array([length])).values[0])


def _written(value: Any) -> str:
    # Escapes keep different bytes different. Subclasses of str become plain text.
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def _from_integers(values: list[int]) -> Vector:
    """Exactly: as text if no integer type holds them, for then they are identifiers."""
    for kind in (np.int64, np.uint64):
        if np.iinfo(kind).min <= min(values) and max(values) <= np.iinfo(kind).max:
            return number(np.array(values, dtype=kind))
    return text([str(value) for value in values])


def _from_numbers(values: Array, types: set[type]) -> Vector:
    """Doubles, unless decimals or integers among them are too long for doubles to tell apart."""
    if types & {np.float16, np.float32}:
        values = np.array([float(str(v)) if isinstance(v, np.floating) else v for v in values])
    if all(issubclass(each, float | np.floating) for each in types):
        return number(values.astype(float))
    try:
        doubles = values.astype(float)
    except OverflowError:
        return text(words(values))
    if not np.isfinite(doubles).all() or np.abs(doubles).max() < LONG_NUMBER:
        return number(doubles)
    is_huge_float = np.abs(doubles).max() >= 2**63 and any(issubclass(t, float) for t in types)
    if not is_huge_float and all(value == int(value) for value in values):
        return _from_integers([int(value) for value in values])
    return number(doubles) if len(set(words(doubles))) == len(doubles) else text(words(values))

"""Rank times, merging those that differ only by rounding error."""

from typing import NamedTuple

import numpy as np

from survfit.core.arrays import TOLERANCE, Array, is_whole


class Grid(NamedTuple):
    """Ascending `values`, and the `rank` among them of each time.

    `overmerged` says that the rule for near ties joined times which are plainly different.
    """

    values: Array
    rank: Array
    overmerged: bool = False


def rank_times(time: Array, *, timefix: bool) -> Grid:
    """Rank times with one sort, or none if they are whole numbers in a modest range."""
    if not len(time):
        return Grid(np.empty(0), np.empty(0, dtype=np.intp))
    low, high = float(time.min()), float(time.max())
    whole = is_whole(time)
    if whole and high - low <= max(len(time), 4096) and max(-low, high) * TOLERANCE < 1:
        rank = np.empty(len(time), dtype=np.int32)
        np.subtract(time, time.dtype.type(low), out=rank, dtype=_wide(time), casting="unsafe")
        return Grid(np.arange(low, high + 1) + 0.0, rank)
    order, ascending = _sorted(time.astype(float, copy=False), low, high)
    starts = np.empty(len(time), dtype=bool)
    starts[0] = True
    gaps = ascending[1:] - ascending[:-1]
    np.greater(gaps, 0, out=starts[1:])
    overmerged = False
    if timefix:
        # R's rule: a gap is none if it is tiny, either outright or beside the mean distinct time.
        sizes = ascending if low >= 0 else np.abs(ascending)
        scale = float(np.sum(sizes, where=starts) / np.count_nonzero(starts))
        merged = np.flatnonzero((gaps <= TOLERANCE * max(scale, 1.0)) & starts[1:])
        starts[merged + 1] = False
        if len(merged):
            overmerged = whole or bool(gaps[merged].max() > 1e-6 * scale)
    rank = np.empty(len(time), dtype=np.int32 if len(time) < 2**31 else np.int64)
    ranks = np.cumsum(starts, dtype=rank.dtype)
    ranks -= 1
    rank[order] = ranks
    return Grid(ascending[starts], rank, overmerged)


def _wide(values: Array) -> type:
    return np.float64 if values.dtype.kind == "f" else np.int64


def _sorted(time: Array, low: float, high: float) -> tuple[Array, Array]:
    """`argsort`, and the sorted values.

    numpy sorts plain integers several times faster than it finds an order. So each key holds the
    leading bits of a time above its position, and the few times that share them are put right.
    """
    if len(time) < 2048 or not np.isfinite(high - low) or high - low < 1e-280:
        order = np.argsort(time)
        return order, time[order] + 0.0
    bits = len(time).bit_length()
    keys = np.empty(len(time), dtype=np.int64)
    np.multiply(time - low, 2.0 ** (62 - bits) / (high - low), out=keys, casting="unsafe")
    keys <<= bits
    keys |= np.arange(len(time))
    keys.sort()
    keys &= (1 << bits) - 1
    ascending = time.take(keys)
    if (ascending[1:] < ascending[:-1]).any():
        mended = np.argsort(ascending, kind="stable")  # quick on nearly sorted input
        keys, ascending = keys[mended], ascending[mended]
    ascending += 0.0  # no negative zero
    return keys, ascending

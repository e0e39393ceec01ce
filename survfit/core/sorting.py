"""Sort times as integers, which numpy does several times faster than it finds an order."""

from itertools import pairwise

import numpy as np

from survfit.core.arrays import Array
from survfit.core.blocks import blocks, each, in_blocks, thread_count
from survfit.core.buckets import best_sort
from survfit.core.segments import Segments

_LEAST_RANGE = 1e-280  # a narrower one overflows when it is scaled to whole numbers
_FEW_GROUPS = 8  # up to so many, a pass for each beats a sort
_FEW_RUNS = 16  # up to so many ascending runs, merging them beats sorting afresh


def sort_in_place(keys: Array) -> None:
    if thread_count(len(keys)) == 1:
        keys.sort()
        return
    keys.partition(len(keys) // 2)
    each(np.ndarray.sort, np.split(keys, [len(keys) // 2]), 2)


def by_group(values: Array, group: Array, count: int) -> Array:
    """The values of each group in turn, in the order that they had."""
    if count > _FEW_GROUPS:  # numpy's stable sort of one or two bytes is a counting sort
        return values.take(np.argsort(group, kind="stable"))
    parts = in_blocks(
        lambda block: [values[block].compress(group[block] == k) for k in range(count)], len(values)
    )
    return np.concatenate([part[k] for k in range(count) for part in parts])


def with_order(time: Array, low: float, high: float) -> tuple[Array, Array]:
    """The sorted times, and `argsort`.

    Each key holds the leading bits of a time above its position, and the few times that share
    those bits are put right afterwards.
    """
    if len(time) < 2048 or not _LEAST_RANGE < high - low < np.inf:
        order = np.argsort(time)
        return time[order], order
    if np.count_nonzero(time[1:] < time[:-1]) < _FEW_RUNS:
        order = np.argsort(time, kind="stable")
        return time[order], order
    bits = len(time).bit_length()
    scale, position = 2.0 ** (62 - bits) / (high - low), (1 << bits) - 1
    keys, ascending = np.empty(len(time), dtype=np.int64), np.empty(len(time))

    def pack(block: slice) -> None:
        part = keys[block]
        np.multiply(time[block] - low, scale, out=part, casting="unsafe")
        part <<= bits
        part |= np.arange(block.start, block.stop)

    def unpack(block: slice) -> None:
        time.take(keys[block] & position, out=ascending[block], mode="clip")

    in_blocks(pack, len(time))
    sort_in_place(keys)
    in_blocks(unpack, len(time))
    if (falls := ascending[1:] < ascending[:-1]).any():
        shared = np.unique(keys[1:][falls] & ~position)
        edges = np.searchsorted(keys, np.stack([shared, shared + position + 1], axis=1).ravel())
        _, rows = Segments(edges).take(np.arange(0, len(edges), 2))
        mended = rows[np.argsort(ascending[rows])]
        keys[rows], ascending[rows] = keys[mended], ascending[mended]
    keys &= position
    return ascending, keys


def with_tags(time: Array, low: float, high: float, tag: Array) -> tuple[Array, Array] | None:
    """The sorted times with each one's small tag, or None if the two do not fit in a key.

    Positive floats sort as their bits do, and those of one data set differ in under 60 of them.
    So nothing need be fetched from scattered places, which is slow beyond the cache.
    """
    if low <= 0 or high == np.inf:
        return None
    least, most = np.array([low, high]).view(np.int64).tolist()
    bits = int(tag.max()).bit_length()
    if (most - least).bit_length() + bits > 64:
        return None
    keys, tags = np.empty(len(time), dtype=np.uint64), np.empty_like(tag)
    sort = best_sort(len(time))

    def sort_range(edges: tuple[float, float]) -> None:
        first = stop = int(np.count_nonzero(time < edges[0]))
        for block in blocks(len(time)):
            rows = np.flatnonzero((time[block] >= edges[0]) & (time[block] < edges[1]))
            part, stop = keys[stop : stop + len(rows)], stop + len(rows)
            time[block].take(rows, out=part.view(float), mode="clip")
            part -= least
            part <<= bits
            part |= tag[block].take(rows)
        mine, my_tags = keys[first:stop], tags[first:stop]
        sort(mine)
        for block in blocks(len(mine)):
            part = mine[block]
            np.bitwise_and(part, (1 << bits) - 1, out=my_tags[block], casting="unsafe")
            part >>= bits
            part += least

    # Each thread picks out a range of times for itself, so that none waits for a partition.
    threads, sample = thread_count(len(time)), np.sort(time[:: len(time) // 4096 + 1])
    cuts = sample[np.arange(1, threads) * len(sample) // threads]
    each(sort_range, list(pairwise([low, *cuts, np.inf])), threads)
    return keys.view(float), tags

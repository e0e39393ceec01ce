"""A way round numpy's sort of long arrays, which is four times slower on AMD's Zen 4.

There its AVX-512 partitions are slow, but its sort of short rows is not. Either way gives the same
array, so the choice affects only the time.
"""

from collections.abc import Callable
from functools import cache
from timeit import repeat

import numpy as np

from survfit.core.arrays import Array
from survfit.core.blocks import BLOCK, blocks

_WINDOW = 256  # the longest row that numpy sorts without a partition


def sort_by_buckets(keys: Array) -> None:
    """Order unsigned keys by their leading 16 bits, and then within overlapping windows."""
    if not len(keys):
        return
    low, leading = keys.min(), np.empty(len(keys), dtype=np.uint16)
    shift = max(int(keys.max() - low).bit_length() - 16, 0)
    for block in blocks(len(keys)):
        np.right_shift(keys[block] - low, shift, out=leading[block], casting="unsafe")
    keys[:] = keys.take(np.argsort(leading, kind="stable"))
    for part in (keys, keys[_WINDOW // 2 :]):
        part[: len(part) // _WINDOW * _WINDOW].reshape(-1, _WINDOW).sort()
    keys.sort(kind="stable")  # it merges the runs that any crowded buckets have left


def best_sort(size: int) -> Callable[[Array], None]:
    return sort_by_buckets if size >= 2 * BLOCK and _buckets_are_faster() else np.ndarray.sort


@cache
def _buckets_are_faster() -> bool:
    keys = np.random.default_rng(0).integers(2**60, size=2**15, dtype=np.uint64)

    def seconds(sort: Callable[[Array], None]) -> float:
        return min(repeat(lambda: sort(keys.copy()), number=1, repeat=3))

    return seconds(sort_by_buckets) < seconds(np.ndarray.sort)

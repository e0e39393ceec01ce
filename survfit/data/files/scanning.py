"""Check a run of delimited lines for regularity, without locating their fields.

Each kind of byte is marked with one bit a byte, so that the rules work on 64 bytes at a step. The
method, with its running parity of quotes, is that of Langdale and Lemire (2019), The VLDB Journal
28, 941-960.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from survfit.errors import SurvfitError

_QUOTE, _LINE_FEED, _RETURN, _SPACE, _ZERO = b'"\n\r 0'

Bits = NDArray[Any]  # of 64-bit words


class Irregular(SurvfitError):
    """The file needs the general route."""


@dataclass(frozen=True)
class Scan:
    """A run of regular lines: how many, and in which columns a field may begin like 007.

    `is_tidy` says that all is ASCII, and that no field ends in a space.
    """

    rows: int
    leading_zeros: set[int]
    has_quotes: bool
    is_tidy: bool

    def __add__(self, other: "Scan") -> "Scan":
        return Scan(
            self.rows + other.rows,
            self.leading_zeros | other.leading_zeros,
            self.has_quotes or other.has_quotes,
            self.is_tidy and other.is_tidy,
        )


def is_utf8(content: bytes) -> bool:
    """Whether the general route would neither refuse nor recode a byte."""
    try:
        return "\0" not in content.decode()
    except UnicodeDecodeError:
        return False


def scan(block: bytes, separator: bytes, width: int) -> Scan:
    """Check whole lines. pandas refuses a long row, so a count rules out a short one."""
    data = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)
    is_ascii = bool(data.view(np.int8).min() > 0)
    if block.endswith(b"\x1a") or not (is_ascii or is_utf8(block)):  # DOS's end-of-file mark
        raise Irregular
    # One mask serves all: a fresh one for each would cost more than the comparison.
    mask = np.zeros(-(-len(data) // 64) * 64, dtype=bool)

    def marked(byte: int, compare: np.ufunc = np.equal) -> Bits:
        compare(data, byte, out=mask[: len(data)])
        return np.packbits(mask, bitorder="little").view("<u8")

    feeds, separators = marked(_LINE_FEED), marked(ord(separator))
    breaks = feeds
    if b"\r" in block:
        breaks = marked(_RETURN)
        _rule_out(_after(breaks) & ~feeds)
        breaks |= feeds
    if has_quotes := b'"' in block:
        quotes = marked(_QUOTE)
        inside = _from_odd_to_even(quotes)
        opening, closing = quotes & inside, quotes & ~inside
        firsts = _after(opening)
        # A row of nothing but quotes and separators is blank to the general route.
        _rule_out((inside & feeds) | (firsts & separators))
        separators &= ~inside
    # A field has one of the `ends`, and its value stops at the first byte that is `beyond` it.
    ends, beyond = feeds | separators, breaks | separators
    spaces = marked(_SPACE, np.less_equal) & ~beyond
    starts = _after(ends, first=1)
    if has_quotes:
        _rule_out((opening & ~starts) | (_after(closing) & ~beyond))
        starts |= firsts
        beyond |= closing
    _rule_out(starts & spaces)
    rows = _count(feeds)
    if _count(ends) != rows * width:
        raise Irregular
    zeros = _after(starts & marked(_ZERO)) & marked(_ZERO, np.greater_equal) & ~separators
    fields = np.searchsorted(_places(ends), _places(zeros)) if zeros.any() else np.empty(0, int)
    columns = set(np.flatnonzero(np.bincount(fields % width)).tolist())
    return Scan(rows, columns, has_quotes, is_ascii and not (_after(spaces) & beyond).any())


def _rule_out(bits: Bits) -> None:
    if bits.any():
        raise Irregular


def _after(bits: Bits, first: int = 0) -> Bits:
    """The bytes that follow marked ones."""
    moved = bits << 1
    moved[1:] |= bits[:-1] >> 63
    moved[0] |= first
    return moved


def _from_odd_to_even(bits: Bits) -> Bits:
    """The bytes from each odd-numbered mark up to, but not including, the next mark."""
    parity = bits.copy()
    for step in (1, 2, 4, 8, 16, 32):
        parity ^= parity << step
    parity[1:] ^= -np.bitwise_xor.accumulate(parity[:-1] >> 63)  # minus one is all ones
    return parity


def _count(bits: Bits) -> int:
    return int(np.bitwise_count(bits).sum(dtype=np.uint32))


def _places(bits: Bits) -> NDArray[np.intp]:
    unpacked = np.unpackbits(np.asarray(bits, "<u8").view(np.uint8), bitorder="little")
    return np.flatnonzero(unpacked.view(bool))

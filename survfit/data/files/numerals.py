"""Numbers written with either decimal mark, and with or without grouped thousands."""

import re

import numpy as np
from numpy.typing import NDArray

EXACT_INTEGERS = 2**53  # from here on, floats skip some
_PLAIN_DIGITS = str.maketrans("０１２３４５６７８９．−\u202f\u2009’", "0123456789.-  '")
OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:(?:\d+|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d+)?"
        rf"|[{mark}]\d+|\d+\.)(?:e[+-]?\d+)?|inf|infinity|nan)",
        re.ASCII | re.IGNORECASE,
    )
    for mark, other in OTHER_MARK.items()
}


def is_number(text: str) -> bool:
    """Whether `text` is a number under either decimal mark."""
    return bool(possible_marks([text]))


def possible_marks(values: list[str]) -> set[str]:
    """The decimal marks under which all of `values` are numbers."""
    return {
        mark
        for mark, pattern in _NUMBER.items()
        if all(pattern.fullmatch(v if v.isascii() else v.translate(_PLAIN_DIGITS)) for v in values)
    }


def are_identifiers(values: list[str]) -> bool:
    """Whether these are digits that would lose leading zeros, or collide, as numbers."""
    if not all(value.lstrip("+-").isdecimal() for value in values):
        return False
    return any(
        (value[0] == "0" and len(value) > 1) or abs(float(value)) >= EXACT_INTEGERS
        for value in values
    )


def to_numbers(values: list[str], mark: str) -> NDArray[np.float64] | NDArray[np.int64]:
    """Convert `values`, exactly; to integers if all are written as such."""
    plain = "\0".join(values).translate(_PLAIN_DIGITS)
    plain = plain.translate(str.maketrans(mark, ".", f"{OTHER_MARK[mark]} '"))
    numbers = np.array(plain.split("\0"), dtype=object).astype(np.float64)
    if re.search(r"[.a-zA-Z]", plain) or np.abs(numbers).max() >= EXACT_INTEGERS:
        return numbers
    return numbers.astype(np.int64)

"""A table as CSV or JSON, at full precision."""

import json
import math
import re
from typing import Any

import pandas as pd

from survfit.output.text import label_text

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets the apostrophe that marks text."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return "'" + value if risky else value


def as_csv(frame: pd.DataFrame) -> str:
    safe = {
        _inert(name): column if column.dtype.kind in "biufM" else column.map(_inert)
        for name, column in frame.items()
    }
    # With CRLF as the line end, the writer quotes a label that holds either character.
    written = pd.DataFrame(safe).to_csv(index=False, lineterminator="\r\n")
    return written.replace("\r\n", "\n").removesuffix("\n")


def as_json(frame: pd.DataFrame) -> str:
    """A list with an object for each row. JSON has no NaN or infinity, so both are null."""

    def plain(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    rows = [{name: plain(value) for name, value in row.items()} for row in frame.to_dict("records")]
    return "[\n" + ",\n".join(json.dumps(row, default=label_text) for row in rows) + "\n]"

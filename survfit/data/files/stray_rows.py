"""Rows that are not observations: units, totals, footnotes and a repeated header."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from survfit.data.files.dates import is_date
from survfit.data.files.labels import AGE_LABEL, MOST_GROUPS, DistinctTexts, Place
from survfit.data.files.numerals import is_number
from survfit.data.files.regular import AnyRecords
from survfit.data.files.source import Positions, Source, shown
from survfit.errors import DataError

_SAME_SUM = 1e-9  # a long sum loses a few digits
_TYPED_TOTAL = 1e-6  # a total that was typed may have been rounded
TOTAL = re.compile(
    r"(?:(?:grand |sub-? ?)?totals?|sum|all(?: ages)?|overall|mean|average"
    r"|summe|gesamt|insgesamt|totale|totaal|totalt|suma|somme|razem|итого|всего|合计|合計)"
    r"(?: ?[:(].*)?",
    re.IGNORECASE,
)

Findings = Iterator[tuple[int, str]]


def check_rows(
    source: Source, records: AnyRecords, frame: pd.DataFrame, texts: dict[str, DistinctTexts]
) -> None:
    """Refuse a row that would be counted as a subject. `texts` are the frame's text columns."""
    for check in (_repeated_header, _units, _labelled_total, _bare_total, _footnote):
        for row, kind in check(frame, texts):
            other_cure = (
                " If it is the header, delete the titles above it." if check is _units else ""
            )
            raise DataError(
                f"{source.at(records.lines[row])}: {shown(records.raw(row))} looks like {kind}, "
                f"not like data. Delete that {source.unit}.{other_cure}"
            )
    for name, labels in texts.items():
        for word in _total_words(labels):
            rows = labels.rows(word)
            is_last = rows[0] == len(frame) - 1 and "total" in word.lower()
            if is_last or _is_lone_word(labels, word) or _are_subtotals(frame, rows):
                Place(source, name, records.lines).doubt(
                    labels,
                    word,
                    "is read as data. If it marks a totals row, delete such rows or leave them "
                    "out with subset=.",
                )
                break


def _total_words(labels: DistinctTexts) -> Iterator[str]:
    few = len(labels.values) <= MOST_GROUPS
    return filter(TOTAL.fullmatch, labels.values if few else [labels.at(-1)])


def _are_subtotals(frame: pd.DataFrame, rows: Positions) -> bool:
    """Whether `rows`, though a minority, hold exactly half of some column's sum."""
    if not 1 < len(rows) < len(frame) / 2:
        return False
    numbers = frame.select_dtypes("number")
    part, whole = numbers.iloc[rows].sum(), numbers.sum()
    # Small counts, such as those of a 0/1 status, meet by chance.
    return bool((np.isclose(2 * part, whole, rtol=_SAME_SUM) & (part > 5 * len(rows))).any())


def _is_measure(value: str) -> bool:
    return is_number(value) or is_date(value) or bool(AGE_LABEL.fullmatch(value))


def _is_lone_word(labels: DistinctTexts, word: str) -> bool:
    """Whether the column would hold numbers, dates or ages but for `word`."""
    others = [value for value in labels.values[:200] if value != word]
    return bool(word and others) and not _is_measure(word) and all(map(_is_measure, others))


def _repeated_header(frame: pd.DataFrame, texts: dict[str, DistinctTexts]) -> Findings:
    named = [(name, labels) for name, labels in texts.items() if name in labels.values]
    if len(named) >= max(2, frame.shape[1] - 1):
        rows = set.intersection(*(set(labels.rows(name).tolist()) for name, labels in named))
        if rows:
            yield min(rows), "the header again"


def _units(frame: pd.DataFrame, texts: dict[str, DistinctTexts]) -> Findings:
    if any(pd.notna(frame[name].iloc[0]) for name in frame.columns if name not in texts):
        return
    if any(_is_measure(labels.at(0)) for labels in texts.values()):
        return
    for labels in texts.values():
        if _is_lone_word(labels, labels.at(0)):
            yield 0, "a row of units or a second header"


def _labelled_total(frame: pd.DataFrame, texts: dict[str, DistinctTexts]) -> Findings:
    for labels in texts.values():
        for word in _total_words(labels):
            rows = labels.rows(word)
            row = int(rows[0])
            # "Total" is also a kind of surgery, and "ALL" a leukaemia: the word is not enough.
            if len(rows) == 1 and (
                _is_lone_word(labels, word)
                or _sums(frame, row).any()
                or _has_lone_gap(frame, row, word)
            ):
                yield row, "a totals row"


def _bare_total(frame: pd.DataFrame, texts: dict[str, DistinctTexts]) -> Findings:
    last = len(frame) - 1
    first = frame.iloc[:, 0]
    if pd.isna(first.iloc[last]) and first.count() == last:
        sums = _sums(frame, last)
        if sums.sum() >= 2 or (len(sums) and sums.all()):
            yield last, "a totals row"


def _footnote(frame: pd.DataFrame, texts: dict[str, DistinctTexts]) -> Findings:
    """A last row that is mostly empty, and has words where other rows have values."""
    filled = frame.columns[frame.iloc[-1].notna().to_numpy()]
    if 2 * len(filled) > frame.shape[1]:
        return
    if any(name not in texts or _is_measure(texts[name].at(-1)) for name in filled):
        return
    for name in filled:
        head = texts[name].values[:200]
        is_marked = name == frame.columns[0] and re.match(r"[*†]|\w+: ", texts[name].at(-1))
        if 2 * sum(map(_is_measure, head)) > len(head) or (is_marked and len(filled) == 1):
            yield len(frame) - 1, "a footnote"


def _sums(frame: pd.DataFrame, row: int) -> np.ndarray:
    """For each number in `row`, whether it is the sum of the rest of its column."""
    numbers = frame.select_dtypes("number").to_numpy(dtype=float)
    numbers = numbers[:, np.isfinite(numbers[row])]
    rest = np.nan_to_num(np.delete(numbers, row, axis=0))
    several_terms = np.count_nonzero(rest, axis=0) > 1
    return np.asarray(several_terms & np.isclose(rest.sum(axis=0), numbers[row], rtol=_TYPED_TOTAL))


def _has_lone_gap(frame: pd.DataFrame, row: int, word: str) -> bool:
    """Whether the last row alone leaves a column empty."""
    if row != len(frame) - 1 or row < 2 or word == "ALL":
        return False
    return bool((frame.iloc[row].isna() & (frame.count() == row)).any())

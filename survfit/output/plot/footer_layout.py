"""Arrange the numbers at risk, the key and the caption in the room under an Axes, in points."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.lines import Line2D

from survfit.output.plot.kept import CurveLine
from survfit.output.plot.lettering import LEAST_TYPE, Words, joined
from survfit.output.plot.panels import Array
from survfit.output.plot.styles import Style

_LEADING = 1.38
KEY_LENGTH = 2.4
_GAP = 0.6
_CAPTION_SCALE = 0.9
_FOLDED_LEADING = 1.15
_SHORT_NAME = 10  # characters: one such as "sex = 1" reads as a single word


class Entry(NamedTuple):
    """A name with its key, which follows the `line` if there is one."""

    label: Words
    style: Style
    line: CurveLine | None = None

    def key(self, **properties: Any) -> Line2D:
        return Line2D([], [], **self.style._asdict(), **properties)

    def lead(self, key: Any) -> None:
        if self.line is not None:
            self.line.lead(key)


class RiskRows(NamedTuple):
    """`widest` is the widest count. Each row has a line for each of the `quantities`, if any."""

    title: Words
    rows: list[Entry]
    counts: Callable[[Array], Array]
    widest: Words
    named: bool
    quantities: list[Words]
    bracketed: bool

    def cell_width(self, size: float, folded: bool) -> float:
        """With `folded`, a count in brackets goes under the one that it follows."""
        count = self.widest.text
        if self.bracketed:
            count = f"({count})" if folded else f"{count} ({count})"
        return self.widest._replace(text=count).width(size)


@dataclass
class Content:
    """`edits` are what the caller has written in place of our words."""

    tables: list[RiskRows] = field(default_factory=list)
    key: list[Entry] = field(default_factory=list)
    key_title: Words | None = None
    results: list[Words] = field(default_factory=list)
    caption: list[Words] = field(default_factory=list)
    folded: bool = False
    names_above: bool = False
    edits: dict[Words, Words] = field(default_factory=dict)


class Room(NamedTuple):
    """The width and height of the whole cell, and the y axis's share of the width."""

    width: float
    height: float
    y_axis: float


class Fitted(NamedTuple):
    """Our words, and what is shown for them."""

    source: Words
    shown: Words


class Placed(NamedTuple):
    """Text by its top left corner, from the left of the Axes and down from the footer's top."""

    words: Fitted
    x: float
    top: float
    size: float
    role: str


@dataclass
class FooterLayout:
    """The footer needs `reach` and `right` beyond the sides of the Axes, and starts at `left`."""

    size: float
    folded: bool = False
    reach: float = 0.0
    left: float = 0.0
    right: float = 0.0
    height: float = 0.0
    splits_words: bool = False
    texts: list[Placed] = field(default_factory=list)
    keys: list[tuple[Entry, float, float]] = field(default_factory=list)
    row_tops: list[float] = field(default_factory=list)

    def write(self, words: Fitted, x: float, role: str, size: float | None = None) -> None:
        """Add text at the bottom."""
        self.texts.append(Placed(words, x, self.height, size or self.size, role))
        self.height += words.shown.n_lines * _LEADING * (size or self.size)

    def name(self, label: Fitted, entry: Entry, x: float, role: str = "label") -> None:
        self.keys.append((entry, x, self.height + 0.5 * self.size))
        self.write(label, x + (KEY_LENGTH + _GAP) * self.size, role)


def arrange(content: Content, room: Room, size: float, least: float) -> FooterLayout:
    """The largest type that leaves the curves their share. Names are cut only as a last resort."""
    sizes = {max(size * 0.92**step, min(least, size)) for step in range(30)}
    legible = sorted({max(each, min(LEAST_TYPE, size)) for each in sizes}, reverse=True)
    smaller = sorted((each for each in sizes if each < legible[-1]), reverse=True)
    trials = [(each, False, 0.5) for each in legible]
    trials += [(each, False, 0.62) for each in (legible[-1], *smaller[:2])]
    trials += [(each, True, 0.62) for each in (legible[-1], *smaller)]
    for each, cut, share in trials:
        beside = _Arranger(content, room, each, cut=cut, above=False).layout
        above = _Arranger(content, room, each, cut=cut, above=True).layout
        is_better_above = above.height < 0.95 * beside.height or beside.splits_words
        layout = above if is_better_above or content.names_above else beside
        if layout.height <= share * room.height:
            break
    return layout


class _Arranger:
    """With `above`, each name has a line of its own over its numbers. `cut` shortens names."""

    def __init__(self, content: Content, room: Room, size: float, *, cut: bool, above: bool):
        self._content, self._size, self._cut, self._above = content, size, cut, above
        self._indent = (KEY_LENGTH + _GAP) * size
        self.layout = layout = FooterLayout(size, content.folded)
        tables = content.tables
        overhang = max((each.cell_width(size, content.folded) / 2 for each in tables), default=0.0)
        self._named = sum(len(t.rows) for t in tables) > 1 or any(t.named for t in tables)
        self._width = room.width - overhang
        self._label_room = (room.width if above else 0.36 * room.width) - self._indent - overhang
        layout.right, layout.reach = overhang, overhang + self._room_for_names()
        layout.left = max(layout.reach, room.y_axis)
        title = None
        for table in tables:
            if table.title != title:
                layout.height += _GAP * size
                if (title := table.title).text:
                    layout.write(self._wrapped(title, 1.15 * size), -layout.left, "title")
            for row in table.rows:
                self._add_row(table, row)
        self._add_key()
        self._add_notes()

    def _wrapped(self, words: Words, size: float) -> Fitted:
        return Fitted(words, self._content.edits.get(words) or words.wrapped(size, self._width))

    def _label(self, words: Words, room: float) -> Fitted:
        fitted = words.shortened if self._cut else words.wrapped
        return Fitted(words, self._content.edits.get(words) or fitted(self._size, room))

    def _room_for_names(self) -> float:
        """To the left of the first column."""
        size, tables, widths = self._size, self._content.tables, []
        for table in tables:
            if table.quantities:
                widths += [self._wrapped(each, size).shown.width(size) for each in table.quantities]
            elif self._named and not self._above:
                names = [row.label for row in table.rows]
                shown = (self._label(name, self._label_room).shown for name in names)
                widths += [self._indent + each.width(size) for each in shown]
                longest = max(
                    name.width(size) if len(name.text) <= _SHORT_NAME else name.longest_word(size)
                    for name in names
                )
                self.layout.splits_words |= not self._cut and longest > self._label_room
        return max(widths) + 1.5 * _GAP * size if widths else 0.0

    def _add_row(self, table: RiskRows, row: Entry) -> None:
        layout, size, x = self.layout, self._size, -self.layout.left
        top = layout.height
        if table.quantities:
            if self._named:
                layout.name(
                    self._label(row.label, self._width / 1.15 - self._indent), row, x, "title"
                )
            for quantity in table.quantities:
                layout.row_tops.append(layout.height)
                layout.write(self._wrapped(quantity, size), x, "label")
            layout.height += 0.25 * size
            return
        if self._named:
            layout.name(self._label(row.label, self._label_room), row, x)
        if self._above and self._named:
            top = layout.height
        layout.row_tops.append(top)
        if table.bracketed and layout.folded:
            layout.row_tops.append(top + _FOLDED_LEADING * size)
        gap = 0.25 if self._named and (self._above or layout.folded) else 0.0
        layout.height = max(layout.height, layout.row_tops[-1] + (_LEADING + gap) * size)

    def _add_key(self) -> None:
        """In as many columns as fit, each read downwards."""
        layout, size, entries = self.layout, self._size, self._content.key
        if not entries:
            return
        layout.height += _GAP * size
        if (title := self._content.key_title) is not None:
            layout.write(self._wrapped(title, 1.15 * size), -layout.left, "title")
        labels = [self._label(entry.label, self._width - self._indent) for entry in entries]
        column = max(label.shown.width(size) for label in labels) + self._indent + 1.2 * size
        n_rows = math.ceil(len(labels) / max(1, int(self._width // column)))
        top = bottom = layout.height
        for i, (label, entry) in enumerate(zip(labels, entries, strict=True)):
            if i % n_rows == 0:
                layout.height = top
            layout.name(label, entry, i // n_rows * column - layout.left)
            bottom = max(bottom, layout.height)
        layout.height = bottom

    def _add_notes(self) -> None:
        layout, size, content = self.layout, self._size, self._content
        if content.results or content.caption:
            layout.height += _GAP * size
        for result in content.results:
            layout.write(self._wrapped(result, size), -layout.left, "result")
        if content.caption:
            small = max(_CAPTION_SCALE * size, min(LEAST_TYPE, size))
            caption = self._wrapped(joined(content.caption, " "), small)
            layout.write(caption, -layout.left, "caption", small)

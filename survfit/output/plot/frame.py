"""Everything around the curves of one Axes, which may hold several fits."""

from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from survfit.output.plot import styles
from survfit.output.plot.corners import CORNERS, free_corner
from survfit.output.plot.footer import Footer
from survfit.output.plot.footer_layout import SMALLEST_TYPE, Content, Entry, Layout, Room, arrange
from survfit.output.plot.lettering import Words, points, words
from survfit.output.plot.model import Panel
from survfit.output.plot.placement import (
    Occupant,
    Placer,
    Sides,
    free_margins,
    in_points,
    occupant_of,
    shrunk,
)
from survfit.output.plot.ticks import size_in_points

_CORNER_PAD = 5.0


class Frame(Occupant):
    """The legend and the results take free corners; where there is none, they go in the footer."""

    def __init__(self, ax: Axes, scales: str) -> None:
        self.ax, self.scales, self.size = ax, scales, 1.02 * points("small")
        self.content = Content()
        self.entries: dict[Any, Entry] = {}  # by line
        self.n_hues = 0
        self.lines: list[Path] = []
        self.bands: list[Path] = []
        self.legend: Legend | None = None
        self.footer = Footer(ax, styles.ink())
        self.footer.tables = self.content.tables
        self._results: Text | None = None
        self._legend_place: Any = None
        self._legend_is_hidden = False
        self._fitted: dict[Text, tuple[Words, str, float, float]] = {}
        self._measured: tuple[object, Sides] = (None, Sides())
        Placer(ax, self)

    @staticmethod
    def on(ax: Axes) -> "Frame | None":
        occupant = occupant_of(ax)
        return occupant if isinstance(occupant, Frame) else None

    @property
    def is_present(self) -> bool:
        return self.footer in self.ax.artists

    def label(self, panel: Panel) -> None:
        """Write the panel's words, and keep any label that the Axes has and the panel leaves open."""
        ax = self.ax
        for artist, text in ((ax.xaxis.label, panel.xlabel), (ax.yaxis.label, panel.ylabel)):
            if text.given or not artist.get_text():
                self._write(artist, text.text)
        if panel.title is not None:
            self._write(ax.set_title(""), panel.title)
        self.content.caption += [
            part for part in map(words, panel.caption) if part not in self.content.caption
        ]
        if panel.xticks is not None:
            ax.set_xticks(panel.xticks)
        ax.spines[["top", "right"]].set_visible(False)

    def _write(self, artist: Text, text: str) -> None:
        full = words(text)
        size = self._fitted[artist][2] if artist in self._fitted else artist.get_fontsize()
        full.put(artist).set_fontsize(size)
        self._fitted[artist] = (full, full.text, float(size), float(size))

    def add_results(self, results: list[str]) -> None:
        if results:
            self.content.results += map(words, results)
            families = dict.fromkeys(f for each in self.content.results for f in each.families)
            text = "\n".join(each.text for each in self.content.results)
            self._results = self._results or self.ax.text(
                0, 0, "", size=self.size, transform=self.ax.transAxes, in_layout=False
            )
            Words(text, tuple(families)).put(self._results)

    def show_legend(self) -> None:
        """Of our curves, and of whatever else on the Axes has a label."""
        handles, labels = self.ax.get_legend_handles_labels()
        if not handles:
            return
        self.legend = self.ax.legend(
            handles,
            labels,
            loc="upper right",
            fontsize=self.size,
            frameon=False,
            handlelength=2.6,
            labelspacing=0.35,
            borderpad=0.1,
            borderaxespad=_CORNER_PAD / self.size,
        )
        self.legend.set_in_layout(False)
        self._legend_place, self._legend_is_hidden = _place_of(self.legend), False
        for handle, text in zip(handles, self.legend.get_texts(), strict=True):
            if handle in self.entries:
                self.entries[handle].label.put(text)

    def insets(self, cell: Bbox, renderer: Any, *, fresh: bool) -> Sides:
        ax = self.ax
        state = (cell.bounds, ax.figure.bbox.bounds, ax.viewLim.bounds, len(self.lines))
        if fresh or state != self._measured[0]:
            position = ax.get_position()
            self._measured = (state, self._measure(cell, renderer))
            if not fresh:
                ax.apply_aspect(position)
        return self._measured[1]

    def _measure(self, cell: Bbox, renderer: Any) -> Sides:
        ax, free = self.ax, free_margins(self.ax, cell, renderer)
        width, height = in_points(ax, cell).size
        content = replace(self.content, key=[], results=[])
        # Start from the whole cell, so that the outcome does not depend on earlier drawings.
        ax.apply_aspect(cell)
        insets = Sides()
        for final in (False, True):
            self._fit_labels()
            axes = self._axis_extents(renderer)
            outside = Sides(*map(min, axes, free))
            room = Room(
                width + outside.left,
                height + outside.bottom + outside.top - axes.bottom - axes.top,
                axes.left,
            )
            if final:
                content = self._without_a_corner(renderer)
            layout = arrange(content, room, self.size) if self.footer.get_visible() else Layout(1)
            insets = Sides(
                max(axes.left, layout.left) - outside.left,
                axes.bottom + layout.height - outside.bottom,
                max(axes.right, layout.right) - outside.right,
                axes.top - outside.top,
            )
            ax.apply_aspect(shrunk(ax, cell, insets))
        self.footer.layout, self.footer.drop = layout, round(axes.bottom, 1)
        return insets

    def _axis_extents(self, renderer: Any) -> Sides:
        """How far ticks, labels and titles reach beyond the Axes."""
        ax, scale = self.ax, 72 / self.ax.figure.dpi
        x_axis, y_axis = (
            (axis.get_tightbbox(renderer, for_layout_only=True) if ax.axison else None) or ax.bbox
            for axis in (ax.xaxis, ax.yaxis)
        )
        children = [child.get_tightbbox(renderer) for child in ax.child_axes]
        box = Bbox.union([ax.bbox, x_axis, y_axis, *filter(None, children)])
        lines = max(len(ax.get_title(side).splitlines()) for side in ("left", "center", "right"))
        title = lines and 6 + 1.25 * lines * float(ax.title.get_fontsize())
        return Sides(
            (ax.bbox.x0 - box.x0) * scale,
            (ax.bbox.y0 - box.y0) * scale,
            max((box.x1 - ax.bbox.x1) * scale, 4),
            max((box.y1 - ax.bbox.y1) * scale, title, 4),
        )

    def _fit_labels(self) -> None:
        """Shrink, then wrap, our labels that are longer than their side, unless since changed."""
        width, height = size_in_points(self.ax)
        for artist, (full, text, size, current) in list(self._fitted.items()):
            if (artist.get_text(), artist.get_fontsize()) != (text, current):
                del self._fitted[artist]
                continue
            room = height if artist is self.ax.yaxis.label else width
            share = room / max(full.width(size), 1)
            current = size if share >= 1 else max(size * max(share, 0.75), SMALLEST_TYPE)
            text = full.text if share >= 0.75 else full.wrapped(current, room).text
            artist.set(text=text, fontsize=current)
            self._fitted[artist] = (full, text, size, current)

    def _without_a_corner(self, renderer: Any) -> Content:
        """The footer's content, with the legend and the results if they have no corner."""
        legend_fits, results_fit = self._take_corners(renderer)
        in_table = [row for table in self.content.tables for row in table.rows]
        key = list(self.entries.values())
        if legend_fits or all(entry in in_table for entry in key):
            key = []
        return replace(self.content, key=key, results=[] if results_fit else self.content.results)

    def _take_corners(self, renderer: Any) -> tuple[bool, bool]:
        """Say whether the legend and the results have found a place."""
        legend = results = True
        ax, pad, taken = self.ax, _CORNER_PAD * self.ax.figure.dpi / 72, None
        if (own := self._own_legend()) is not None:
            box = own.get_window_extent(renderer)
            found = free_corner(ax, box, pad, self.lines, self.bands)
            # A legend with the caller's own entries has no substitute.
            legend = found is not None or len(own.get_texts()) > len(self.entries)
            if found is not None:
                own.set_loc(found[0])
                self._legend_place, taken = _place_of(own), found[1]
            self._legend_is_hidden = not legend
            own.set_visible(legend)
        elif (other := ax.get_legend()) is not None and other.get_visible():
            taken = other.get_window_extent(renderer)
        if (text := self._results) is not None:
            text.set_visible(True)
            box = text.get_window_extent(renderer)
            found = free_corner(ax, box, pad, self.lines, self.bands, taken)
            results = found is not None
            text.set_visible(results)
            if found is not None:
                across, up = CORNERS[found[0]]
                corner = found[1].p0 + found[1].size * (across, up)
                text.set_position(tuple(ax.transAxes.inverted().transform(corner).round(4)))
                text.set(ha=("left", "right")[across], va=("bottom", "top")[up])
        return legend, results

    def _own_legend(self) -> Legend | None:
        """Our legend, unless the caller has replaced, moved or hidden it."""
        legend = self.legend
        if legend is None or self.ax.get_legend() is not legend:
            return None
        if _place_of(legend) != self._legend_place:
            legend.set(visible=legend.get_visible() or self._legend_is_hidden, in_layout=True)
            self.legend = None
        return self.legend if legend.get_visible() or self._legend_is_hidden else None

    def settle(self, renderer: Any) -> None:
        self._fit_labels()
        self.footer.refresh()


def _place_of(legend: Legend) -> tuple[Any, bool]:
    # A legend has `set_loc`, but no public way to read it.
    return getattr(legend, "_loc", None), legend.get_bbox_to_anchor() is legend.parent.bbox

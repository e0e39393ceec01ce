"""Find a corner of the Axes that the curves leave free."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import Bbox

# Each as the shares of the spare width and height that lie to its left and below it.
CORNERS = {"upper right": (1, 1), "lower left": (0, 0), "upper left": (0, 1), "lower right": (1, 0)}


def free_corner(
    ax: Axes,
    box: Bbox,
    pad: float,
    lines: Sequence[Path],
    bands: Sequence[Path],
    taken: Bbox | None = None,
) -> tuple[str, Bbox] | None:
    """Where a box of this size meets no line, and if possible no band. Paths are in data units."""
    inside = ax.bbox.padded(-pad)
    spare_x, spare_y = inside.width - box.width, inside.height - box.height
    if min(spare_x, spare_y) < 0:
        return None
    lines, bands = ([_in_pixels(ax, path) for path in paths] for paths in (lines, bands))
    on_a_band = None
    for name, (across, up) in CORNERS.items():
        place = Bbox.from_bounds(inside.x0 + across * spare_x, inside.y0 + up * spare_y, *box.size)
        if (taken is not None and place.overlaps(taken)) or _meets(lines, place.padded(2), False):
            continue
        if not _meets(bands, place, True):
            return name, place
        on_a_band = on_a_band or (name, place)
    return on_a_band


def _in_pixels(ax: Axes, path: Path) -> Path:
    vertices = ax.transData.transform(path.vertices)
    return Path(vertices[np.isfinite(vertices).all(axis=1)])


def _meets(paths: Sequence[Path], box: Bbox, filled: bool) -> bool:
    return any(len(path) and path.intersects_bbox(box, filled=filled) for path in paths)

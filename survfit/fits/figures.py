"""The figures of a fit."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from survfit.errors import SurvfitError
from survfit.fits.estimate import Estimate
from survfit.output.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(estimate: Estimate, ax: "Axes | None", **options: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    segments, coordinates, variables = estimate.rows()
    x = next(iter(coordinates.values()))
    y = variables["lx" if "lx" in variables else estimate.quantity]
    for curve, name in enumerate(estimate.curves.names()[:40]):
        rows = segments.rows_of(slice(curve, curve + 1))
        ax.step(x[rows], y[rows], where="post", label=name)
    return ax


def figure(estimate: Estimate, **options: Any) -> "Figure":
    from matplotlib.figure import Figure

    made = Figure()
    plot(estimate, made.add_subplot(), **options)
    return made


def render(figure: "Figure", format: str) -> bytes:
    from matplotlib import rc_context

    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "survfit"}):
        figure.savefig(buffer, format=format, metadata=undated.get(format))
    return buffer.getvalue()


def save(estimate: Estimate, path: str | os.PathLike[str]) -> None:
    format = Path(path).suffix[1:].lower()
    if format not in ("png", "svg", "pdf"):
        raise SurvfitError(f"The name {path} must end in .png, .svg or .pdf.")
    with replacing(path, [estimate.settings.source]) as temporary:
        temporary.write_bytes(render(figure(estimate), format))

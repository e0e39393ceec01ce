"""The figures of a fit. matplotlib is loaded only when one is drawn."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from survfit.core.arrays import quiet
from survfit.data.strata import Strata, Term
from survfit.errors import SurvfitError, listing
from survfit.fits.competing_estimate import CompetingEstimate
from survfit.fits.estimate import Estimate
from survfit.fits.figures import curves, forest
from survfit.fits.figures.options import Group, Options, assigned, checked, groups_of
from survfit.output.atomic import checked_target, replacing
from survfit.output.plot.model import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf", "tif", "tiff", "jpg", "jpeg")


@quiet
def plot(
    estimate: Estimate,
    ax: "Axes | None" = None,
    *,
    kind: str = "surv",
    ci: bool = True,
    censor_marks: bool = True,
    risk_table: bool | None = None,
    median: bool = False,
    pvalue: bool = False,
    limit: float | str | None = None,
    labels: Sequence[str] | Mapping[Any, str] | None = None,
    colors: Sequence[Any] | Mapping[Any, Any] | None = None,
    facet: str | None = None,
    xticks: ArrayLike | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    title: str | None = None,
) -> Any:
    """`Fit.plot`."""
    given = {name: value for name, value in locals().items() if name not in ("estimate", "ax")}
    panels = _panels(estimate, Options(**given))
    from survfit.output.plot import page

    if ax is None:
        axes = page.on_new_figure(panels, None if facet is None else title, pyplot=True)
    elif facet is not None and title is not None:
        raise SurvfitError(
            "With facet each Axes is titled by its value. Use figure.suptitle() for your own grid."
        )
    else:
        axes = page.on_axes(panels, ax, faceted=facet is not None)
    return axes[0] if facet is None else np.array(axes, dtype=object)


@quiet
def figure(estimate: Estimate, **options: Any) -> "Figure":
    """A figure that pyplot knows nothing of. The options are those of `plot`."""
    chosen = Options(**options)
    panels = _panels(estimate, chosen)
    from survfit.output.plot import page

    title = None if chosen.facet is None else chosen.title
    return page.on_new_figure(panels, title, pyplot=False)[0].figure.figure


def render(figure: "Figure", format: str) -> bytes:
    """The same figure gives the same bytes."""
    from survfit.output.plot import page

    return page.render(figure, format)


def save(estimate: Estimate, path: str | os.PathLike[str]) -> None:
    """Write the default figure in the format that the path's ending names."""
    sources = [estimate.settings.source]
    checked_target(path, sources)
    format = Path(path).suffix[1:].lower()
    if format not in FORMATS:
        endings = listing((f".{each}" for each in FORMATS), most=len(FORMATS))
        raise SurvfitError(f"Cannot tell the figure's format from {path}. End it in {endings}.")
    content = render(figure(estimate), format)
    with replacing(path, sources) as temporary:
        temporary.write_bytes(content)


def _panels(estimate: Estimate, options: Options) -> list[Panel]:
    groups = groups_of(estimate, options.facet)
    options = checked(estimate, options, max(len(g.strata) for g in groups))
    named, named_groups = estimate.strata, groups
    if isinstance(estimate, CompetingEstimate) and not named.terms:
        causes = np.arange(len(estimate.causes))
        named = Strata((Term("state", causes, np.array(estimate.causes, object)),), len(causes))
        named_groups = [Group(None, causes, causes, len(causes), named)]
    labels = assigned("labels", options.labels, named, named_groups)
    colors = assigned("colors", options.colors, named, named_groups)
    if options.kind == "forest":
        means = forest.means(estimate, options.limit)
        return [forest.panel(estimate, options, g, means, labels, colors) for g in groups]
    areas = None if options.limit is None else forest.means(estimate, options.limit)
    return [curves.panel(estimate, options, g, areas, labels, colors) for g in groups]

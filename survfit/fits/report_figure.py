"""A report's figure, with its caption."""

from functools import partial

from survfit.fits import figures
from survfit.fits.report_analysis import MOST_PANELS, Analysis, cut_note
from survfit.output.report.model import Block, Figure


def figure(analysis: Analysis) -> list[Block]:
    estimate = analysis.first(MOST_PANELS)
    drawn = figures.figure(estimate)
    width, height = map(float, drawn.get_size_inches())
    block = Figure(f"{estimate.title}.", partial(figures.render, drawn), width, height)
    return [
        block,
        *cut_note(len(estimate.strata), len(analysis.estimate.strata), "strata", "plot()"),
    ]

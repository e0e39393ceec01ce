"""Kaplan and Meier's integrals over a survival curve, which may have jumps and no derivative.

Both the curve and the number observable only fall, so the two ends of a cell bound what it adds.
Cells are halved until those bounds are tight, and so no jump can be missed.
"""

from collections.abc import Callable

import numpy as np

from survfit.core.arrays import TOLERANCE, Array, ratio
from survfit.errors import SurvfitError
from survfit.theory._checks import Function, evaluate

_SLACK = 1e-8  # between the bounds of one cell, relative to the whole integral
_NEGLIGIBLE = 1e-140  # survival whose square would be lost

# From ages, P and 1/N⁰ on a grid: the integral, and the cells that are still too wide.
Rule = Callable[[Array, Array, Array], tuple[float, Array]]


def rise(surv: Array) -> Array:
    """The integral of |dP|/P² over each cell. Once P is 0, its factor is 0 too."""
    return np.where(surv[1:] > _NEGLIGIBLE, ratio(-np.diff(surv), surv[:-1] * surv[1:]), 0)


def survival_rule(ages: Array, surv: Array, weight: Array) -> tuple[float, Array]:
    """(2h)."""
    step = rise(surv) * surv[-1] ** 2
    total = float(step @ (weight[:-1] + weight[1:]) / 2)
    return total, step * np.diff(weight) > _SLACK * total


def mean_life_rule(ages: Array, surv: Array, weight: Array) -> tuple[float, Array]:
    """(2l)."""
    width, step = np.diff(ages), rise(surv)
    area = np.append(np.cumsum((width * (surv[:-1] + surv[1:]) / 2)[::-1])[::-1], 0)
    total = float((step * area[:-1] * area[1:]) @ (weight[:-1] + weight[1:]) / 2)
    slack = step * (area[:-1] ** 2 * weight[1:] - area[1:] ** 2 * weight[:-1])
    return total, (slack > _SLACK * total) | (-np.diff(surv) * width > _SLACK * area[0])


def integrate(rule: Rule, surv: Function, observable: Function, end: float) -> float:
    """Apply a rule from age 0 to `end`, on a grid fine enough for it."""
    ages = np.linspace(0, end, 65)
    alive, watched = evaluate("surv", surv, ages), evaluate("observable", observable, ages)
    # A cell of no width holds any deaths at age 0.
    ages, alive, watched = np.append(0, ages), np.append(1, alive), np.append(watched[0], watched)
    while True:
        _check(ages, alive, watched)
        total, wide = rule(ages, np.minimum.accumulate(alive), ratio(1.0, watched))
        middle = (ages[:-1] + ages[1:]) / 2
        cells = np.flatnonzero(wide & (ages[:-1] < middle) & (middle < ages[1:]))
        if not cells.size:
            return total
        new = middle[cells]
        ages = np.insert(ages, cells + 1, new)
        alive = np.insert(alive, cells + 1, evaluate("surv", surv, new))
        watched = np.insert(watched, cells + 1, evaluate("observable", observable, new))


def _check(ages: Array, alive: Array, watched: Array) -> None:
    if (rises := np.diff(alive) > TOLERANCE).any():
        raise SurvfitError(
            f"surv rises or exceeds 1 at age {ages[1:][rises][0]:g}. It must give the chance of "
            "outliving an age, not of dying by it."
        )
    if (rises := np.diff(watched) > TOLERANCE * watched[0]).any():
        raise SurvfitError(
            f"observable rises at age {ages[1:][rises][0]:g}. It must count the items whose "
            "limit of observation is that age or later."
        )
    if (unseen := (watched == 0) & (alive > _NEGLIGIBLE)).any():
        raise SurvfitError(
            f"observable is 0 at age {ages[unseen][0]:g}, where survival cannot be estimated. "
            "Ask for an earlier age, or plan a longer study."
        )

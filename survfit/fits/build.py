"""Make each method's estimate from the evaluated formula."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from survfit.core import intervals
from survfit.core.actuarial import RULES_WITH_AGES
from survfit.core.arrays import Array
from survfit.core.intervals import Intervals
from survfit.core.segments import Segments
from survfit.data import grouped
from survfit.data.model import Model, apply_subset
from survfit.data.subjects import Subjects, read_subjects
from survfit.data.tables import read_table
from survfit.errors import DataError, SurvfitError, warn
from survfit.fits import arguments
from survfit.fits.actuarial_estimate import ActuarialEstimate
from survfit.fits.competing_estimate import CompetingEstimate
from survfit.fits.counting import count_subjects
from survfit.fits.estimate import Estimate, Settings
from survfit.fits.interval_estimate import IntervalEstimate, as_counts
from survfit.fits.life_table_estimate import LifeTableEstimate
from survfit.fits.product_limit_estimate import ProductLimitEstimate
from survfit.fits.reduced_sample_estimate import ReducedSampleEstimate
from survfit.formula.vector import MOST_VALUES


def build(model: Model, settings: Settings, *, ax: Any = None, censored: Any = None) -> Estimate:
    """`ax` is a number or a list by age, unless the model holds it as a column."""
    kind = ActuarialEstimate if settings.method == "actuarial" else LifeTableEstimate
    if settings.form != "Surv":
        return _warned(_from_table(kind, model, settings, ax))
    subjects = read_subjects(model, causes=settings.method == "aalen-johansen", censored=censored)
    if "breaks" in settings.options:
        return _warned(_from_subjects(kind, subjects, settings, ax))
    counted = count_subjects(subjects, settings, timefix=settings.options["timefix"])
    if counted.limits is not None:
        return ReducedSampleEstimate(*counted[:4], counted.limits)
    if subjects.causes is None:
        return ProductLimitEstimate(*counted[:5])
    assert counted.records is not None
    return CompetingEstimate(*counted[:4], counted.records, tuple(subjects.causes))


def _warned(estimate: IntervalEstimate) -> IntervalEstimate:
    if isinstance(estimate, ActuarialEstimate):
        estimate.warn_of_certain_death()
    elif isinstance(estimate, LifeTableEstimate) and estimate.is_period:
        estimate.warn_of_faulty_strata()
    elif (doubtful := (estimate.chain.p == 0) & (estimate.intervals.losses < 0)).any():
        where = estimate.strata.mention(estimate.intervals.segments.any(doubtful))
        warn(f"Deaths of late entrants make qx = 1 in {where}. Choose narrower intervals.")
    return estimate


def _from_subjects(
    kind: Callable[..., IntervalEstimate], subjects: Subjects, settings: Settings, ax: Any
) -> IntervalEstimate:
    closed, is_life_table = settings.options["closed"], kind is LifeTableEstimate
    bounds = _bounds(subjects, settings.options["breaks"], closed)
    if is_life_table and np.isinf(bounds[-1]):
        raise SurvfitError("A life table's last interval is closed: end breaks with a finite age.")
    bounds = bounds[np.isfinite(bounds)]
    if subjects.exit.min() < bounds[0]:
        early = intervals.interval_of(subjects.exit, bounds, closed) < 0
        cure = "Start breaks earlier, or leave these rows out with subset=."
        subjects.model.check(
            "exit", early, f"has times before the first break, {bounds[0]:g}. {cure}"
        )
    # Merging near ties could carry a time across a bound.
    settings, strata, n, table, *_ = count_subjects(subjects, settings, timefix=False)
    size = int(intervals.interval_count(table, bounds, closed).sum())
    arguments.check_size("The table", [size, 2], "Choose fewer breaks, or fewer strata.")
    with_ages = is_life_table or settings.options["rule"] in RULES_WITH_AGES
    counts = intervals.group(table, bounds, closed, with_ages=with_ages).trimmed()
    if is_life_table:
        counts = counts.where(np.isfinite(counts.end))
        if ax is not None:
            lived = grouped.fractions_by_age(ax, counts.start, bounds)
            if np.isnan(lived).any():
                raise DataError(f"ax needs a value for each of the {len(bounds) - 1} intervals.")
            counts = replace(counts, lived=lived)
    return _without_empty(
        kind(replace(settings, origin=float(bounds[0])), strata, n, counts, table)
    )


def _bounds(subjects: Subjects, breaks: float | list[float], closed: str) -> Array:
    if isinstance(breaks, list):
        return np.array(breaks)
    longest = max(float(subjects.exit.max()), 0.0)
    if not longest / breaks <= MOST_VALUES:
        raise SurvfitError(
            f"A width of {breaks:g} makes {longest / breaks:,.0f} breaks; "
            f"the limit is {MOST_VALUES:,}. Choose a wider one."
        )
    bounds = breaks * np.arange(int(longest / breaks) + 3)
    if round(breaks, 6) == breaks:
        bounds = np.round(bounds, 6)  # 0.3, not 0.30000000000000004
    return bounds[: intervals.interval_of(np.array([longest]), bounds, closed)[0] + 2]


def _from_table(
    kind: Callable[..., IntervalEstimate], model: Model, settings: Settings, ax: Any
) -> IntervalEstimate:
    model, outside = apply_subset(model)
    rows = read_table(model)
    if settings.form == "Grouped":
        _check_rule(model, settings.options.get("rule"))
        typed = grouped.read_grouped(rows)
    else:
        typed = (grouped.read_cohort if settings.form == "Cohort" else grouped.read_period)(
            rows, ax
        )
    segments = Segments.of_ids(typed.stratum, len(rows.strata))
    columns = typed._asdict()
    del columns["stratum"]
    if "entering" not in model and settings.form != "Period":
        leaving = as_counts(typed.deaths + typed.losses)
        columns["n_enter"] = segments.cumsum_back(leaving).astype(float)
    counts = Intervals(segments, **columns)
    if settings.form == "Period":
        assert counts.exposed is not None
        n = segments.sum(counts.exposed)
    else:
        n = counts.n_enter[segments.first]
        if counts.exposed is not None:
            n = np.where(np.isnan(n), counts.exposed[segments.first], n)
        counts = counts.trimmed()
    left_out = {"subset": outside} if outside else {}
    settings = replace(settings, left_out=left_out, origin=float(typed.start.min()))
    return _without_empty(kind(settings, rows.strata, as_counts(n), counts))


def _check_rule(model: Model, rule: str | None) -> None:
    lacking = [role for role in ("death_age", "loss_age") if role not in model]
    if rule in RULES_WITH_AGES and lacking:
        raise SurvfitError(
            f"The {rule} rule needs the mean ages at death and at loss, from the interval's "
            f"start. Add {' and '.join(f'{role} = ...' for role in lacking)} to Grouped()."
        )


def _without_empty(estimate: IntervalEstimate) -> IntervalEstimate:
    entered = estimate.intervals.segments.lengths > 0
    if not entered.any():
        raise DataError("There is nothing to fit: no one enters any interval.")
    return estimate if entered.all() else estimate.take(np.flatnonzero(entered))

"""The names and cells that the print, the table and the forest plot of subgroups share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from survfit.analyses.subgroups import SubgroupEffects
from survfit.estimates import arguments
from survfit.figures import numbers, wording
from survfit.figures.subgroups import forest
from survfit.formula.terms import parse_formula
from survfit.output.plot.sheets import ForestColumn, ForestSheet
from survfit.reports.analysis import cause_name
from survfit.reports.naming import joined, shortened
from survfit.reports.options import Presentation

COLUMNS = ("counts", "medians", "effect", "pvalue", "interaction")
USUAL_COLUMNS = ("counts", "medians", "effect", "interaction")
INTERACTION = "Interaction: Cochran’s Q."
_ANSWERS = {"FALSE": "No", "TRUE": "Yes"}
_ABBREVIATED = {numbers.NOT_REACHED: "NR", wording.NOT_ESTIMABLE: "NE"}


class SubgroupWords:
    """`shown` is checked. Its labels go by a group, a subgroup, or a pair (subgroup, level)."""

    def __init__(self, effects: SubgroupEffects, shown: Presentation) -> None:
        self.effects, self.options, self.digits = effects, effects.options, shown.digits
        self.unit = wording.unit_of(effects.settings, shown.unit)
        self.endpoint = shown.endpoint
        labels, described = shown.labels, effects.settings.labels
        place, in_order = effects.arms.split(blocks=False)
        given, usual = labels.of_groups(in_order), wording.group_names(in_order, described)
        self.arms = [shortened(given[i] or usual[i]) for i in place]
        self.names = [shortened(labels.title(name, described)) for name in effects.names]
        self.levels = []
        for subgroup, level in zip(effects.segments.ids, effects.levels, strict=True):
            own = labels.get(*((effects.names[subgroup], each) for each in _spellings(level)))
            self.levels.append(shortened(own or _ANSWERS.get(level, level).strip() or "(blank)"))

    @property
    def level(self) -> str:
        return f"{self.options['conf_int'] * 100:.10g}%"

    @property
    def quantity(self) -> str:
        options = self.options
        cause = options["cause"] and wording.in_sentence(cause_name(options["cause"]))
        if self.effects.is_ratio:
            kind = options["kind"].capitalize()
            return f"{kind} hazard ratio for {cause}" if cause else "Hazard ratio"
        if options["on"] == "surv":
            what = f"the probability of {cause}" if cause else "survival"
            return f"Difference in {what} at {self._time(options['time'])}"
        what = f"mean time in the state of {cause}" if cause else "mean survival"
        until = "" if np.isinf(options["limit"]) else f" up to {self._time(options['limit'])}"
        return f"Difference in {what}{until}"

    def _time(self, time: float) -> str:
        return wording.with_unit(numbers.exact(float(f"{time:.6g}")), self.unit)

    def of_arms(self, chosen: Sequence[str]) -> list[ForestColumn]:
        """Each has a cell for each level."""
        effects, columns = self.effects, []
        count, origin = numbers.for_counts(effects.n_event), effects.settings.origin
        time = numbers.for_times(effects.median, origin)
        usual = min(time.decimals, numbers.significant(effects.median - origin, 3).decimals)
        time = replace(time, decimals=usual if self.digits.time is None else self.digits.time)
        for side, arm in enumerate(self.arms):
            sizes = effects.n[:, side]
            if "counts" in chosen:
                pairs = zip(effects.n_event[:, side], sizes, strict=True)
                cells = [f"{count(events)}/{numbers.count(n)}" for events, n in pairs]
                columns.append(ForestColumn("Events/n", cells, over=arm))
            if "medians" in chosen and self.options["cause"] is None:
                pairs = zip(effects.median[:, side], sizes, strict=True)
                cells = [time(median) if n else wording.NOT_ESTIMABLE for median, n in pairs]
                heading = f"Median, {self.unit}" if self.unit else "Median"
                columns.append(ForestColumn(heading, cells, over=arm))
        return columns

    def of_effects(self, chosen: Sequence[str]) -> list[ForestColumn]:
        effects, columns = self.effects, []
        values = np.column_stack([effects.effect, effects.lower, effects.upper])
        if effects.is_ratio:
            name = "Hazard ratio"
            cells = [wording.ratio(x, low, high, self.digits.ratio) for x, low, high in values]
        else:
            name, given = "Difference", self.digits.time
            usual = numbers.significant(values, 3).decimals
            if self.options["on"] == "surv":
                name, given, usual, values = "Difference, %", self.digits.percent, 1, 100 * values
            rounding = numbers.Rounding(usual if given is None else given)
            cells = [rounding.with_limits(*row) for row in values]
        if "effect" in chosen:
            columns.append(ForestColumn(f"{name} ({self.level} CI)", cells))
        if "pvalue" in chosen:
            columns.append(ForestColumn("p-value", list(map(wording.pvalue, effects.pvalue))))
        return columns

    def interactions(self) -> ForestColumn:
        """With a cell for each subgroup, and none for all subjects."""
        cells = map(wording.pvalue, self.effects.interaction_pvalues[1:])
        return ForestColumn("p for interaction", ["", *cells])

    def basis(self) -> str:
        said = f"{self.quantity}: {self.arms[0]} against {self.arms[1]}"
        if blocks := joined([shortened(name) for name in self.effects.blocks]):
            said += f", {'stratified by' if self.effects.is_ratio else 'pooled over'} {blocks}"
        said += ", with robust limits." if "robust_because" in self.options else "."
        return f"{said} Events are weighted, and n is not." if "weights" in self.options else said

    def missing(self) -> str:
        counts = zip(self.names, self.effects.n_missing, strict=True)
        noun = row_noun(self.effects)
        gaps = [f"{name} in {numbers.counted(count, noun)}" for name, count in counts if count]
        return f"Missing, and left out of that subgroup only: {joined(gaps)}." if gaps else ""

    def sheet(self, columns: Any = None, **options: Any) -> ForestSheet:
        """`options` are fields of the sheet, which None leaves as they would be."""
        columns = USUAL_COLUMNS if columns is None else columns
        listed = columns if np.iterable(columns) and not isinstance(columns, str) else [columns]
        chosen = [arguments.choice("Each of columns", each, COLUMNS) for each in listed]
        left, right = self.of_arms(chosen), self.of_effects(chosen)
        tests = [self.interactions()] if "interaction" in chosen else []
        cells = {cell for column in (*left, *right, *tests) for cell in column.cells}
        key = [f"{short}, {long.lower()}." for long, short in _ABBREVIATED.items() if long in cells]
        notes = [self.basis(), INTERACTION if tests else "", self.missing(), *key]
        xlabel = self.quantity + (", percentage points" if self.options["on"] == "surv" else "")
        usual = {
            "xlabel": wording.quantity_label(xlabel, self.endpoint),
            "footnote": " ".join(filter(None, notes)),
        }
        given = {name: value for name, value in options.items() if value is not None}
        left, right, tests = (list(map(_brief, each)) for each in (left, right, tests))
        return forest(self.effects, self.names, self.levels, left, right, tests, **usual | given)


def row_noun(effects: SubgroupEffects) -> str:
    """A row is a record, if a subject may have several: as with a start, a stop and an event."""
    has_entry = len(parse_formula(effects.settings.formula).left.children) > 2
    return "record" if has_entry or {"id", "cluster"} & set(effects.options) else "subject"


def _brief(column: ForestColumn) -> ForestColumn:
    return column._replace(cells=[_ABBREVIATED.get(cell, cell) for cell in column.cells])


def _spellings(level: str) -> list[Any]:
    """A level's text, after the value that it stands for."""
    if level in _ANSWERS:
        return [level == "TRUE", level]
    with suppress(ValueError):
        return [float(level), level]
    return [level]

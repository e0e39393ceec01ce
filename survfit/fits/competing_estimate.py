"""The Aalen-Johansen estimate: a curve for each state of each stratum."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from survfit.core import product_limit
from survfit.core.arrays import Array, pick
from survfit.core.chain import Expectation
from survfit.core.incidence import Incidence
from survfit.core.robust import Records
from survfit.core.segments import Segments
from survfit.data.strata import Strata
from survfit.errors import SurvfitError, listing
from survfit.fits import tables
from survfit.fits.estimate import Point, Rows, Span
from survfit.fits.product_limit_estimate import median_follow_up
from survfit.fits.stepped import SteppedEstimate, check_influence_size, jackknife_covariance
from survfit.formula.vector import words

INITIAL_STATE = "(s0)"


@dataclass(frozen=True, eq=False)
class CompetingEstimate(SteppedEstimate):
    records: Records
    causes: tuple[str, ...]

    title = "Aalen-Johansen estimate"
    quantity = "pstate"

    @property
    def n_states(self) -> int:
        return len(self.causes) + 1

    @cached_property
    def curves(self) -> Strata:
        return self.strata.crossed("state", np.array([INITIAL_STATE, *self.causes], dtype=object))

    def cause_number(self, cause: Any) -> int:
        """The column of a cause, which need not be named if it is the only one."""
        if cause is None and len(self.causes) == 1:
            return 0
        name = words(np.array([cause]))[0] if np.isscalar(cause) else str(cause)
        if name not in self.causes:
            raise SurvfitError(f"Give cause= as one of {listing(map(repr, self.causes))}.")
        return self.causes.index(name)

    @cached_property
    def incidence(self) -> Incidence:
        return Incidence(self.table, self.records)

    def _given(self, age: float | None) -> Incidence:
        return self.incidence if age is None else Incidence(self.table.after(age), self.records)

    @cached_property
    def _layout(self) -> tuple[Segments, Array, Array]:
        """The curves' segments, and the state and the table's row of each of their rows."""
        segments, rows = self.table.segments.take(np.arange(len(self.curves)) // self.n_states)
        return segments, segments.ids % self.n_states, rows

    @property
    def _entering(self) -> Array:
        """The events by which each state is entered, with a column for each."""
        assert self.table.by_cause is not None
        return np.insert(self.table.by_cause, 0, 0, axis=1)

    def _estimates(self, incidence: Incidence) -> Point:
        _, state, rows = self._layout
        pstate = np.array([incidence.probability(k) for k in range(self.n_states)])
        variance = np.array(incidence.variances(len(self.causes)))
        return self.limits(pstate[state, rows], np.sqrt(variance[state, rows]))

    @cached_property
    def _point(self) -> Point:
        return self._estimates(self.incidence)

    def rows(self) -> Rows:
        segments, state, rows = self._layout
        counts = {"n_risk": self.table.n_risk[rows], "n_event": self._entering[rows, state]}
        estimates = dict(zip(("pstate", *Point._fields[1:]), self._point, strict=True))
        return Rows(segments, {"time": self.table.time[rows]}, counts | estimates)

    def event_rows(self, rows: Rows) -> Array:
        return self.table.n_event[self._layout[2]] > 0

    def overview(self) -> dict[str, Array]:
        n_event = self.table.segments.sum(self._entering).ravel()
        return {"n": np.repeat(self.n, self.n_states), "n_event": n_event}

    def notes(self) -> list[str]:
        notes = super().notes()
        if not self.table.n_censor.any() and self.options["censored"] is None:
            notes.append(
                "No one is censored. If a state here means censored, give it as censored=."
            )
        return notes

    def follow_up(self) -> tuple[Array, Array, Array]:
        return median_follow_up(self, self.records if "robust_because" in self.options else None)

    def quantile(self, level: float) -> tuple[Array, Array, Array]:
        raise self.refusal(
            "A quantile",
            "Use summary(times=) for the incidences, or expectation_of_life() for time in state.",
        )

    def span(self, age: float | None = None) -> Span:
        return self.span_of(self.incidence.steps.p, age)

    def point(self, times: Array, curve: Array, age: float | None = None) -> Point:
        segments, _, rows = self._layout
        estimates = self._point if age is None else self._estimates(self._given(age))
        found = segments.last_up_to(self.table.time[rows], times, curve)
        before, initial = self.start_values(), curve % self.n_states == 0
        starts = (1.0, 0.0, before["lower"], before["upper"])
        point = Point(
            *(pick(e, found, s * initial) for e, s in zip(estimates, starts, strict=True))
        )
        return self.where_defined(point, times, curve // self.n_states, age)

    def covariance(self, times: Array, of: str, age: float | None) -> Array:
        check_influence_size(self.records, times)
        incidence = self._given(age)
        by_state = zip(*(self._payoffs(incidence, time=time)[1] for time in times), strict=True)
        values = np.stack([jackknife_covariance(self.records, list(each)) for each in by_state], 1)
        std_err = self.point(times, np.arange(len(self.curves))[:, None], age).std_err
        return tables.where_defined(values.reshape(-1, len(times), len(times)), std_err)

    def _payoffs(
        self, incidence: Incidence, *, time: float | None = None, limit: Array | None = None
    ) -> tuple[list[Array], list[Array]]:
        """Each cause's probability at a time, or time up to a limit; each state's influences."""
        table = self.table
        if limit is None:
            value = (table.time <= time).astype(float)
        else:
            value = np.maximum(table.segments.spread(limit) - table.time, 0)
        paid = [incidence.payoff(cause, value) for cause in range(1, self.n_states)]
        influences = [influence for _, influence in paid]
        return [mean for mean, _ in paid], [-np.sum(influences, axis=0), *influences]

    def influence(
        self, age: float | None, *, time: float | None = None, limit: Array | None = None
    ) -> tuple[Records, list[Array]]:
        return self.records, self._payoffs(self._given(age), time=time, limit=limit)[1]

    def expectation(self, ages: Array, limit: Array, exact: bool) -> Expectation:
        if np.isinf(limit).any():
            raise self.refusal("An infinite limit", "The time spent after an event has no end.")
        by_age = [self._time_in_states(column, limit) for column in ages.T]
        return Expectation(*(np.stack(part, axis=1) for part in zip(*by_age, strict=True)))

    def _time_in_states(self, ages: Array, limit: Array) -> Expectation:
        incidence = self._given(self.age_of(ages))
        table, steps, segments = incidence.table, incidence.steps, self.table.segments
        means, influences = self._payoffs(incidence, limit=limit)
        chain = product_limit.chain(table, steps.p, steps.log_variance, self.settings.origin)
        free = chain.expectation(
            ages[:, None], limit, from_start=ages[:, None] <= self.settings.origin
        )
        reached = segments.last_up_to(table.time, limit, np.arange(len(segments)))
        assert table.by_cause is not None
        deaths = segments.sum(table.by_cause * (table.time <= segments.spread(limit))[:, None])
        parts = (
            [free.estimate[:, 0], *means],
            [self.records.covariance(each, each) for each in influences],
            [pick(incidence.probability(k), reached, 1.0 * (k == 0)) for k in range(self.n_states)],
            [deaths.sum(axis=1), *deaths.T],
        )
        return Expectation(*(np.stack(part, axis=1).ravel() for part in parts))

"""The reduced-sample estimate of a risk table and the limits of observation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from survfit.core import product_limit, quantiles
from survfit.core.arrays import Array
from survfit.core.chain import Expectation
from survfit.core.counts import Tally
from survfit.core.reduced_sample import Reduced
from survfit.core.segments import Segments
from survfit.fits import tables
from survfit.fits.estimate import Point, Rows, Span
from survfit.fits.product_limit_estimate import median_follow_up
from survfit.fits.stepped import SteppedEstimate


@dataclass(frozen=True, eq=False)
class ReducedSampleEstimate(SteppedEstimate):
    observation_limits: Tally

    title = "Reduced-sample estimate"

    @cached_property
    def reduced(self) -> Reduced:
        return Reduced(self.table, self.observation_limits)

    def columns_at(self, times: Array, stratum: Array) -> dict[str, Array]:
        observable, surviving, surv, variance = self.reduced.at(times, stratum)
        point = self.limits(surv, np.sqrt(variance))
        return {"n_observable": observable, "n_surviving": surviving, **point._asdict()}

    @cached_property
    def _rows(self) -> Rows:
        segments, time = self.reduced.changes
        return Rows(segments, {"time": time}, self.columns_at(time, segments.ids))

    def rows(self) -> Rows:
        return self._rows

    def default_times(self) -> tuple[Array, Array]:
        events = self.table.n_event > 0
        return self.table.time[events], self.table.segments.ids[events]

    @cached_property
    def path(self) -> tuple[Segments, Array, Point]:
        """The estimate at each of its times and just after it, as the two can differ."""
        segments, time = self.reduced.changes
        at, after = (self.reduced.at(time, segments.ids, after=flag) for flag in (False, True))
        ended = after.n_observable == 0
        surv = np.stack([at.surv, np.where(ended, at.surv, after.surv)], axis=1).ravel()
        variance = np.stack([at.variance, np.where(ended, at.variance, after.variance)], axis=1)
        point = self.limits(surv, np.sqrt(variance.ravel()))
        return Segments(2 * segments.offsets), np.repeat(time, 2), point

    def overview(self) -> dict[str, Array]:
        segments, time, point = self.path
        curves = {"median": point.surv, "lower": point.lower, "upper": point.upper}
        medians = {name: quantiles.step_median(segments, time, c) for name, c in curves.items()}
        return {"n": self.n, "n_event": self.table.segments.sum(self.table.n_event), **medians}

    def quantile(self, level: float) -> tuple[Array, Array, Array]:
        segments, time, point = self.path
        found, lower, upper = (
            quantiles.step_quantile(segments, time, curve, level)
            for curve in (point.surv, point.lower, point.upper)
        )
        return found, lower, upper

    def follow_up(self) -> tuple[Array, Array, Array]:
        return median_follow_up(self)

    def span(self, age: float | None = None) -> Span:
        last = self.reduced.last_limit
        final = self.reduced.at(last, np.arange(len(last))).surv
        zero = np.where(final == 0, self.table.last_time, np.nan)
        return Span(self.origins, last, zero)

    def point(self, times: Array, curve: Array, age: float | None = None) -> Point:
        surv, variance = self.reduced.given(times, curve, age)
        return self.limits(surv, np.where(surv > 1, np.nan, np.sqrt(variance)))

    def variance(self, times: Array, curve: Array, of: str, exact: bool) -> dict[str, Array]:
        point = self.reduced.at(times, curve)
        effective_n = product_limit.effective_size(point.surv, point.variance)
        return {"variance": point.variance, "effective_n": effective_n}

    def covariance(self, times: Array, of: str, age: float | None) -> Array:
        std_err = self.point(times, self.table.segments.column, age).std_err
        return tables.where_defined(self.reduced.covariance(times, age), std_err)

    def expectation(self, ages: Array, limit: Array, exact: bool) -> Expectation:
        # A curve at zero adds nothing after its last limit.
        limit = np.where(np.isinf(limit), self.reduced.last_limit, limit)
        by_age = [
            self.reduced.expectation(self.settings.origin, self.age_of(a), limit) for a in ages.T
        ]
        return Expectation(*(np.stack(part, axis=1) for part in zip(*by_age, strict=True)))

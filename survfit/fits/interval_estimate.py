"""What actuarial and life tables have in common: a chain of intervals with bounds."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from survfit.core import product_limit, quantiles
from survfit.core.arrays import Array, pick
from survfit.core.blocks import BLOCK, each, thread_count
from survfit.core.chain import Chain, Expectation
from survfit.core.counts import RiskTable
from survfit.core.intervals import Intervals
from survfit.core.segments import Segments
from survfit.errors import SurvfitError, listing
from survfit.fits import tables
from survfit.fits.estimate import Estimate, Point, Span
from survfit.fits.product_limit_estimate import ProductLimitEstimate, median_follow_up
from survfit.formula.vector import words


@dataclass(frozen=True, eq=False)
class IntervalEstimate(Estimate):
    """`subjects` is the table of exact times, if the intervals were counted from `Surv` rows."""

    intervals: Intervals
    subjects: RiskTable | None = None

    @property
    @abstractmethod
    def chain(self) -> Chain: ...

    @property
    @abstractmethod
    def exposed(self) -> Array:
        """The number at risk in each interval, for a test of grouped counts."""

    @abstractmethod
    def compute_columns(self) -> dict[str, Array]:
        """The table's estimates, as floats, for every interval."""

    @abstractmethod
    def warn_of_doubts(self) -> None: ...

    @cached_property
    def columns(self) -> dict[str, Array]:
        """`compute_columns`, a few strata at a time, which spares fresh memory for temporaries."""
        rows = self.intervals.segments
        if rows.size <= BLOCK:
            return self.compute_columns()

        def of(strata: slice) -> dict[str, Array]:
            chosen = np.arange(strata.start, strata.stop)
            labels, table = self.strata.take(chosen), self.intervals.part(strata)
            return type(self)(self.settings, labels, self.n[chosen], table).compute_columns()

        def fill(strata: slice) -> None:
            for name, values in of(strata).items():
                columns[name][rows.rows_of(strata)] = values

        columns = {name: np.empty(rows.size) for name in of(slice(0, 1))}
        each(fill, rows.shares(2 * rows.size // BLOCK), thread_count(rows.size))
        return columns

    @property
    def origins(self) -> Array:
        return self.intervals.start[self.intervals.segments.first]

    @cached_property
    def known_end(self) -> Array:
        """Each interval's end, but an open one's start."""
        return np.where(np.isinf(self.intervals.end), self.intervals.start, self.intervals.end)

    def span(self, age: float | None = None) -> Span:
        rows, end = self.intervals.segments, self.known_end
        wiped_out = (self.chain.p == 0) & np.isfinite(self.intervals.end)
        if age is not None:
            wiped_out &= (end > age) | (np.arange(rows.size) == rows.spread(rows.last))
        first = self.origins if self.subjects is None else self.subjects.first_entry(self.origins)
        return Span(first, end[rows.last], pick(end, rows.last_where(wiped_out)))

    def on_bounds(self, name: str, values: Array, *, after: float | None = None) -> Array:
        table, rows = self.intervals, self.intervals.segments
        own = np.insert(self.known_end, rows.first, self.origins)
        segments = Segments.of_lengths(rows.lengths + 1)
        slack = 1e-9 * np.abs(np.where(np.isinf(values), 0, values))
        nearest = pick(own, segments.first_from(own, values - slack))
        found = np.abs(nearest - values) <= slack
        if name == "limit":
            span = self.span(after)
            found_elsewhere = (values >= span.zero[:, None]) | np.isinf(values)
            outside = (values > span.last[:, None]) & np.isfinite(table.end[rows.last])[:, None]
        else:
            found_elsewhere = np.zeros(values.shape, dtype=bool)
            outside = (values > own[segments.last][:, None]) | (values < self.origins[:, None])
        if not (found | found_elsewhere).all():
            found_elsewhere |= outside & self._is_some_bound(values, own)
        if (wrong := ~(found | found_elsewhere)).any():
            stratum = int(wrong.any(axis=1).argmax())
            bounds, value = np.unique(own[segments.ids == stratum]), values[wrong][0]
            start = max(0, min(int(np.searchsorted(bounds, value)) - 15, len(bounds) - 30))
            where = self.strata.mention(np.arange(len(rows)) == stratum)
            raise SurvfitError(
                f"{name} must be a bound of the intervals, and {value:g} is not. Those of {where} "
                f"are {'..., ' * (start > 0)}{listing(words(bounds[start:]), most=30)}."
            )
        return np.where(found, nearest, values)

    def shared_limit(self, limit: float, span: Span) -> float:
        table = self.intervals
        alive = ~(table.end > table.segments.spread(span.zero))
        ends, holders = np.unique(np.round(table.end[alive], 9), return_counts=True)
        holders += np.searchsorted(np.sort(np.round(span.zero, 9)), ends)  # the dead take any
        shared = ends[(holders >= len(span.zero)) & (ends <= np.round(limit, 9))]
        return float(shared[-1]) if len(shared) and shared[-1] != np.round(limit, 9) else limit

    def _is_some_bound(self, values: Array, bounds: Array) -> Array:
        breaks = self.options.get("breaks", [])
        if isinstance(breaks, float):
            return np.isclose(values / breaks, np.rint(values / breaks), rtol=1e-9, atol=0)
        distinct = np.unique(np.concatenate([bounds, breaks]))
        above = np.searchsorted(distinct, values - 1e-9 * np.abs(values))
        return np.asarray(np.isclose(distinct.take(above, mode="clip"), values, rtol=1e-9, atol=0))

    def _surv(
        self, times: Array, curve: Array, age: float | None, exact: bool = False
    ) -> tuple[Array, Array]:
        """Survival and its variance, NaN past the last closed interval unless all are dead."""
        span, last = self.span(age), self.known_end[self.intervals.segments.last][curve]
        # A time that misses the last bound by rounding error is on it.
        times = np.where(np.isclose(times, last, rtol=1e-12, atol=0), last, times)
        surv, variance = self.chain.given(age).at(np.minimum(times, last), curve, exact=exact)
        defined = (times <= last) | (surv == 0)
        if age is not None:
            defined &= span.has_survivors(np.array(age), curve)
        return np.where(defined, surv, np.nan), np.where(defined, variance, np.nan)

    def with_limits(self, surv: Array, variance: Array) -> Point:
        return self.limits(surv, np.where(surv > 0, np.sqrt(variance), np.nan))

    def point(self, times: Array, curve: Array, age: float | None = None) -> Point:
        return self.with_limits(*self._surv(times, curve, age))

    @cached_property
    def at_ends(self) -> Point:
        """The estimate at each interval's end, and NaN if that is open."""
        surv = np.where(np.isinf(self.intervals.end), np.nan, self.chain.surv)
        return self.with_limits(surv, self.chain.variance())

    def variance(self, times: Array, curve: Array, of: str, exact: bool) -> dict[str, Array]:
        surv, variance = self._surv(times, curve, None, exact)
        variance = np.where(surv > 0, variance, np.nan)
        return {"variance": variance, "effective_n": product_limit.effective_size(surv, variance)}

    def covariance(self, times: Array, of: str, age: float | None) -> Array:
        std_err = self.point(times, self.intervals.segments.column, age).std_err
        return tables.where_defined(self.chain.given(age).covariance(times), std_err)

    def expectation(self, ages: Array, limit: Array, exact: bool) -> Expectation:
        from_start = ages <= self.origins[:, None]
        return self.chain.expectation(ages, limit, from_start=from_start, exact=exact)

    def quantile(self, level: float) -> tuple[Array, Array, Array]:
        table, point = self.intervals, self.at_ends
        found, lower, upper = (
            quantiles.linear_quantile(table.segments, table.start, table.end, curve, level)
            for curve in (point.surv, point.lower, point.upper)
        )
        return found, lower, upper

    def risk_table(self) -> RiskTable:
        if self.subjects is not None:
            return self.subjects
        table, closed = self.intervals, np.isfinite(self.intervals.end)
        pairs = np.unique(np.round(np.stack([table.start, table.end])[:, closed], 9), axis=1)
        if (pairs[0, 1:] < pairs[1, :-1]).any():
            raise SurvfitError(
                "The groups have different intervals, which a log-rank test cannot match. "
                "Use compare()."
            )
        rounded = replace(table, start=np.round(table.start, 9), end=np.round(table.end, 9))
        return rounded.where(closed).as_risk_table(self.exposed[closed])

    def at_risk(self, times: Array, stratum: Array) -> Array:
        """Those who enter the interval that starts at each time, and NaN between bounds."""
        if self.subjects is not None:
            return self.subjects.at_risk(times, stratum, self.settings.origin)
        table = self.intervals
        rows = table.segments.first_from(table.start, times - 1e-9 * np.abs(times), stratum)
        entering = np.where(np.isnan(table.n_enter), self.exposed, table.n_enter)
        on_bound = np.isclose(pick(table.start, rows), times, rtol=1e-9, atol=0)
        ended = times >= table.end[table.segments.last][stratum]
        return np.where(on_bound, pick(entering, rows), np.where(ended, 0, np.nan))

    def follow_up(self) -> tuple[Array, Array, Array] | None:
        if self.subjects is None:
            return None
        return median_follow_up(
            ProductLimitEstimate(self.settings, self.strata, self.n, self.subjects)
        )

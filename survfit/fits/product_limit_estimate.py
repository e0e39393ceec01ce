"""The product-limit estimate of a risk table, with its usual or its robust variance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from survfit.core import product_limit, quantiles
from survfit.core.arrays import Array, pick
from survfit.core.chain import Chain, Expectation
from survfit.core.robust import Records, Score, held_between_events
from survfit.fits import tables
from survfit.fits.estimate import Point, Rows, Span
from survfit.fits.stepped import SteppedEstimate, check_influence_size, jackknife_covariance


@dataclass(frozen=True, eq=False)
class ProductLimitEstimate(SteppedEstimate):
    records: Records | None = None

    title = "Product-limit estimate"

    @cached_property
    def steps(self) -> product_limit.Steps:
        table, options = self.table, self.options
        return product_limit.steps(
            table.n_risk, table.n_event, table.n_tied, options["stype"], options["ctype"]
        )

    @cached_property
    def chain(self) -> Chain:
        steps = self.steps
        return product_limit.chain(self.table, steps.p, steps.log_variance, self.settings.origin)

    def _jackknife_error(self, terms: Array) -> Array:
        assert self.records is not None
        path = self.records.path(self.records.log_surv_score(self.table, terms))
        return np.sqrt(held_between_events(self.table, path.variance()))

    @cached_property
    def _variables(self) -> dict[str, Array]:
        table, options = self.table, self.options
        settings = (options[name] for name in ("stype", "ctype", "conf_int", "conf_type"))
        curve = product_limit.curve(table, *settings)
        if self.records is not None:
            std_err = curve.surv * self._jackknife_error(self.steps.log_variance)
            std_chaz = self._jackknife_error(self.steps.hazard_variance)
            curve = product_limit.Curve(*self.limits(curve.surv, std_err), curve.cumhaz, std_chaz)
        if (kind := options["conf_lower"]) != "usual":
            widened = product_limit.lower_std_err(table, curve.surv, curve.std_err, kind)
            curve = curve._replace(lower=self.limits(curve.surv, widened).lower)
        counts = {"n_risk": table.n_risk, "n_event": table.n_event, "n_censor": table.n_censor}
        return counts | curve._asdict()

    def rows(self) -> Rows:
        return Rows(self.table.segments, {"time": self.table.time}, self._variables)

    def given(self, age: float | None) -> "ProductLimitEstimate":
        return self if age is None else replace(self, table=self.table.after(age))

    def medians(self) -> tuple[Array, Array, Array]:
        segments, time, curves = self.table.segments, self.table.time, self._variables
        median, lower, upper = (
            quantiles.step_median(segments, time, curves[name])
            for name in ("surv", "lower", "upper")
        )
        return median, lower, upper

    def overview(self) -> dict[str, Array]:
        median, lower, upper = self.medians()
        n_event = self.table.segments.sum(self.table.n_event)
        return {"n": self.n, "n_event": n_event, "median": median, "lower": lower, "upper": upper}

    def follow_up(self) -> tuple[Array, Array, Array]:
        return median_follow_up(self, self.records)

    def quantile(self, level: float) -> tuple[Array, Array, Array]:
        segments, time, curves = self.table.segments, self.table.time, self._variables
        found, lower, upper = (
            quantiles.step_quantile(segments, time, curves[name], level)
            for name in ("surv", "lower", "upper")
        )
        return found, lower, upper

    def span(self, age: float | None = None) -> Span:
        return self.span_of(self.steps.p, age)

    def point(self, times: Array, curve: Array, age: float | None = None) -> Point:
        variables, before = self.given(age)._variables, self.start_values()
        rows = self.table.segments.last_up_to(self.table.time, times, curve)
        point = Point(
            *(pick(variables[name], rows, before.get(name, 0.0)) for name in Point._fields)
        )
        return self.where_defined(point, times, curve, age)

    def variance(self, times: Array, curve: Array, of: str, exact: bool) -> dict[str, Array]:
        surv, std_err, _, _ = self.point(times, curve)
        variance = std_err**2
        if exact:
            variance = np.where(
                np.isnan(variance), np.nan, self.chain.at(times, curve, exact=True)[1]
            )
        lower, upper = product_limit.effective_size_bounds(
            self.table, surv, times, curve, self.settings.origin
        )
        return {
            "variance": variance,
            "effective_n": product_limit.effective_size(surv, variance),
            "effective_n_lower": lower,
            "effective_n_upper": upper,
        }

    def covariance(self, times: Array, of: str, age: float | None) -> Array:
        given = self.given(age)
        if self.records is None:
            values = given.chain.covariance(times)
        else:
            check_influence_size(self.records, times)
            values = jackknife_covariance(self.records, [given._on_surv(time) for time in times])
        return tables.where_defined(
            values, self.point(times, self.table.segments.column, age).std_err
        )

    @cached_property
    def _score(self) -> Score:
        assert self.records is not None
        return self.records.log_surv_score(self.table, self.steps.log_variance)

    def _on_sum(self, at_stake: Array) -> Array:
        """Influences on a sum of survival, of which `at_stake` lies at or after each time."""
        assert self.records is not None
        return self.records.influence(self.records.scaled(self._score, -at_stake))

    def _on_surv(self, time: float) -> Array:
        segments = self.table.segments
        surv, _ = self.chain.at(np.array([time]), np.arange(len(segments)))
        return self._on_sum(segments.spread(surv) * (self.table.time <= time))

    def influence(
        self, age: float | None, *, time: float | None = None, limit: Array | None = None
    ) -> tuple[Records, list[Array]] | None:
        if self.records is None:
            return None
        given = self.given(age)
        if limit is not None:
            return self.records, [given._on_sum(given.chain.area_after(limit))]
        assert time is not None
        return self.records, [given._on_surv(time)]

    def expectation(self, ages: Array, limit: Array, exact: bool) -> Expectation:
        chain, table = self.chain, self.table
        if self.options["stype"] == 2:  # R keeps Greenwood's terms here
            terms = product_limit.greenwood_terms(table.n_risk, table.n_event)
            chain = product_limit.chain(table, chain.p, terms, self.settings.origin)
        result = chain.expectation(
            ages, limit, from_start=ages <= self.settings.origin, exact=exact
        )
        if self.records is not None:
            for j, column in enumerate(ages.T):
                given = self.given(self.age_of(column))
                influence = given._on_sum(given.chain.area_after(limit))
                result.variance[:, j] = self.records.covariance(influence, influence)
        return result


def median_follow_up(
    estimate: SteppedEstimate, records: Records | None = None
) -> tuple[Array, Array, Array]:
    """The median of the product-limit curve with events and losses exchanged."""
    options = {"conf_lower": "usual"} | estimate.options | {"stype": 1, "ctype": 1}
    return ProductLimitEstimate(
        replace(estimate.settings, options=options),
        estimate.strata,
        estimate.n,
        estimate.table.exchanged(),
        None if records is None else records.exchanged(),
    ).medians()

"""The columns of a cohort or current life table, with their variances and covariances."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from survfit.core import actuarial, life_table
from survfit.core.arrays import Array, as_counts, pick, ratio
from survfit.core.chain import Chain, Expectation
from survfit.core.confidence import normal_quantile
from survfit.core.counts import RiskTable
from survfit.errors import SurvfitError, listing, warn
from survfit.fits import tables
from survfit.fits.estimate import Rows, Span
from survfit.fits.interval_estimate import IntervalEstimate
from survfit.formula.vector import words

_SMALL_POPULATION = 5_000


@dataclass(frozen=True, eq=False)
class LifeTableEstimate(IntervalEstimate):
    title = "Life table"

    @property
    def is_period(self) -> bool:
        return self.settings.form == "Period"

    @cached_property
    def chain(self) -> Chain:
        if self.is_period:
            return life_table.period_chain(self.intervals, self.options["open_variance"])
        return life_table.cohort_chain(self.intervals)

    @property
    def exposed(self) -> Array:
        given = self.intervals.exposed
        return actuarial.share_lost(self.intervals, 0.5).exposed if given is None else given

    @cached_property
    def radix(self) -> Array:
        if self.options["radix"] is not None:
            return np.full(len(self.strata), self.options["radix"])
        observed = self.intervals.n_enter[self.intervals.segments.first]
        return np.where(observed > 0, observed, self.n).astype(float)

    @cached_property
    def undefined(self) -> Array:
        """The strata that have no complete expectation."""
        if self.is_period:
            return life_table.has_no_expectation(self.intervals)
        return np.zeros(len(self.strata), dtype=bool)

    def _remaining(self, exact: bool = False) -> tuple[Array, Array]:
        life, variance = self.chain.remaining(exact=exact)
        if self.undefined.any():
            unknown = self.intervals.segments.spread(self.undefined)
            life[unknown] = variance[unknown] = np.nan
        return life, variance

    def compute_columns(self) -> dict[str, Array]:
        table, chain, rows = self.intervals, self.chain, self.intervals.segments
        is_open, q = np.isinf(table.end), 1 - chain.p
        alive = rows.spread(self.radix) * rows.previous(chain.surv, 1.0)
        dying = alive * q
        if not self.is_period:
            # Where these are the counts themselves, they are shown without rounding error.
            counted = np.isclose(alive, table.n_enter, rtol=1e-11, atol=0) & (table.losses == 0)
            alive = np.where(counted, table.n_enter, alive)
            dying = np.where(counted, table.deaths, dying)
        lived = (chain.end - chain.start) * (alive - dying + chain.lived * dying)
        life, variance = self._remaining()
        if self.is_period:
            rate = life_table.death_rate(table)
            lived[is_open & ~(rate > 0)] = np.nan
        else:
            rate = ratio(dying, lived, np.nan)
        std_err = np.sqrt(variance)
        margin = normal_quantile(self.options["conf_int"]) * std_err
        return {
            "width": table.end - table.start,
            "mx": rate,
            "qx": q,
            "ax": np.where(is_open, np.nan, chain.lived),
            "lx": alive,
            "dx": dying,
            "Lx": lived,
            "Tx": alive * life,
            "ex": life,
            "qx_std_err": np.sqrt(chain.v),
            "ex_std_err": std_err,
            "ex_lower": life - margin,
            "ex_upper": life + margin,
        }

    def rows(self) -> Rows:
        return Rows(self.intervals.segments, {"age": self.intervals.start}, self.columns)

    def overview(self) -> dict[str, Array]:
        rows, variables = self.intervals.segments, self.columns
        first = {name: variables[name][rows.first] for name in variables if name.startswith("ex")}
        return {"n_event": as_counts(rows.sum(self.intervals.deaths)), **first}

    def notes(self) -> list[str]:
        origins, span = words(np.unique(self.origins)), self.span()
        notes = [f"ex is the expectation of life at age {listing(origins)}."]
        if (limited := np.isnan(span.zero)).any():
            ends = listing(words(np.unique(span.last[limited])))
            notes.append(f"Some outlive the table, so Tx and ex are limited to age {ends}.")
        return notes

    def span(self, age: float | None = None) -> Span:
        span = super().span(age)
        if not self.is_period:
            return span
        endless = np.full(len(span.last), np.inf)
        return Span(span.first, endless, np.where(np.isnan(span.zero), np.inf, span.zero))

    def default_times(self) -> tuple[Array, Array]:
        return self.intervals.start, self.intervals.segments.ids

    def expectation(self, ages: Array, limit: Array, exact: bool) -> Expectation:
        result = super().expectation(ages, limit, exact)
        unknown = (self.undefined & np.isinf(limit))[:, None] | (
            ages > self.known_end[self.intervals.segments.last][:, None]
        )
        result.estimate[unknown] = result.variance[unknown] = np.nan
        return result

    def risk_table(self) -> RiskTable:
        if self.is_period:
            raise self.refusal("A log-rank test of a period table", "Use compare().")
        return super().risk_table()

    def quantities(self) -> tuple[str, ...]:
        return ("surv", "lx", "dx", "qx", "ex")

    def _rows_at(self, ages: Array, curve: Array) -> Array:
        """The interval that starts at each age, or -1 outside a stratum's table."""
        table = self.intervals
        if ages.shape != curve.shape:
            ages = self.on_bounds("Each time", np.tile(ages, (len(self.strata), 1)))
        rows = table.segments.first_from(table.start, ages, curve)
        return np.where(pick(table.start, rows) == ages, rows, -1)

    def variance(self, times: Array, curve: Array, of: str, exact: bool) -> dict[str, Array]:
        if of == "surv":
            return super().variance(times, curve, of, exact)
        if of == "lx":
            return {"variance": self.radix[curve] ** 2 * self._surv(times, curve, None, exact)[1]}
        rows = self._rows_at(times, curve)
        if of == "dx":
            shares = life_table.death_variance(self.chain, exact=exact)
            return {"variance": self.radix[curve] ** 2 * pick(shares, rows)}
        return {"variance": pick(self.chain.v if of == "qx" else self._remaining(exact)[1], rows)}

    def covariance(self, times: Array, of: str, age: float | None) -> Array:
        if of == "surv":
            return super().covariance(times, of, age)
        if age is not None:
            raise SurvfitError('age conditions only of="surv". Leave it out.')
        chain, curve = self.chain, self.intervals.segments.column
        scale = self.radix[:, None, None] ** 2
        if of == "lx":
            return tables.where_defined(
                scale * chain.covariance(times), self._surv(times, curve, None)[1]
            )
        rows = self._rows_at(times, curve)
        if of == "dx":
            values = scale * life_table.death_covariance(chain, rows)
        elif of == "qx":  # uncorrelated: Chiang (47)
            values = pick(chain.v, rows)[:, :, None] * (times[:, None] == times)
        else:
            values = life_table.expectation_covariance(chain, self._remaining()[1], times, rows)
        return tables.where_defined(values, pick(chain.v, rows))

    def warn_of_doubts(self) -> None:
        if self.is_period:
            self._warn_of_faulty_strata()
        elif (doubtful := (self.chain.p == 0) & (self.intervals.losses < 0)).any():
            where = self.strata.mention(self.intervals.segments.any(doubtful))
            warn(f"Deaths of late entrants make qx = 1 in {where}. Choose narrower intervals.")

    def _warn_of_faulty_strata(self) -> None:
        table, rows, mention = self.intervals, self.intervals.segments, self.strata.mention
        assert table.exposed is not None
        nobody = table.exposed == 0
        if (empty := rows.any(nobody)).any():
            ages = listing(words(np.unique(table.start[nobody])))
            warn(
                f"The population is zero at age {ages} in {mention(empty)}, so ex is NaN there. "
                "Merge ages or areas."
            )
        if (deathless := self.undefined & ~empty).any():
            warn(
                f"There are no deaths in the open interval of {mention(deathless)}, so ex is NaN "
                "there. Start the open interval earlier, or pool areas or years."
            )
        if (small := (rows.sum(table.exposed) <= _SMALL_POPULATION) & ~empty).any():
            warn(
                f"The population of {mention(small)} is {_SMALL_POPULATION:,} or less, too small "
                "for a dependable expectation of life. Pool areas or years."
            )
        if (capped := life_table.is_capped(table)).any():
            ages = listing(words(np.unique(table.start[capped])))
            warn(
                f"The death rate at age {ages} in {mention(rows.any(capped))} is too high for its "
                "width and ax, so qx is capped at 1. Check the counts, or lower ax."
            )

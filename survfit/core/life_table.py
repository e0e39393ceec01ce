"""Cohort and current life tables: Chiang (1960)."""

import numpy as np

from survfit.core import actuarial
from survfit.core.arrays import Array, pick, quiet, ratio
from survfit.core.chain import Chain, order_pairs
from survfit.core.intervals import Intervals


def cohort_chain(table: Intervals) -> Chain:
    """Chiang (35) and (43), with half of any losses at risk.

    Without a given fraction lived, the observed ages at death supply it, and their scatter
    within an interval adds to the variance.
    """
    risk = actuarial.share_lost(table, 0.5)
    lived, scatter = table.lived, np.zeros(len(risk.q))
    if lived is None:
        assert table.death_age is not None
        assert table.scatter is not None
        observed = np.clip(table.death_age / (table.end - table.start), 0, 1)
        lived = np.where(table.deaths > 0, observed, 0.5)
        scatter = ratio(table.scatter, risk.exposed**2)
    p = 1 - risk.q
    return Chain(
        table.segments, table.start, table.end, p, risk.variance, table.deaths, lived, scatter
    )


def death_rate(table: Intervals) -> Array:
    assert table.exposed is not None
    return ratio(table.deaths, table.exposed, np.nan)


@quiet
def is_capped(table: Intervals) -> Array:
    """Where the death rate is too high for the fraction lived, so that q would pass 1."""
    assert table.exposed is not None
    excess = table.lived * (table.end - table.start) * table.deaths > table.exposed
    excess &= table.exposed != 0
    return np.asarray(excess & np.isfinite(table.end))


@quiet
def period_chain(table: Intervals, open_variance: str) -> Chain:
    """From death rates. The open interval becomes one of width 1/m, lived in full."""
    assert table.lived is not None
    rate, is_open = death_rate(table), np.isinf(table.end)
    step = (table.end - table.start) * rate
    q = np.where(is_open, 1.0, np.minimum(step / (1 + (1 - table.lived) * step), 1))
    v = np.where(np.isnan(q), np.nan, ratio(q**2 * (1 - q), table.deaths))
    known = is_open & (rate > 0)
    end = np.where(is_open, table.start + np.where(known, 1 / rate, 1.0), table.end)
    silcocks = known & (open_variance == "silcocks")
    scatter = np.where(silcocks, 1 / (table.deaths * rate**2), 0.0)
    lived = np.where(is_open, 1.0, table.lived)
    return Chain(table.segments, table.start, end, 1 - q, v, table.deaths, lived, scatter)


def has_no_expectation(table: Intervals) -> Array:
    """The strata of a current table with an empty age, or no deaths in the open interval."""
    assert table.exposed is not None
    rows = table.segments
    return np.asarray(rows.any(table.exposed == 0) | (table.deaths[rows.last] == 0))


def death_covariance(chain: Chain, rows: Array) -> Array:
    """Of the shares of a cohort that die in the intervals `rows`: Chiang (32) and (33).

    The share is S q, and S, to the interval's start, is uncorrelated with its q.
    """
    entering = pick(chain.segments.previous(chain.surv, 1.0), rows)
    earlier = pick(chain.segments.previous(chain.greenwood, 0.0), rows)
    p, v = pick(chain.p, rows), pick(chain.v, rows)
    share = entering * (1 - p)
    first = rows[:, :, None] < rows[:, None, :]
    # A death more in the earlier interval is a survivor less for the later one.
    link = share * earlier - ratio(entering * v, p)
    apart = np.where(
        first, link[:, :, None] * share[:, None, :], share[:, :, None] * link[:, None, :]
    )
    own = share**2 * earlier + entering**2 * v
    return np.asarray(np.where(rows[:, :, None] == rows[:, None, :], own[:, :, None], apart))


def death_variance(chain: Chain, *, exact: bool = False) -> Array:
    """Chiang (32), as a share of the cohort."""
    entering = chain.segments.previous(chain.surv, 1.0)
    earlier = chain.segments.previous(chain.variance(exact=exact), 0.0)
    return np.asarray(((1 - chain.p) ** 2 + exact * chain.v) * earlier + entering**2 * chain.v)


def expectation_covariance(chain: Chain, variance: Array, ages: Array, rows: Array) -> Array:
    """The earlier expectation holds the later one, times the chance of living until then."""
    early, late = order_pairs(ages)
    alive = np.where(chain.p > 0, chain.p, 1.0)
    segments = chain.segments
    log_surv = pick(segments.previous(segments.cumsum(np.log(alive)), 0.0), rows)
    wiped_out = pick(segments.previous(segments.cumsum(chain.p == 0), 0), rows)
    reaching = np.exp(log_surv[:, late] - log_surv[:, early])
    reaching *= wiped_out[:, late] == wiped_out[:, early]
    return np.asarray(reaching * pick(variance, rows)[:, late])

"""The fast code beside the slow, obvious code."""

from functools import partial

import numpy as np
import pytest

from survfit import fit, survdiff
from tests.properties import slow
from tests.support import close, subjects

pytestmark = pytest.mark.parametrize("seed", range(5))

TIMES = [2, 5.5, 9]
CURVE, CAUSES = "Surv(entry, time, event)", "Surv(entry, time, factor(cause, 0:2))"


@pytest.mark.parametrize("age", [None, 3])
def test_survival_and_greenwoods_covariance(seed, age):
    data = subjects(seed)
    fitted, ones = fit(f"{CURVE} ~ 1", data), np.ones(len(data))
    surv = np.array([slow.states(data, ones, t, age or 0)[0] for t in TIMES])
    sums = [[slow.greenwood(data, min(s, t), age or 0) for s in TIMES] for t in TIMES]
    close(fitted.predict(TIMES, age=age).surv, surv)
    close(fitted.covariance(TIMES, age=age), np.outer(surv, surv) * sums)


def test_numbers_at_risk(seed):
    data, times = subjects(seed), np.arange(0.5, 14.5, 0.5)
    counts = [((data.entry < t) & (t <= data.time)).sum() for t in times]
    table = fit(f"{CURVE} ~ 1", data).summary([0, *times], extend=True)
    assert table.n_risk.tolist() == [(data.entry == 0).sum(), *counts]


@pytest.mark.parametrize("age", [0, 2.5, 4])
def test_residual_life_is_the_area_under_the_covariance(seed, age):
    data = subjects(seed)
    fitted = fit(f"{CURVE} ~ 1", data)
    life = fitted.expectation_of_life(age, 10.5)
    close(life.estimate, slow.time_in_states(data, np.ones(len(data)), age, 10.5)[0])
    close(life.surv_at_limit, slow.states(data, np.ones(len(data)), 10.5, age)[0])
    middles = np.arange(age + 0.25, 10.5, 0.5)
    close(life.variance, fitted.covariance(middles, age=age).sum() * 0.5**2)


@pytest.mark.parametrize(("left", "count"), [(CURVE, 1), (CAUSES, 3)])
@pytest.mark.parametrize("age", [0, 3])
def test_robust_errors_equal_nudged_weights(seed, left, count, age):
    data = subjects(seed)
    weight = data.weight.to_numpy()
    fitted = fit(f"{left} ~ 1", data, weights="weight", cluster="family")
    nudged = [slow.influences(partial(slow.states, time=t, age=age), data, weight) for t in TIMES]
    covariance = np.einsum("ack,bck->kab", nudged, nudged)[:count]
    close(fitted.covariance(TIMES, age=age), covariance)
    close(fitted.predict(TIMES, age=age).std_err ** 2, np.diagonal(covariance, axis1=1, axis2=2))
    mean = partial(slow.time_in_states, age=age, limit=10.5)
    life = fitted.expectation_of_life(age, 10.5)
    close(life.estimate, mean(data, weight)[:count])
    close(life.variance, (slow.influences(mean, data, weight) ** 2).sum(axis=0)[:count])


@pytest.mark.parametrize(("left", "count"), [(CURVE, 1), (CAUSES, 3)])
@pytest.mark.parametrize(
    ("estimate", "asked"),
    [
        (partial(slow.states, time=6, age=1), {"on": "surv", "time": 6, "age": 1}),
        (partial(slow.time_in_states, age=0, limit=9), {"limit": 9}),
    ],
)
def test_clusters_that_span_groups_enter_a_contrast(seed, left, count, estimate, asked):
    data = subjects(seed, 50)

    def difference(data, weight):
        a, b = (estimate(data[m], weight[m]) for m in (data.group == "a", data.group == "b"))
        return b - a

    result = fit(f"{left} ~ group + cluster(family)", data).compare(**asked)
    close(result.difference, difference(data, np.ones(50))[:count])
    variance = (slow.influences(difference, data, np.ones(50)) ** 2).sum(axis=0)
    close(result.std_err**2, variance[:count])


@pytest.mark.parametrize(
    ("options", "weigh"),
    [
        ({}, lambda n, before, prentice: 1),
        ({"rho": 0.5, "gamma": 2}, lambda n, before, prentice: before**0.5 * (1 - before) ** 2),
        ({"weighting": "gehan"}, lambda n, before, prentice: n),
        ({"weighting": "tarone-ware"}, lambda n, before, prentice: n**0.5),
        ({"weighting": "peto-prentice"}, lambda n, before, prentice: prentice),
    ],
)
def test_log_rank_family(seed, options, weigh):
    data = subjects(seed, 60).assign(group=lambda d: d.family % 3)
    formula = f"{CURVE} ~ group + strata(block)"
    score, covariance = slow.log_rank(data, weigh)
    test = survdiff(formula, data, **options)
    close(test.covariance, covariance)
    close(test.statistic, score[1:] @ np.linalg.solve(covariance[1:, 1:], score[1:]))
    values = np.array([0, 1, 5])
    trend = survdiff(formula, data, trend=values, **options).statistic
    close(trend, (values @ score) ** 2 / (values @ covariance @ values))
    score, covariance = slow.log_rank(data[data.group != 1], weigh)
    close(test.pairwise().statistic[1], score[0] ** 2 / covariance[0, 0])


def test_reduced_sample(seed):
    data = subjects(seed)
    fitted = fit("Surv(time, event) ~ 1", data, observation_limit="limit")
    times = np.arange(0.5, 12.5, 0.5)
    surv, size = np.array([slow.reduced(data, t) for t in times]).T
    table = fitted.summary(times)
    close(table.surv, surv)
    close(table.n_observable, size)
    close(table.std_err**2, surv * (1 - surv) / size)
    early, late = np.minimum.outer(*[np.arange(24)] * 2), np.maximum.outer(*[np.arange(24)] * 2)
    covariance = surv[late] * (1 - surv[early]) / size[early]  # (6l)
    close(fitted.covariance(times), covariance)
    life = fitted.expectation_of_life(limit=12)
    close(life.estimate, surv[::2].sum())  # the curve is flat between whole numbers
    close(life.variance, covariance[::2, ::2].sum())


def test_reduced_sample_without_losses_is_the_product_limit_estimate(seed):
    data = subjects(seed).assign(limit=20)
    reduced = fit("Surv(time) ~ 1", data, observation_limit="limit")
    usual = fit("Surv(time) ~ 1", data)
    close(reduced.covariance(TIMES, age=3), usual.covariance(TIMES, age=3))
    close(reduced.predict(TIMES, age=3).std_err, usual.predict(TIMES, age=3).std_err)
    close(reduced.expectation_of_life([0, 3]), usual.expectation_of_life([0, 3]))
    close(reduced.quantile().time, usual.quantile().time)


def test_interpolated_covariance_is_the_delta_method(seed):
    fitted = fit("Surv(time, event) ~ 1", subjects(seed, 60), breaks=3)
    table, times = fitted.summary(), [7, 1, 3, 4, 5.5, 12]

    def surv(q):
        ends = np.concatenate([[1], np.cumprod(1 - q)])
        return np.interp(times, np.arange(len(ends)) * 3, ends)

    covariance = slow.delta_method(surv, table.q.to_numpy(), table.q_std_err**2)
    close(fitted.predict(times).surv, surv(table.q.to_numpy()))
    close(fitted.covariance(times), covariance)
    close(fitted.predict(times).std_err ** 2, np.diag(covariance))


@pytest.mark.parametrize("of", ["lx", "dx", "qx", "ex"])
def test_life_table_covariances_are_the_delta_method(seed, of):
    rng, ages = np.random.default_rng(seed), [0, 1, 5, 20, 60]
    data = {"age": ages, "deaths": rng.integers(5, 60, 5), "population": [4000] * 5}
    fitted = fit("Period(age, deaths, population) ~ 1", data, open_variance="chiang")
    table = fitted.summary()

    def column(q):
        alive = 100_000 * np.concatenate([[1], np.cumprod(1 - q[:-1])])
        lived = np.diff(ages) * alive[:-1] * (1 - q[:-1] + table.ax.to_numpy()[:-1] * q[:-1])
        lived = np.append(lived, alive[-1] / table.mx.iloc[-1])
        return {"lx": alive, "dx": alive * q, "qx": q, "ex": np.cumsum(lived[::-1])[::-1] / alive}[
            of
        ]

    covariance = slow.delta_method(column, table.qx.to_numpy(), table.qx_std_err**2)
    close(table[of], column(table.qx.to_numpy()))
    close(fitted.covariance(ages, of=of), covariance)
    close(fitted.variance(of=of).variance, np.diag(covariance))

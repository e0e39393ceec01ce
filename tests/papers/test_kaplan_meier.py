"""The worked numbers of Kaplan and Meier (1958), in exact fractions where they have them."""

from fractions import Fraction as F
from math import exp, log

import numpy as np
import pytest

from survfit import datasets, fit
from tests.support import close, frame

CURVE = "Surv(time, event) ~ 1"


def printed(got, want, decimals):
    close(got, want, rtol=0, atol=0.5001 * 10**-decimals)


@pytest.fixture
def table464():
    return fit(CURVE, datasets.table464())


@pytest.fixture
def table465():
    return fit("Grouped(start, end, deaths, losses) ~ 1", datasets.table465(), rule="deaths-first")


def test_table_460_product_limit():
    surv = fit(CURVE, datasets.table460(), counts="count").summary().surv
    close(surv, [F(280, 1100), F(280, 1100) * F(15, 30)])
    printed(surv, [0.255, 0.127], 3)


def test_table_460_reduced_sample():
    reduced = fit(CURVE, datasets.table460(), counts="count", observation_limit="limit")
    table = reduced.summary([1, 2])
    close(table.surv, [F(280, 1100), F(15, 100)])
    close(table.std_err[1] ** 2, F(15, 100) * F(85, 100) / 100)


def test_table_464(table464):
    table = table464.summary()
    assert table.time.tolist() == [0.8, 3.1, 5.4, 9.2]
    assert table.n_risk.tolist() == [8, 5, 4, 2]
    close(table.surv, [F(7, 8), F(7, 10), F(21, 40), F(21, 80)])
    close(table464.predict([5.3, 12.1, 12.2]).surv, [F(7, 10), F(21, 80), np.nan])


def test_table_464_variance_and_effective_size(table464):
    row = table464.variance(6).iloc[0]
    variance = F(21, 40) ** 2 * (F(1, 56) + F(2, 15))
    close(row.variance, variance)
    close(row.effective_n, F(21, 40) * F(19, 40) / variance)
    close([row.effective_n_lower, row.effective_n_upper], [3 / F(21, 40), 3 / F(19, 40)])
    printed(row.iloc[2:], [6.0, 5.7, 6.3], 1)


def test_table_464_exact_variance(table464):
    squares = [F(p) ** 2 + F(p) * (1 - F(p)) / n for p, n in [("7/8", 8), ("4/5", 5), ("3/4", 4)]]
    close(table464.variance(6, exact=True).variance, np.prod(squares) - F(21, 40) ** 2)


def test_table_464_covariance(table464):
    close(table464.covariance([1, 6])[0, 0, 1], F(7, 8) * F(21, 40) * F(1, 56))


def test_table_464_likelihood(table464):
    expected = sum((n - 1) * log((n - 1) / n) - log(n) for n in (8, 5, 4, 2))
    close(table464.log_likelihood().log_likelihood, expected)


def test_table_464_limited_means(table464):
    printed(table464.expectation_of_life().estimate, 7.18, 2)
    limited = table464.expectation_of_life(limit=10)
    printed(limited.estimate, 6.63, 2)
    close(limited.surv_at_limit, F(21, 80))


def test_table_464_completed():
    data = datasets.table464()
    data.loc[7] = 14.3, 1
    completed = fit(CURVE, data)
    life = completed.expectation_of_life()
    printed(life[["estimate", "variance", "std_err"]], [7.76, 3.91, 1.98], 2)
    # The paper corrects by 4/3, but the completed sample has five deaths.
    close(completed.expectation_of_life(corrected=True).variance, life.variance * 5 / 4)


def test_table_465(table465):
    table = table465.summary()
    assert table.n_enter.tolist() == [100, 97, 72, 68, 58, 37, 31]
    printed(table.surv, [0.97, 0.92, 0.87, 0.74, 0.63, 0.52, 0.27], 2)
    printed(table465.expectation_of_life(limit=5)[["estimate", "surv_at_limit"]], [3.76, 0.27], 2)


def test_table_465_effective_sizes(table465):
    """By (2j). The printed column ends in 51, which is below the paper's own bound (2k)."""
    surv, total, sizes = F(1), F(0), []
    for n, d in zip([100, 97, 72, 68, 58, 37, 31], datasets.table465().deaths, strict=True):
        surv, total = surv * F(n - d, n), total + F(d, n * (n - d))
        sizes.append((1 - surv) / (surv * total))
    close(table465.variance().effective_n, sizes)
    assert 51 < 16 / surv <= sizes[-1]


# 20 enter an interval of width 2; 4 die at a mean age of 1.2, and 6 are lost at one of 0.8.
INTERVAL = frame(a=[0, 2], d=[4, 0], w=[6, 10], died=[1.2, np.nan], lost=[0.8, 1])
GROUPED = "Grouped(a, a + 2, d, w, death_age = died, loss_age = lost) ~ 1"


@pytest.mark.parametrize(
    ("rule", "p"),
    [
        ("deaths-first", 16 / 20),
        ("losses-first", 10 / 14),
        ("adjusted", 13 / 17),
        ("joint-risk", 0.5**0.4),
        ("exposure", exp(-4 / 14.8)),
        ("weighted-losses", 11.8 / 15.8),
        ("weighted-bounds", (10 / 14) ** 0.7 * 0.8**0.3),
    ],
)
def test_section_4_rules(rule, p):
    row = fit(GROUPED, INTERVAL, rule=rule).summary().iloc[0]
    close([row.surv, row.surv_min, row.surv_max], [p, 10 / 14, 16 / 20])
    size = (1 - p) * 14.8**2 / (p * 4) if rule == "exposure" else 4 / (1 - p)
    close([row.n_exposed, row.q_std_err**2], [size, p * (1 - p) / size])


def test_section_4_grouping_errors():
    row = fit(GROUPED, INTERVAL).grouping_error().iloc[0, 2:]
    sampling, extent, grouping = F(16, 900), F(96, 900), F(96 * 11, 3 * 900**2)
    close(row, [sampling, extent, grouping, (extent / 2) ** 2 / sampling, grouping / sampling])

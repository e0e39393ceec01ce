"""Chiang's (1960) formulas, written out for a small abridged cohort."""

from fractions import Fraction as F

import pytest

from survfit import fit
from tests.support import close

AGES, DEATHS = [0, 1, 5, 15], [3, 5, 8, 4]
WIDTHS, LIVED, ALIVE = [1, 4, 10, 10], [F(1, 10), F(2, 5), F(1, 2), F(1, 4)], [20, 17, 12, 4]


@pytest.fixture
def cohort():
    return fit("Cohort(age, deaths) ~ 1", {"age": AGES, "deaths": DEATHS}, ax=[*map(float, LIVED)])


def expectation(a):
    years = [(AGES[i] - AGES[a] + LIVED[i] * WIDTHS[i]) * DEATHS[i] for i in range(a, 4)]
    return sum(years) / ALIVE[a]  # (53)


def test_expectation_53(cohort):
    close(cohort.summary().ex, [expectation(a) for a in range(4)])
    close(cohort.summary().Tx, [expectation(a) * ALIVE[a] for a in range(4)])


def test_proportions_35_43_47(cohort):
    q = [F(d, n) for d, n in zip(DEATHS, ALIVE, strict=True)]
    close(cohort.summary().qx, q)
    matrix = [[(i == j) * q[i] * (1 - q[i]) / ALIVE[i] for j in range(4)] for i in range(4)]
    close(cohort.covariance(AGES, of="qx"), matrix)


def test_survivors_18(cohort):
    matrix = [[min(a, b) * (1 - F(max(a, b), 20)) for a in ALIVE] for b in ALIVE]
    close(cohort.covariance(AGES, of="lx"), matrix)


def test_deaths_32_33(cohort):
    matrix = [[(a == b) * a - F(a * b, 20) for a in DEATHS] for b in DEATHS]
    close(cohort.covariance(AGES, of="dx"), matrix)


def test_conditional_survival_48(cohort):
    p = [F(12, 17), F(4, 17)]
    close(cohort.predict([5, 15], age=1).surv, p)
    close(
        cohort.covariance([5, 15], age=1),
        [[min(a, b) * (1 - max(a, b)) / 17 for a in p] for b in p],
    )


def test_variance_of_the_expectation_63(cohort):
    def variance(a):
        return sum(
            F(ALIVE[i], ALIVE[a]) ** 2
            * (expectation(i + 1) + (1 - LIVED[i]) * WIDTHS[i]) ** 2
            * F(DEATHS[i] * ALIVE[i + 1], ALIVE[i] ** 3)
            for i in range(a, 3)
        )

    close(cohort.variance(of="ex").variance, [variance(a) for a in range(4)])
    close(cohort.expectation_of_life(AGES).variance, [variance(a) for a in range(4)])

"""Chiang's formulas against every outcome of a cohort of four, in exact fractions."""

import math
from collections import Counter
from fractions import Fraction as F
from itertools import pairwise, product

import numpy as np
import pytest

from survfit.theory import DeathProcess

AGES = [0, 1, 5, 10, 20]
AX = [F(1, 10), F(2, 5), F(1, 2), F(3, 4)]
L0 = 4
ROWS = range(4)


class Enumeration:
    """The chance of each sequence of survivors, from the fates of single lives."""

    def __init__(self, q):
        self.q = q
        self.process = DeathProcess(AGES, q, L0, AX)
        # Fate i is death in interval i, and fate 4 is to outlive them all.
        chance = [math.prod(1 - x for x in q[:i]) * [*q, 1][i] for i in range(5)]
        self.outcomes = Counter()
        for fates in product(range(5), repeat=L0):
            alive = tuple(sum(fate >= i for fate in fates) for i in range(5))
            self.outcomes[alive] += math.prod(chance[fate] for fate in fates)

    def mean(self, f, where=lambda lx: True):
        kept = {lx: chance for lx, chance in self.outcomes.items() if where(lx)}
        return sum(chance * f(lx) for lx, chance in kept.items()) / sum(kept.values())

    def cov(self, f, g, where=lambda lx: True):
        return self.mean(lambda lx: f(lx) * g(lx), where) - self.mean(f, where) * self.mean(
            g, where
        )

    def matrix(self, columns, where=lambda lx: True):
        return [[self.cov(f, g, where) for g in columns] for f in columns]

    def approximated(self, i):
        """The factor that turns E(1/l) into 1/E(l)."""
        return 1 / self.mean(alive(i)) / self.mean(lambda lx: F(1, lx[i]), alive(i))


def alive(i):
    return lambda lx: lx[i]


def deaths(i):
    return lambda lx: lx[i] - lx[i + 1]


def share(i, start):
    return lambda lx: F(lx[i], lx[start])


def observed_q(i):
    return lambda lx: F(lx[i] - lx[i + 1], lx[i])


def observed_life(start):
    """The mean age at death less the age: (53), with survivors counted at the last bound."""
    at_death = [a + ax * (b - a) for (a, b), ax in zip(pairwise(AGES), AX, strict=True)]

    def life(lx):
        total = sum(at_death[i] * deaths(i)(lx) for i in ROWS[start:]) + AGES[-1] * lx[-1]
        return total / lx[start] - AGES[start]

    return life


def same(actual, expected):
    np.testing.assert_allclose(actual, np.array(expected, float), rtol=1e-12, atol=1e-15)


@pytest.fixture(scope="module", params=[F(1), F(3, 5)], ids=["all die", "some survive"])
def cohort(request):
    return Enumeration([F(1, 5), F(1, 3), F(1, 2), request.param])


def test_survivors(cohort):
    for i, age in enumerate(AGES):
        expected = [cohort.mean(lambda lx, i=i, k=k: lx[i] == k) for k in range(L0 + 1)]
        same(cohort.process.survivors(age).pmf(range(L0 + 1)), expected)


def test_deaths(cohort):
    law = cohort.process.deaths()
    for lx, chance in cohort.outcomes.items():
        cells = [deaths(i)(lx) for i in ROWS] + ([lx[-1]] if cohort.q[-1] < 1 else [])
        if chance:
            same(law.pmf(cells), chance)


def test_from_a_later_age(cohort):
    def three_at_one(lx):
        return lx[1] == 3

    later, t = cohort.process.given(1, alive=3), F(2, 3)
    same(later.survivors(10).pmf(2), cohort.mean(lambda lx: lx[3] == 2, three_at_one))
    same(later.generating_function(t, 10), cohort.mean(lambda lx: t ** lx[3], three_at_one))
    same(later.deaths().cov()[:3, :3], cohort.matrix([deaths(i) for i in ROWS[1:]], three_at_one))


@pytest.mark.parametrize("t", [F(-3), F(0), F(1, 3), F(1), F(2)])
def test_generating_function(cohort, t):
    expected = [cohort.mean(lambda lx, i=i: t ** lx[i]) for i in range(5)]
    same(cohort.process.generating_function(t, AGES), expected)


@pytest.mark.parametrize("size", [1, 2, 4])
def test_joint_generating_function(cohort, size):
    t = [F(1, 2), F(3), F(-2, 3), F(1, 7)][:size]
    expected = cohort.mean(lambda lx: math.prod(x ** lx[i + 1] for i, x in enumerate(t)))
    same(cohort.process.joint_generating_function(t), expected)


def test_joint_probability(cohort):
    for lx, chance in cohort.outcomes.items():
        same(cohort.process.joint_probability(lx[1:]), chance)
    same(cohort.process.joint_probability([3, 1]), cohort.mean(lambda lx: lx[1:3] == (3, 1)))
    assert cohort.process.joint_probability([1, 2, 0, 0]) == 0


def test_moments_of_survivors(cohort):
    columns = [alive(i) for i in range(5)]
    same(cohort.process.mean(of="lx"), [cohort.mean(f) for f in columns])
    same(cohort.process.mean(), [cohort.mean(f) / L0 for f in columns])
    same(cohort.process.variance(of="lx"), [cohort.cov(f, f) for f in columns])
    same(cohort.process.covariance(of="lx"), cohort.matrix(columns))
    same(cohort.process.covariance(), cohort.matrix([share(i, 0) for i in range(5)]))


def test_moments_of_deaths(cohort):
    columns = [deaths(i) for i in ROWS]
    same(cohort.process.mean(of="dx"), [cohort.mean(f) for f in columns])
    same(cohort.process.variance(of="dx"), [cohort.cov(f, f) for f in columns])
    same(cohort.process.covariance(of="dx"), cohort.matrix(columns))


def test_moments_of_q(cohort):
    exact = [cohort.cov(observed_q(i), observed_q(i), alive(i)) for i in ROWS]
    same(cohort.process.mean(of="qx"), [cohort.mean(observed_q(i), alive(i)) for i in ROWS])
    same(cohort.process.variance(of="qx", exact=True), exact)
    same(cohort.process.variance(of="qx"), [exact[i] * cohort.approximated(i) for i in ROWS])


def test_proportions_are_uncorrelated(cohort):
    def cov(i, j):
        return cohort.cov(observed_q(i), observed_q(j), alive(max(i, j)))

    expected = [[cov(i, j) for j in ROWS] for i in ROWS]
    same(cohort.process.covariance(of="qx", exact=True), expected)


@pytest.mark.parametrize("start", ROWS)
def test_conditional_survival(cohort, start):
    exact = np.array(cohort.matrix([share(i, start) for i in range(start, 5)], alive(start)))
    process, age = cohort.process, AGES[start]
    same(process.covariance(age=age, exact=True), exact)
    same(process.variance(age=age, exact=True), np.diag(exact))
    same(process.covariance(age=age), exact * cohort.approximated(start))
    assert process.covariance(age=age)["age2"].values.tolist() == AGES[start:]


def test_expectation_of_life(cohort):
    expected = [cohort.mean(observed_life(i), alive(i)) for i in ROWS]
    same(cohort.process.mean(of="ex"), expected)
    same([cohort.process.expectation_of_life(age) for age in AGES[:-1]], expected)


def test_variance_of_expectation(cohort):
    exact = [cohort.cov(observed_life(i), observed_life(i), alive(i)) for i in ROWS]
    same(cohort.process.variance(of="ex", exact=True), exact)
    same(cohort.process.variance(of="ex"), [exact[i] * cohort.approximated(i) for i in ROWS])


def test_equal_widths():
    """With equal widths and half of each lived, the variance is (64)."""
    p, n, l0 = [F(4, 5), F(2, 3), F(1, 2), F(0)], 5, 7
    surv = [math.prod(p[:i]) for i in ROWS]
    life = [F(n, 2) + n * sum(surv[i + 1 :]) / surv[i] for i in ROWS]
    bracket = [
        2 * n * sum(surv[i] / surv[a] * life[i] for i in ROWS[a:]) - (life[a] + F(n, 2)) ** 2
        for a in ROWS
    ]
    process = DeathProcess(range(0, 25, n), [1 - x for x in p], l0)
    same(process.variance(of="ex"), [bracket[a] / (l0 * surv[a]) for a in ROWS])


def test_simulation(cohort):
    size = 40_000
    draws = cohort.process.simulate(size, rng=20)
    seen = Counter(map(tuple, draws["lx"].values.tolist()))
    for lx in {lx[:-1] for lx in cohort.outcomes}:
        chance = float(cohort.mean(lambda other, lx=lx: other[:-1] == lx))
        assert abs(seen[lx] - size * chance) < 4 * math.sqrt(size * chance)
    assert draws["ex"].dims == ("draw", "age")
    for lx, dx, ex in zip(*(draws[x].values[:100].tolist() for x in draws), strict=True):
        lx = [*lx, lx[-1] - dx[-1]]
        assert dx == [deaths(i)(lx) for i in ROWS]
        same(ex, [observed_life(i)(lx) if lx[i] else np.nan for i in ROWS])

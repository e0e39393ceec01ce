"""Table 1 of Irwin (1949)."""

from fractions import Fraction as F
from itertools import accumulate
from operator import mul

import pytest

from survfit import datasets, fit
from tests.support import close

MICE = datasets.mice()
PRINTED_LX = [10000, 9756, 8195, 7648, 7375, 6283, 5736, 4337, 2478, 2478, 2097, 1678, 839, 420]


@pytest.fixture
def mice():
    return fit("Grouped(week, week + 1, tumours, exposed = exposed) ~ 1", MICE)


def test_survivors(mice):
    close(mice.summary().surv_start * 10_000, PRINTED_LX, rtol=0, atol=1)


def test_expectation_and_its_error(mice):
    life = mice.expectation_of_life(limit=25).iloc[0]
    assert round(life.age + life.estimate, 2) == 15.43
    assert round(life.std_err, 3) == 0.605


def test_exact_error_by_equation_10(mice):
    sizes = [F(n) for n in MICE.exposed]
    p = [1 - d / n for d, n in zip(MICE.tumours, sizes, strict=True)]
    alive = list(accumulate(p, mul))
    squares = accumulate((x**2 + x * (1 - x) / n for x, n in zip(p, sizes, strict=True)), mul)
    variances = [square - x**2 for square, x in zip(squares, alive, strict=True)]  # (5)
    remaining = [sum(alive[r:]) / alive[r] - F(1, 2) for r in range(13)]
    close(mice.variance(exact=True).variance[:13], variances[:13])
    exact = 2 * sum(v * e for v, e in zip(variances, remaining, strict=False))
    close(mice.expectation_of_life(exact=True).variance, exact)
    assert round(float(exact) ** 0.5 - mice.expectation_of_life().std_err[0], 3) == 0.005

"""Survival and future lifetimes between the bounds, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from survfit.theory import DeathProcess


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def test_constant_force_keeps_its_survivors():
    process = DeathProcess.from_force(lambda x: 0.1, [0, 5, 10, 20], 100)
    ages = np.array([0, 3.3, 10, 20])
    assert process.survivors(ages).mean() == close(100 * np.exp(-0.1 * ages))
    assert process.deaths().mean()[-1] == close(100 * math.exp(-2))
    assert process.given(7, alive=10).survivors(12).mean() == close(10 * math.exp(-0.5))
    assert process.ax[0] == close(2 - 1 / math.expm1(0.5))


@pytest.mark.parametrize("age", [0, 5, 12.5])
def test_lifetime_is_limited_to_the_last_bound(age):
    process, h = DeathProcess.from_force(lambda x: 0.1, [0, 5, 10, 20], 100), (20 - age) / 10
    variance = 100 * (1 - 2 * h * math.exp(-h) - math.exp(-2 * h))
    assert process.expectation_of_life(age) == close(10 * (1 - math.exp(-h)))
    assert process.lifetime_variance(age) == close(variance)
    assert process.lifetime_density([-1, 0, 2, 21], age) == close([0, 0.1, 0.1 / math.e**0.2, 0])


@pytest.mark.parametrize(
    ("mu", "ages", "law"),
    [
        (lambda x: 0.1, [0, math.inf], stats.expon(scale=10)),
        (lambda x: 1e4, [0, 50], stats.expon(scale=1e-4)),
        (lambda x: 0.5 / math.sqrt(x), [0, 1, math.inf], stats.weibull_min(0.5)),
        (lambda x: 3 * x**2, [0, 1, math.inf], stats.weibull_min(3)),
        (lambda x: 1 / (100 - x), [0, 30, 100], stats.uniform(0, 100)),
        (lambda x: 5 / (1 + x), [0, math.inf], stats.lomax(5)),
    ],
    ids=["constant", "strong", "infinite at birth", "rising", "infinite at the end", "heavy tail"],
)
def test_future_lifetime(mu, ages, law):
    process, y = DeathProcess.from_force(mu, ages, 10), law.ppf([0.1, 0.5, 0.9])
    assert process.expectation_of_life() == close(law.mean())
    assert process.lifetime_variance() == close(law.var())
    assert process.lifetime_density(y) == close(law.pdf(y))
    assert process.lifetime_density(y[1] - y[0], age=y[0]) == close(law.pdf(y[1]) / 0.9)


def test_gompertz_far_past_the_last_death():
    def surv(x):
        return math.exp(-5e-4 * math.expm1(x / 10))

    process = DeathProcess.from_force(lambda x: 5e-5 * math.exp(x / 10), range(0, 201, 5), 10**7)
    assert process.expectation_of_life() == close(integrate.quad(surv, 0, 130)[0])
    assert process.survivors(110).mean() == close(1e7 * surv(110))
    assert process.deaths().rvs(random_state=1).sum() == 10**7
    variance = process.variance(of="ex", exact=True)
    assert np.isfinite(variance.sel(age=slice(0, 135))).all()
    assert (variance.sel(age=process.ages[:-1][process.q < 1]) > 0).all()
    assert variance.sel(age=slice(150, None)).isnull().all()


@pytest.mark.parametrize("jump", [0.001, 3.7, 5, 9.999])
def test_force_with_a_jump(jump):
    process = DeathProcess.from_force(lambda x: 0.0 if x < jump else 0.3, [0, 5, 10], 1)
    left = math.exp(-0.3 * (10 - jump))
    assert process.survivors(10).mean() == close(left)
    assert process.expectation_of_life() == close(jump + (1 - left) / 0.3)


def test_open_interval_in_the_table():
    process = DeathProcess.from_force(lambda x: 0.1, [0, 5, math.inf], 100)
    assert process.mean(of="ex").values == close([10, 10])
    assert process.mean(of="lx").values == close([100, 100 * math.exp(-0.5), 0])
    assert process.simulate(5, rng=1)["ex"].sel(age=5).values == close([10] * 5)


@pytest.mark.parametrize("age", [0, 10, 33])
def test_even_deaths_give_a_uniform_lifetime(age):
    process = DeathProcess([0, 10, 40, 100], [1 / 10, 1 / 3, 1], 50)
    assert process.expectation_of_life(age) == close((100 - age) / 2)
    assert process.lifetime_variance(age) == close((100 - age) ** 2 / 12)
    assert process.lifetime_density([0, 20, 60], age) == close([1 / (100 - age)] * 3)
    assert process.given(age, 20).survivors(70).mean() == close(20 * 30 / (100 - age))


@pytest.mark.parametrize("ax", [0.1, 0.75])
@pytest.mark.parametrize("age", [2, 3])
def test_uneven_deaths_follow_a_power_law(ax, age):
    process, law = DeathProcess([2, 6], [1], 9, ax), stats.powerlaw(ax / (1 - ax), loc=2, scale=4)
    if age == 2:
        mean, variance = law.stats()
    else:
        mean = law.expect(lb=age, conditional=True)
        variance = law.expect(lambda x: (x - mean) ** 2, lb=age, conditional=True)
    assert process.expectation_of_life(age) == close(mean - age)
    assert process.lifetime_variance(age) == close(variance)
    assert process.lifetime_density(1, age) == close(law.pdf(age + 1) / law.sf(age))


def test_deaths_on_the_bounds():
    process = DeathProcess([0, 1, 2], [0.5, 1], 8, ax=[0, 1])  # half die at 0, half at 2
    assert process.survivors([0, 0.5, 1.5, 2]).mean().tolist() == [8, 4, 4, 0]
    assert (process.expectation_of_life(), process.lifetime_variance()) == (1, 1)
    assert (process.expectation_of_life(0.5), process.lifetime_variance(1.5)) == (1.5, 0)
    assert process.lifetime_density([0, 0.5, 1, 2]).tolist() == [0, 0, 0, 0]

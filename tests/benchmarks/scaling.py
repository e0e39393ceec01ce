"""Many strata, growth and memory: python -m tests.benchmarks.scaling"""

import tracemalloc
import warnings

import numpy as np
import pandas as pd

from survfit import SurvfitWarning, fit, survdiff
from tests.benchmarks.common import FORMULA, best, show, subjects


def areas(count):
    rng, ages = np.random.default_rng(0), np.array([0, 1, *range(5, 90, 5)])
    age = np.tile(ages, count)
    deaths = rng.poisson(0.5 * np.exp(0.085 * age))
    area = np.repeat(np.arange(count), len(ages))
    return pd.DataFrame({"area": area, "age": age, "deaths": deaths, "population": 5000})


def many_strata():
    data, table = subjects(10**6, 100_000), areas(100_000)
    fitted, period = fit(FORMULA, data), "Period(age, deaths, population) ~ area"
    tasks = {
        "`fit(...).dataset`": lambda: fit(FORMULA, data).dataset,
        "`summary(times=)`, 3 times": lambda: fitted.summary([100, 365, 730]),
        "`quantile()`": fitted.quantile,
        "`expectation_of_life(limit=365)`": lambda: fitted.expectation_of_life(limit=365),
        "actuarial fit, yearly": lambda: fit(FORMULA, data, breaks=365).dataset,
        "period life table, 19 ages": lambda: fit(period, table).dataset,
    }
    times = {name: best(task) for name, task in tasks.items()}
    base = next(iter(times.values()))
    rows = [[name, f"{time:.0f}", f"{time / base:.1f}"] for name, time in times.items()]
    show(["100,000 strata", "ms", "Ratio to the fit"], rows)


def cost(data):
    time = best(lambda: fit(FORMULA, data).dataset, budget=20)
    tracemalloc.start()
    fit(FORMULA, data).dataset  # noqa: B018
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return time, peak


def growth():
    pairs = {
        "10⁶ to 10⁷ rows, whole days": ((10**6, 4, True), (10**7, 4, True)),
        "10⁶ to 10⁷ rows, continuous": ((10**6, 4, False), (10**7, 4, False)),
        "10⁴ to 10⁵ strata of 10 rows": ((10**5, 10**4, True), (10**6, 10**5, True)),
    }
    rows = []
    for name, (small, large) in pairs.items():
        (time, peak), (more_time, more_peak) = cost(subjects(*small)), cost(subjects(*large))
        ratios = [f"{more_time / time:.1f}×", f"{more_peak / peak:.1f}×"]
        rows.append([name, *ratios, f"{peak / small[0]:.0f}, {more_peak / large[0]:.0f}"])
    show(["Growth", "Time", "Memory", "Peak bytes a row"], rows)


def other_work():
    many, pairs = subjects(10**6, 200), subjects(20_000, 2)
    pairs = pairs.assign(group=np.arange(20_000) % 2, pair=np.arange(20_000) // 2)
    causes = subjects(10**6, 4, whole=False).assign(cause=lambda d: d.event * (1 + d.index % 2))
    competing = "Surv(time, factor(cause)) ~ group"
    tasks = {
        "log-rank test, 10⁶ rows, 200 groups": lambda: survdiff(FORMULA, many),
        "log-rank test, 10,000 matched pairs": lambda: survdiff(FORMULA + " + strata(pair)", pairs),
        "competing risks, 10⁶ continuous rows": lambda: fit(competing, causes).dataset,
        "Gray's test of the same": lambda: fit(competing, causes).test(1),
    }
    show(["Task", "ms"], [[name, f"{best(task):,.0f}"] for name, task in tasks.items()])


if __name__ == "__main__":
    warnings.simplefilter("ignore", SurvfitWarning)
    many_strata()
    growth()
    other_work()

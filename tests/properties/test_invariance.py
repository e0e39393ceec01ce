"""Changes to the data that must change nothing."""

import numpy as np
import pandas as pd
import pytest

from survfit import fit, survdiff
from tests.support import close, frame, same_tables, subjects

pytestmark = pytest.mark.parametrize("seed", range(6))

CURVES, LATE = "Surv(time, event) ~ group", "Surv(entry, time, event) ~ group"
CAUSES = "Surv(entry, time, factor(cause, 0:2)) ~ group"
METHODS = [
    (CURVES, {}),
    (CURVES, {"stype": 2, "ctype": 2}),
    (CURVES, {"robust": True}),
    (CURVES, {"weights": "weight", "ctype": 2}),
    (CURVES, {"observation_limit": "limit"}),
    (CURVES, {"breaks": 3, "rule": "exposure"}),
    (CURVES, {"breaks": 3, "method": "life-table"}),
    (LATE, {"weights": "weight", "cluster": "family"}),
    (LATE, {"breaks": 3}),
    (CAUSES, {}),
    (CAUSES, {"cluster": "family"}),
]


def results(fitted):
    return [
        fitted.summary(),
        fitted.table(),
        fitted.variance([3, 6]),
        fitted.expectation_of_life(3, 12),
    ]


def same_results(got, want):
    for ours, theirs in zip(results(got), results(want), strict=True):
        same_tables(ours, theirs)


def test_no_losses_gives_the_binomial_estimate(seed):
    time = subjects(seed).time
    table = fit("Surv(time) ~ 1", {"time": time}).summary().iloc[:-1]
    share = np.array([(time > t).mean() for t in table.time])
    close(table.surv, share)
    close(table.std_err**2, share * (1 - share) / len(time))


@pytest.mark.parametrize("options", [{}, {"breaks": 4, "method": "life-table"}])
def test_no_losses_gives_the_sample_mean(seed, options):
    time = subjects(seed).time
    mean = fit("Surv(time) ~ 1", {"time": time}, **options).expectation_of_life()
    close(mean.estimate, time.mean())
    close(mean.variance, ((time - time.mean()) ** 2).sum() / len(time) ** 2)


def test_a_monotone_change_of_time_scale_changes_nothing(seed):
    data = subjects(seed)
    stretched = fit("Surv(exp(entry / 3), exp(time / 3), event) ~ group", data).summary()
    same_tables(stretched.drop(columns="time"), fit(LATE, data).summary().drop(columns="time"))


@pytest.mark.parametrize(("formula", "options"), METHODS)
def test_counts_equal_repeated_rows(seed, formula, options):
    data = subjects(seed, 60)
    repeated = data.loc[data.index.repeat(data.k)]
    same_results(fit(formula, data, counts="k", **options), fit(formula, repeated, **options))


def test_counts_weigh_the_summaries_in_a_formula(seed):
    data, formula = (
        subjects(seed),
        "Surv(time, event) ~ I(weight > median(weight)) + I(time > mean(time))",
    )
    data.loc[5:8, "event"] = np.nan
    counted, repeated = (
        fit(formula, data, counts="k"),
        fit(formula, data.loc[data.index.repeat(data.k)]),
    )
    same_tables(counted.summary(), repeated.summary())
    assert counted.n_dropped == repeated.n_dropped == data.k[5:9].sum()


@pytest.mark.parametrize(("formula", "options"), METHODS)
def test_row_order_is_irrelevant(seed, formula, options):
    data = subjects(seed, 60)
    shuffled = data.sample(frac=1, random_state=seed)
    same_results(fit(formula, shuffled, **options), fit(formula, data, **options))


@pytest.mark.parametrize(("formula", "options"), METHODS)
def test_a_stratum_equals_its_own_fit(seed, formula, options):
    data = subjects(seed, 60)
    whole = fit(formula, data, **options)
    own = fit(formula, data[data.group == "b"], **options)
    same_results(whole.sel(group="b"), own)
    for table, part in zip(results(whole), results(own), strict=True):
        same_tables(table[table.group == "b"].reset_index(drop=True), part)


def split(data, at):
    cut = (data.entry < at) & (at < data.time)
    first = data[cut].assign(time=at, event=0, cause=0)
    return pd.concat([first, data.assign(entry=np.where(cut, at, data.entry))])


@pytest.mark.parametrize("at", [3.0, 4.5])
@pytest.mark.parametrize(
    ("formula", "options"), [(LATE, {}), (LATE, {"weights": "weight"}), (CAUSES, {})]
)
def test_split_episodes_change_nothing(seed, at, formula, options):
    data = subjects(seed).assign(id=range(25))
    whole, parts = (fit(formula, each, id="id", **options) for each in (data, split(data, at)))
    same_tables(parts.summary(censored=True), whole.summary(censored=True))
    same_tables(parts.summary([0, 3, 4, 4.5, 5]), whole.summary([0, 3, 4, 4.5, 5]))
    same_tables(parts.expectation_of_life(), whole.expectation_of_life())
    close(survdiff(LATE, split(data, at)).statistic, survdiff(LATE, data).statistic)


@pytest.mark.parametrize("at", [3.0, 4.5])
@pytest.mark.parametrize("closed", ["left", "right"])
@pytest.mark.parametrize("rule", ["adjusted", "exposure"])
def test_split_episodes_change_no_actuarial_table(seed, at, closed, rule):
    data = subjects(seed, 80).assign(entry=0.0)
    whole, parts = (
        fit(LATE, d, breaks=3, closed=closed, rule=rule) for d in (data, split(data, at))
    )
    same_tables(parts.summary(), whole.summary())


def test_no_rounding_error_passes_between_many_strata(seed):
    rng = np.random.default_rng(seed)
    data = frame(time=rng.random(3000), event=rng.integers(0, 2, 3000), group=np.arange(3000) // 6)
    data["weight"] = np.where(data.group == 499, 1.0, 1e9) * rng.uniform(1, 2, 3000)
    options = {"weights": "weight", "timefix": False}
    last = fit(CURVES, data, **options).summary().query("group == 499").reset_index(drop=True)
    same_tables(last, fit(CURVES, data.query("group == 499"), **options).summary())

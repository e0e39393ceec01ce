"""Any input gives a result or a SurvfitError, and no other library's warning."""

import contextlib
import warnings

import numpy as np
import pandas as pd
import pytest

from survfit import SurvfitError, SurvfitWarning, fit
from tests.fuzz.formulas import PIECES, try_formula
from tests.reference import cases
from tests.support import KINDS, every_kind


def test_random_formulas():
    rng = np.random.default_rng(0)
    valid = [case["expression"] for case in cases.expressions(600, seed=5)]
    fitted = 0
    for expression in valid:
        cut, piece = rng.integers(len(expression) + 1), rng.choice(PIECES)
        soup = "".join(rng.choice(PIECES, rng.integers(1, 9)))
        for text in (expression, expression[:cut] + piece + expression[cut:], soup):
            fitted += try_formula(f"Surv(time, status) ~ I({text})") + try_formula(
                f"Surv({text}) ~ {soup}"
            )
    assert fitted > 500


FORMS = [
    ("Surv(a, e) ~ g", {}),
    ("Surv(a, b, e) ~ g", {"weights": "c", "id": "d"}),
    ("Surv(a, e) ~ g", {"weights": "c", "counts": "d", "ctype": 2, "conf_lower": "peto"}),
    ("Surv(a, b, e) ~ g", {"start_time": 1, "stype": 2, "conf_type": "log-log"}),
    ("Surv(a, e) ~ g", {"observation_limit": "a + e * b", "weights": "ceiling(c)"}),
    ("Surv(a, b, e) ~ g", {"breaks": [0, 1, 2], "rule": "joint-risk"}),
    ("Surv(a, b, e) ~ g", {"breaks": 1, "rule": "weighted-bounds", "weights": "ceiling(c)"}),
    ("Surv(a, e) ~ g", {"breaks": 1, "rule": "exposure", "closed": "right"}),
    ("Surv(a, b, e) ~ g", {"breaks": [0, 1, 2], "method": "life-table"}),
    ("Surv(a, b, factor(d)) ~ g", {"weights": "c"}),
    ("Surv(a, factor(d)) ~ g", {}),
    ("Grouped(row, ifelse(e == 1 & row == 2, NA, row + 1), c, d) ~ g", {}),
    ("Grouped(row, row + 1, c, exposed = c + d) ~ g", {}),
    ("Cohort(a, d) ~ g", {}),
    ("Period(a, d, c) ~ g", {}),
]
MEMBERS = [
    repr,
    lambda f: f.dataset,
    lambda f: f.summary(),
    lambda f: f.quantile([0, 0.5, 1]),
    lambda f: f.variance(),
    lambda f: f.variance([0, 1, 9], exact=True),
    lambda f: f.predict([-1, 0, 1.5, np.inf], age=1),
    lambda f: f.covariance([0, 1.5, 2, 9]),
    lambda f: f.expectation_of_life(corrected=True),
    lambda f: f.expectation_of_life([0, 1], "individual"),
    lambda f: f.expectation_of_life(1, np.inf),
    lambda f: f.at_risk([0, 1.5]),
    lambda f: f.compare(limit=2),
    lambda f: f.compare("surv", time=1),
    lambda f: repr(f.test(1) if f.method == "aalen-johansen" else f.test(rho=1)),
    lambda f: f.test().pairwise(),
    lambda f: f.band("hall-wellner") if hasattr(f, "band") else None,
    lambda f: (f.band(), f.follow_up(), f.log_likelihood()) if hasattr(f, "band") else None,
    lambda f: [one.table() for _, one in f],
    lambda f: next(iter(f))[1].process() if hasattr(f, "process") else None,
    lambda f: f.covariance([0, 1], of="ex"),
    lambda f: f.covariance([0, 1], of="dx"),
]


@pytest.mark.parametrize(("formula", "options"), FORMS)
def test_degenerate_data(formula, options):
    rng, fitted = np.random.default_rng(1), 0
    for _ in range(40):
        n = rng.integers(1, 7)
        data = {
            "a": rng.choice([0, 0, 1, 2, 2.5], n),
            "b": rng.choice([0.5, 1, 2, 3], n),
            "c": rng.choice([0, 0.5, 1, 2], n),
            "d": rng.choice([0, 1, 2], n),
            "e": rng.choice([0, 1], n),
            "g": np.arange(n) // 3,
            "row": np.arange(n) % 3,
        }
        with warnings.catch_warnings(), contextlib.suppress(SurvfitError):
            warnings.simplefilter("ignore", SurvfitWarning)
            result = fit(formula, data, **options)
            fitted += 1
            for member in MEMBERS:
                with contextlib.suppress(SurvfitError):
                    member(result)
    assert fitted > 10


ODD = [
    None,
    "x",
    "",
    [],
    [[1, 2]],
    np.nan,
    -1,
    0,
    np.inf,
    1e308,
    True,
    {"a": 1},
    1j,
    object(),
    b"1",
]
ODD += [
    [1, None],
    [1, [2]],
    pd.Timestamp("2020-01-01"),
    pd.Timedelta(days=3),
    range(10**12),
    10**400,
]


@pytest.mark.parametrize("kind", KINDS)
def test_odd_arguments_of_members(kind):
    fitted, refused = every_kind()[kind], 0
    calls = [
        fitted.predict,
        fitted.variance,
        fitted.quantile,
        fitted.expectation_of_life,
        lambda x: fitted.expectation_of_life(limit=x),
        lambda x: fitted.covariance([3], of=x, age=x),
        lambda x: fitted.compare(reference=x),
        lambda x: fitted.compare("surv", time=x),
        lambda x: fitted.sel(group=x),
        lambda x: fitted.test(trend=x),
        lambda x: fitted.test(rho=x, gamma=x),
        lambda x: fitted.test(x) if kind == "competing" else None,
    ]
    for call in calls:
        for value in ODD:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", SurvfitWarning)
                try:
                    call(value)
                except SurvfitError:
                    refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("Surv(t, e) ~ 1", "method subset counts weights id cluster conf_int conf_type conf_lower"),
        ("Surv(t, e) ~ 1", "robust stype start_time timefix context observation_limit breaks"),
        ("Surv(t, factor(e)) ~ 1", "censored"),
        ("Period(t, e, 9000) ~ 1", "ax radix open_variance"),
    ],
)
def test_odd_options(formula, names):
    refused = 0
    for name in names.split():
        for value in ODD:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", SurvfitWarning)
                try:
                    fit(formula, {"t": [1, 2], "e": [0, 1]}, **{name: value}).summary()
                except SurvfitError:
                    refused += 1
    assert refused > 10

"""Tests that groups have the same survival, or the same incidence of a cause."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from survfit.core import logrank
from survfit.core.arrays import Array, is_whole
from survfit.core.counts import RiskTable
from survfit.core.gray import gray
from survfit.data.strata import Strata
from survfit.errors import SurvfitError, warn
from survfit.fits import arguments, tables
from survfit.fits.compare import groups_and_blocks
from survfit.fits.estimate import Estimate
from survfit.fits.frozen import Frozen
from survfit.output.text import Printout

MOST_GROUPS = 4_000
_FEWER = "Merge groups, or move a term into strata(...)."


@dataclass(frozen=True, eq=False)
class _Design:
    """The counts and weights of a test. `cause` is a column of the table, for Gray's test."""

    table: RiskTable
    group: Array
    block: Array
    timefix: bool
    rho: float
    gamma: float
    weighting: str | None
    cause: int | None

    def scores(self, pair: tuple[int, int] | None = None) -> logrank.Scores:
        table, group, block = self.table, self.group, self.block
        if pair is not None:
            strata = np.flatnonzero((group == pair[0]) | (group == pair[1]))
            table, group, block = table.take(strata), 1 * (group[strata] == pair[1]), block[strata]
        if not table.n_event.any():
            return logrank.Scores(np.zeros(2), np.zeros(2), np.zeros((2, 2)))
        pooled = logrank.Pooled(table, group, block, self.timefix)
        if self.cause is None:
            weight = logrank.time_weights(pooled, self.rho, self.gamma, self.weighting)
            return logrank.log_rank(pooled, table.n_event, weight)
        assert table.by_cause is not None
        arguments.check_size("Gray's test", [len(pooled.deaths), pooled.n_groups], _FEWER)
        return gray(pooled, table.by_cause[:, self.cause], table.n_event, self.rho)


class GroupTest(Frozen):
    """A test that groups are alike, as `survdiff` and a fit's ``test`` give it.

    Examples
    --------
    >>> from survfit import datasets, survdiff
    >>> result = survdiff("Surv(time, status) ~ sex", datasets.lung())
    >>> round(result.statistic, 2), result.df, round(result.pvalue, 4)
    (10.33, 1, 0.0013)
    """

    def __init__(
        self, estimate: Estimate, design: _Design, groups: Strata, name: str, trend: Array | None
    ) -> None:
        scores = design.scores()
        self._design, self._groups, self._name, self._scores = design, groups, name, scores
        self._settings, self._notes = estimate.settings, tables.left_out_notes(estimate)
        self._n = np.bincount(design.group, estimate.n).astype(estimate.n.dtype)
        self._result = logrank.chi_square(scores) if trend is None else logrank.trend(scores, trend)

    @property
    def name(self) -> str:
        """The test's name, such as "Log-rank test"."""
        return self._name

    @property
    def statistic(self) -> float:
        """The chi-square statistic."""
        return self._result[0]

    @property
    def df(self) -> int:
        """The degrees of freedom: the rank of the covariance, or 1 for a trend."""
        return self._result[1]

    @property
    def pvalue(self) -> float:
        """The upper tail probability; NaN with no degrees of freedom."""
        return _pvalue(*self._result)

    @property
    def n_dropped(self) -> int:
        """The rows dropped for a missing value or for ``exit <= entry``."""
        return self._settings.n_dropped

    @property
    def covariance(self) -> Array:
        """The covariance matrix of observed less expected, in the order of `summary`."""
        return self._scores.covariance.copy()

    def summary(self) -> pd.DataFrame:
        """The subjects and events of each group.

        Returns
        -------
        pandas.DataFrame
            ``n, observed, expected``. The last two are weighted as the test is.

        Examples
        --------
        >>> from survfit import datasets, survdiff
        >>> survdiff("Surv(time, status) ~ sex", datasets.lung()).summary().round(1)
           sex    n  observed  expected
        0    1  138     112.0      91.6
        1    2   90      53.0      73.4
        """
        observed, expected, _ = self._scores
        return self._groups.frame({"n": self._n, "observed": observed, "expected": expected})

    def pairwise(self, adjust: str = "BH") -> pd.DataFrame:
        """Test each pair of groups on its own rows, with the same blocks and weights.

        Parameters
        ----------
        adjust : {"BH", "holm", "bonferroni", "none"}
            The adjustment for multiple tests, as in R's ``p.adjust``.

        Returns
        -------
        pandas.DataFrame
            ``group1, group2, statistic, pvalue, adjusted``. With several grouping terms, a group
            is named like ``"rx=Obs, sex=1"``.

        Examples
        --------
        >>> from survfit import datasets, survdiff
        >>> result = survdiff("Surv(time, status) ~ celltype", datasets.veteran())
        >>> result.pairwise("holm").head(2).round(4)
             group1     group2  statistic  pvalue  adjusted
        0  squamous  smallcell    11.5737  0.0007    0.0027
        1  squamous      adeno    12.0455  0.0005    0.0026
        """
        adjust = arguments.choice("adjust", adjust, ("BH", "holm", "bonferroni", "none"))
        groups = self._groups
        pairs = list(combinations(range(len(groups)), 2))
        results = [logrank.chi_square(self._design.scores(pair)) for pair in pairs]
        pvalues = np.array([_pvalue(*result) for result in results])
        names = (
            groups.terms[0].values if len(groups.terms) == 1 else np.array(groups.names(), object)
        )
        first, second = np.array(pairs).T
        return pd.DataFrame(
            {
                "group1": names[first],
                "group2": names[second],
                "statistic": [statistic for statistic, _ in results],
                "pvalue": pvalues,
                "adjusted": logrank.adjusted(pvalues, adjust),
            }
        )

    def _printout(self) -> Printout:
        observed, expected, covariance = self._scores
        with np.errstate(all="ignore"):
            squares = (observed - expected) ** 2
            columns = {"(O-E)^2/E": squares / expected, "(O-E)^2/V": squares / np.diag(covariance)}
        degrees = f"{self.df} degree{'s' * (self.df != 1)} of freedom"
        result = f"Chisq = {self.statistic:.4g} on {degrees}, p = {self.pvalue:.3g}"
        if not self.df:
            result = "No event occurs while two groups are at risk, so there is nothing to test."
        table = pd.concat([self.summary(), pd.DataFrame(columns)], axis=1)
        title = f"{self.name}: {self._settings.formula}"
        return Printout(title, table, [result, *self._notes], len(self._groups.terms))


def _pvalue(statistic: float, df: int) -> float:
    return float(chdtrc(df, statistic)) if df else np.nan


def run_test(
    estimate: Estimate,
    rho: Any = 0,
    gamma: Any = 0,
    weighting: Any = None,
    trend: Any = None,
    cause: tuple[int, str] | None = None,
) -> GroupTest:
    """`cause` is the column and the name of the cause, for Gray's test."""
    rho, gamma = arguments.number("rho", rho), arguments.number("gamma", gamma)
    if weighting is not None:
        weighting = arguments.choice("weighting", weighting, logrank.WEIGHTINGS)
        if rho or gamma:
            raise SurvfitError("Give either weighting, or rho and gamma, but not both.")
    if gamma < 0:
        raise SurvfitError(
            "gamma must not be negative: the first death would have infinite weight."
        )
    table = estimate.risk_table()
    fractional = "weights" in estimate.options and not is_whole(table.n_risk)
    if fractional or estimate.options.get("robust_because"):
        raise SurvfitError(
            "This test needs independent subjects with whole weights, which a robust fit does not "
            "assume. Use compare(), whose standard errors allow for clusters and weights."
        )
    group, groups, block, blocks = groups_and_blocks(estimate.strata)
    if len(groups) > MOST_GROUPS:
        raise SurvfitError(
            f"A test of {len(groups):,} groups needs a matrix of {len(groups) ** 2:,} values "
            f"({len(groups) ** 2 * 8 / 1e9:,.1f} GB); the limit is {MOST_GROUPS:,} groups. {_FEWER}"
        )
    events = (
        table.n_event if cause is None or table.by_cause is None else table.by_cause[:, cause[0]]
    )
    if not events.any():
        raise SurvfitError(
            "There are no events, so there is nothing to test. Check the event's coding."
        )
    if cause is not None and table.entries is not None:
        entering = table.entries.time[table.entries.weight > 0]
        if entering.max() > table.time[table.n_event > 0].min():
            warn(
                "Gray's test assumes no late entry. It rejects too often if few are at risk early."
            )
    scores = _trend_scores(groups, trend)
    name = _name(rho, gamma, weighting, cause) + " for trend" * (scores is not None)
    name += ", stratified" * (len(blocks) > 1)
    # Subjects' times were merged when they were counted, unless they went into intervals.
    timefix = "breaks" in estimate.options and estimate.options["timefix"]
    column = None if cause is None else cause[0]
    design = _Design(table, group, block, timefix, rho, gamma, weighting, column)
    with np.errstate(all="ignore"):
        result = GroupTest(estimate, design, groups, name, scores)
    if not np.isfinite(result.covariance).all():
        raise SurvfitError(f"With rho={rho:g} some weights are infinite. Choose one nearer to 0.")
    return result


def _name(rho: float, gamma: float, weighting: str | None, cause: tuple[int, str] | None) -> str:
    if cause is not None:
        return f"Gray's test of {cause[1]}" + (f" (rho = {rho:g})" if rho else "")
    if weighting is not None:
        return f"{weighting.title()} test"
    if rho or gamma:
        return f"Fleming-Harrington test (rho = {rho:g}, gamma = {gamma:g})"
    return "Log-rank test"


def _trend_scores(groups: Strata, trend: Any) -> Array | None:
    if trend is None or isinstance(trend, bool | np.bool_):
        return np.arange(1.0, len(groups) + 1) if trend else None
    if isinstance(trend, Mapping):
        keys = groups.terms[0].values.tolist() if len(groups.terms) == 1 else groups.names()
        trend = [trend[key] for key in keys if key in trend]
    scores = arguments.numbers("trend", trend)
    if len(scores) != len(groups) or not np.isfinite(scores).all() or np.ptp(scores) == 0:
        raise SurvfitError(
            f"trend needs a finite score for each of the {len(groups)} groups, not all alike; "
            "or True, for 1, 2, 3, ..."
        )
    return scores

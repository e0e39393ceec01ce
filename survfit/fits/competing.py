"""The competing-risks fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from survfit.core.arrays import quiet
from survfit.errors import SurvfitError
from survfit.fits import tables
from survfit.fits.base import Fit
from survfit.fits.competing_estimate import CompetingEstimate
from survfit.fits.group_test import GroupTest, run_test


class CompetingRisks(Fit):
    """The Aalen-Johansen estimate of being in the initial state, ``"(s0)"``, or past each cause.

    Its tables have a ``state`` column of text. All standard errors are infinitesimal jackknife.

    Examples
    --------
    >>> from survfit import fit
    >>> data = {"time": [1, 2, 3, 4], "cause": [1, 2, 0, 1]}
    >>> fit("Surv(time, factor(cause)) ~ 1", data).table()
      state  n  n_event
    0  (s0)  4        0
    1     1  4        2
    2     2  4        1
    """

    _estimate: CompetingEstimate

    @quiet
    def summary(
        self, times: ArrayLike | None = None, *, censored: bool = False, extend: bool = False
    ) -> pd.DataFrame:
        """The probability of each state at the event times, or at chosen times.

        Parameters
        ----------
        times, censored, extend
            As in `ProductLimit.summary`.

        Returns
        -------
        pandas.DataFrame
            ``state, time, n_risk, n_event, pstate, std_err, lower, upper``. ``n_risk`` is that of
            the initial state, and ``n_event`` those who entered the state since the row before.

        Examples
        --------
        >>> from survfit import fit
        >>> data = {"time": [1, 2, 3, 4], "cause": [1, 2, 0, 1]}
        >>> fit("Surv(time, factor(cause)) ~ 1", data).summary(times=3).pstate.tolist()
        [0.5, 0.25, 0.25]
        """
        estimate = self._estimate
        if times is not None:
            times = tables.chosen_times(estimate, times)
        return tables.frame_of(estimate, estimate.summary(times, censored, extend))

    @quiet
    def test(
        self,
        cause: Any = None,
        *,
        rho: float = 0,
        gamma: float = 0,
        weighting: str | None = None,
        trend: bool | Sequence[float] | Mapping[Any, float] | None = None,
    ) -> GroupTest:
        """Gray's test that the groups have the same incidence of a cause, within blocks.

        Parameters
        ----------
        cause
            A state other than the initial one. It may be left out if there is only one.
        rho : float
            Weigh each time by ``(1 - F) ** rho``, with ``F`` the pooled incidence.
        gamma, weighting
            Gray's test has no such weights: giving one is an error.
        trend
            As in `survdiff`.

        Returns
        -------
        GroupTest

        Examples
        --------
        >>> from survfit import datasets, fit
        >>> formula = "Surv(ptime, factor(ifelse(pstat == 1, 1, 2 * death))) ~ sex"
        >>> round(fit(formula, datasets.mgus2()).test(cause=2).statistic, 2)
        11.65
        """
        causes = self._estimate.causes
        if gamma or weighting is not None:
            raise SurvfitError("Gray's test takes rho, but neither gamma nor weighting.")
        column = self._estimate.cause_number(cause)
        return run_test(self._estimate, rho, trend=trend, cause=(column, causes[column]))

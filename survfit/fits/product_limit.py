"""The product-limit fit, and the reduced-sample fit that Kaplan and Meier set beside it."""

import pandas as pd
from numpy.typing import ArrayLike

from survfit.core import product_limit
from survfit.core.arrays import quiet
from survfit.fits import bands, tables
from survfit.fits.base import Fit
from survfit.fits.product_limit_estimate import ProductLimitEstimate
from survfit.fits.reduced_sample_estimate import ReducedSampleEstimate


class ProductLimit(Fit):
    """The product-limit (Kaplan-Meier) estimate of survival, with the Nelson-Aalen hazard.

    References
    ----------
    Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations.
    *Journal of the American Statistical Association* 53, 457-481.

    Examples
    --------
    >>> from survfit import datasets, fit
    >>> fit("Surv(time, event) ~ 1", datasets.table464()).summary().surv.round(4).tolist()
    [0.875, 0.7, 0.525, 0.2625]
    """

    _estimate: ProductLimitEstimate

    @quiet
    def summary(
        self, times: ArrayLike | None = None, *, censored: bool = False, extend: bool = False
    ) -> pd.DataFrame:
        """The curve at its event times, or at chosen times.

        Parameters
        ----------
        times : array_like, optional
            They are sorted, and repeats are dropped.
        censored : bool
            Without `times`, list the times of losses too.
        extend : bool
            Keep the `times` past a stratum's last observation, with its last values.

        Returns
        -------
        pandas.DataFrame
            ``time, n_risk, n_event, n_censor, surv, std_err, lower, upper, cumhaz, std_chaz``.
            Events and losses count since the row before. ``std_err`` is that of ``surv``.

        Examples
        --------
        >>> from survfit import datasets, fit
        >>> km = fit("Surv(time, status) ~ sex", datasets.lung())
        >>> km.summary(times=365)[["sex", "n_risk", "surv", "lower", "upper"]].round(3)
           sex  n_risk   surv  lower  upper
        0    1      35  0.336  0.261  0.433
        1    2      30  0.526  0.421  0.658
        """
        estimate = self._estimate
        if times is not None:
            times = tables.chosen_times(estimate, times)
        return tables.frame_of(estimate, estimate.summary(times, censored, extend))

    @quiet
    def follow_up(self) -> pd.DataFrame:
        """The median follow-up: that of the curve with events and losses exchanged.

        Returns
        -------
        pandas.DataFrame
            ``median, lower, upper``.

        Examples
        --------
        >>> from survfit import datasets, fit
        >>> fit("Surv(time, status) ~ sex", datasets.lung()).follow_up()["median"].tolist()
        [840.0, 529.0]
        """
        median, lower, upper = self._estimate.follow_up()
        return self._estimate.strata.frame({"median": median, "lower": lower, "upper": upper})

    @quiet
    def band(
        self, kind: str = "equal-precision", start: float | None = None, end: float | None = None
    ) -> pd.DataFrame:
        """Limits that hold for the whole curve at once, at the fit's level, on the log-log scale.

        Parameters
        ----------
        kind : {"equal-precision", "hall-wellner"}
        start, end : float, optional
            The range of times. By default from the first event to the last that leaves survivors.
            The equal-precision band covers less than it should if its range takes in the first
            few events, so give it a later `start`.

        Returns
        -------
        pandas.DataFrame
            ``time, surv, lower, upper`` at the event times in the range.

        Examples
        --------
        >>> from survfit import datasets, fit
        >>> fit("Surv(time, status) ~ 1", datasets.lung()).band(start=60, end=730).head(1).round(2)
           time  surv  lower  upper
        0  60.0  0.93   0.85   0.96
        """
        return bands.band(self._estimate, kind, start, end)

    @quiet
    def log_likelihood(self) -> pd.DataFrame:
        """The maximum of the log-likelihood: Kaplan and Meier's (5d).

        Returns
        -------
        pandas.DataFrame
            ``log_likelihood``, a row for each stratum.

        Examples
        --------
        >>> from survfit import datasets, fit
        >>> fit("Surv(time, event) ~ 1", datasets.table464()).log_likelihood().round(3)
           log_likelihood
        0          -9.152
        """
        values = product_limit.log_likelihood(self._estimate.table)
        return self._estimate.strata.frame({"log_likelihood": values})


class ReducedSample(Fit):
    """The share who survive a time, among those who could have been observed until then.

    It is unbiased, and its variances are exact, but the curve may rise.

    Examples
    --------
    >>> from survfit import datasets, fit
    >>> data = datasets.table460()
    >>> reduced = fit("Surv(time, event) ~ 1", data, observation_limit="limit", counts="count")
    >>> reduced.predict(2).surv.item()
    0.15
    """

    _estimate: ReducedSampleEstimate

    @quiet
    def summary(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """The estimate at each death and each limit of observation, or at chosen times.

        Parameters
        ----------
        times : array_like, optional
            Past a stratum's greatest limit the estimate is NaN.

        Returns
        -------
        pandas.DataFrame
            ``time, n_observable, n_surviving, surv, std_err, lower, upper``.

        Examples
        --------
        >>> from survfit import datasets, fit
        >>> data = datasets.table460()
        >>> reduced = fit("Surv(time, event) ~ 1", data, observation_limit="limit", counts="count")
        >>> reduced.summary().iloc[:, :4].round(3)
           time  n_observable  n_surviving   surv
        0   1.0          1100          280  0.255
        1   2.0           100           15  0.150
        """
        estimate = self._estimate
        if times is None:
            return super().summary()
        chosen = tables.chosen_times(estimate, times)
        columns = estimate.columns_at(chosen, estimate.table.segments.column)
        return tables.grid_frame(estimate, {"time": chosen} | columns)

"""The actuarial fit and the life table."""

import numpy as np
import pandas as pd

from survfit.core import actuarial
from survfit.core.arrays import quiet
from survfit.errors import SurvfitError
from survfit.fits import tables
from survfit.fits.actuarial_estimate import ActuarialEstimate
from survfit.fits.base import Fit
from survfit.fits.life_table_estimate import LifeTableEstimate
from survfit.theory import DeathProcess


class Actuarial(Fit):
    """Survival from the deaths and losses in each interval.

    References
    ----------
    Irwin, J. O. (1949). The standard error of an estimate of expectation of life, with special
    reference to expectation of tumourless life in experiments with mice. *Journal of Hygiene* 47,
    188-189.

    Examples
    --------
    >>> from survfit import datasets, fit
    >>> mice = fit("Grouped(week, week + 1, tumours, exposed = exposed) ~ 1", datasets.mice())
    >>> mice.expectation_of_life()[["age", "estimate", "std_err"]].round(3)
       age  estimate  std_err
    0  9.0     6.432    0.605
    """

    _estimate: ActuarialEstimate

    def summary(self) -> pd.DataFrame:
        """The actuarial table.

        Returns
        -------
        pandas.DataFrame
            ``start, end, n_enter, n_event, n_censor, n_exposed, q, q_std_err, surv_start, surv,
            std_err, lower, upper, surv_min, surv_max, density, density_std_err, hazard,
            hazard_std_err, median_residual, median_residual_std_err``. ``surv`` is at the
            interval's end, and ``surv_start`` is what SAS prints. ``n_censor`` is less any late
            entries. ``surv_min`` and ``surv_max`` hold for any order of deaths and losses.

        Examples
        --------
        >>> from survfit import datasets, fit
        >>> table = fit("Surv(time, status) ~ 1", datasets.lung(), breaks=365).summary()
        >>> table[["start", "n_enter", "n_event", "surv"]].round(3)
           start  n_enter  n_event   surv
        0    0.0      228      121  0.415
        1  365.0       65       38  0.143
        2  730.0       13        6  0.053
        """
        return super().summary()

    @quiet
    def grouping_error(self) -> pd.DataFrame:
        """Whether the intervals are too wide: Kaplan and Meier's (4e) to (4i).

        Returns
        -------
        pandas.DataFrame
            ``start, end``, then on the scale of log p: ``sampling_variance`` (4e);
            ``grouping_range`` (4f), between the two extreme orders of deaths and losses;
            ``grouping_variance`` (4g), if the order is random; ``worst_ratio`` (4h), half the
            range squared over the sampling variance; and ``random_ratio`` (4i). Narrow an interval
            whose ``worst_ratio`` is not well below 1.

        Examples
        --------
        >>> from survfit import datasets, fit
        >>> table = fit("Surv(time, status) ~ 1", datasets.lung(), breaks=365)
        >>> table.grouping_error().worst_ratio.round(2).tolist()
        [2.49, 1.22, 1.74]
        """
        estimate = self._estimate
        if np.isnan(estimate.intervals.losses).any():
            raise SurvfitError("The grouping error needs the losses. Add them to Grouped().")
        errors = actuarial.grouping_errors(estimate.intervals)
        return tables.frame_of(estimate, estimate.shown(errors))


class LifeTable(Fit):
    """A cohort or current life table, complete or abridged.

    References
    ----------
    Chiang, C. L. (1960). A stochastic study of the life table and its applications: I.
    Probability distributions of the biometric functions. *Biometrics* 16, 618-635.

    Examples
    --------
    >>> from survfit import datasets, fit
    >>> data = datasets.denmark()
    >>> life = fit("Period(age, deaths, population) ~ sex", data, subset="year == 2012")
    >>> life.table().ex.round(1).tolist()
    [78.1, 82.0]
    """

    _estimate: LifeTableEstimate

    def summary(self) -> pd.DataFrame:
        """The life table.

        Returns
        -------
        pandas.DataFrame
            ``age, width, mx, qx, ax, lx, dx, Lx, Tx, ex, qx_std_err, ex_std_err, ex_lower,
            ex_upper``. An open interval has an infinite ``width`` and no ``ax``.

        Examples
        --------
        >>> from survfit import fit
        >>> cohort = fit("Cohort(age, deaths) ~ 1", {"age": [0, 5, 10], "deaths": [2, 3, 5]})
        >>> cohort.summary()[["age", "lx", "dx", "Lx", "ex"]].round(2)
            age    lx   dx    Lx    ex
        0   0.0  10.0  2.0  45.0  9.00
        1   5.0   8.0  3.0  32.5  5.62
        2  10.0   5.0  5.0  12.5  2.50
        """
        return super().summary()

    @quiet
    def process(self) -> DeathProcess:
        """Chiang's model of a cohort of ``lx`` lives that die at this table's rates.

        An open interval becomes one of width 2 / mx, so that its expectation is the table's.

        Returns
        -------
        survfit.theory.DeathProcess

        Examples
        --------
        >>> from survfit import fit
        >>> cohort = fit("Cohort(age, deaths) ~ 1", {"age": [0, 5, 10], "deaths": [2, 3, 5]})
        >>> float(cohort.process().survivors(10).mean())
        5.0
        """
        estimate = self._estimate
        if len(self) > 1:
            raise SurvfitError(
                f"process() is of one stratum, and there are {len(self):,}. Use sel() first."
            )
        if estimate.undefined[0]:
            raise SurvfitError("This table has an age with no death rate. Merge ages or areas.")
        radix, chain = float(estimate.radix[0]), estimate.chain
        if radix % 1:
            raise SurvfitError(f"A cohort is a whole number of lives, not {radix:g}. Give radix=.")
        ages, lived = np.append(chain.start, chain.end[-1]), np.array(chain.lived)
        if estimate.is_period:
            ages[-1], lived[-1] = 2 * ages[-1] - ages[-2], 0.5
        return DeathProcess(ages, 1 - chain.p, int(radix), lived)

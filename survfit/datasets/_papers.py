"""The worked examples of Kaplan and Meier (1958) and Irwin (1949)."""

import pandas as pd

from survfit.datasets._read import read


def table460() -> pd.DataFrame:
    """Kaplan and Meier's Table 460: 100 items watched for two years and 1,000 for one.

    Two-year survival is 0.15 by the reduced sample and 0.127 by the product limit.

    Returns
    -------
    pandas.DataFrame
        5 rows, each standing for `count` items.

        - ``time``: age in years at death or loss. A death is dated to the end of its year.
        - ``event``: 1 for a death, 0 for a loss.
        - ``limit``: the age up to which the item could be watched.
        - ``count``: the number of such items.

    References
    ----------
    Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations.
    *Journal of the American Statistical Association* 53, 457–481, section 1.3.

    Examples
    --------
    >>> from survfit import datasets
    >>> datasets.table460()
       time  event  limit  count
    0     1      1      2     70
    1     2      1      2     15
    2     2      0      2     15
    3     1      1      1    750
    4     1      0      1    250
    """
    return read("table460")


def table464() -> pd.DataFrame:
    """The eight items of Kaplan and Meier's Table 464: four deaths and four losses.

    The product-limit estimate steps through 7/8, 7/10, 21/40 and 21/80.

    Returns
    -------
    pandas.DataFrame
        8 rows, one for each item.

        - ``time``: age in months at death or loss.
        - ``event``: 1 for a death, 0 for a loss.

    References
    ----------
    Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations.
    *Journal of the American Statistical Association* 53, 457–481, section 2.1.

    Examples
    --------
    >>> from survfit import datasets
    >>> datasets.table464().query("event == 1")["time"].tolist()
    [0.8, 3.1, 5.4, 9.2]
    """
    return read("table464")


def table465() -> pd.DataFrame:
    """Kaplan and Meier's Table 465: 100 items grouped into seven intervals of age.

    Every loss falls at the end of its interval, so ``rule="deaths-first"`` gives the paper's
    estimate: survival of 0.27 to age 5, and a mean life limited to that age of 3.76.

    Returns
    -------
    pandas.DataFrame
        7 rows, one for each interval.

        - ``start``, ``end``: the interval's bounds.
        - ``deaths``: deaths within it.
        - ``losses``: losses at its end. The last 16 are the final survivors.

    References
    ----------
    Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations.
    *Journal of the American Statistical Association* 53, 457–481, section 2.1.

    Examples
    --------
    >>> from survfit import datasets
    >>> datasets.table465().head(3)
       start  end  deaths  losses
    0    0.0  1.0       3       0
    1    1.0  1.7       5      20
    2    1.7  2.0       4       0
    """
    return read("table465")


def mice() -> pd.DataFrame:
    """Irwin's Table 1: first tumours in mice painted with tar twice a week.

    The counts are from experiment C 51 of C. C. and J. M. Twort. No tumour appeared before week 9,
    where the table begins. The expectation of life without a tumour is 6.43 weeks from there, so
    15.43 weeks in all, with a standard error of 0.605.

    Returns
    -------
    pandas.DataFrame
        14 rows, one for each week.

        - ``week``: whole weeks since the experiment began, 9 to 22. A row ends at ``week + 1``.
        - ``exposed``: mice that began the week with no tumour, less half of those that died in it
          without one.
        - ``tumours``: mice whose first tumour appeared in the week.

    References
    ----------
    Irwin, J. O. (1949). The standard error of an estimate of expectation of life, with special
    reference to expectation of tumourless life in experiments with mice. *Journal of Hygiene* 47,
    188–189.

    Examples
    --------
    >>> from survfit import datasets
    >>> datasets.mice().head(3)
       week  exposed  tumours
    0     9     41.0        1
    1    10     37.5        6
    2    11     30.0        2
    """
    return read("mice")

"""The class of each method, and the functions that take or give fits of any kind."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from survfit.fits import storage
from survfit.fits.actuarial_estimate import ActuarialEstimate
from survfit.fits.base import Fit
from survfit.fits.competing import CompetingRisks
from survfit.fits.competing_estimate import CompetingEstimate
from survfit.fits.estimate import Estimate
from survfit.fits.interval_fits import Actuarial, LifeTable
from survfit.fits.life_table_estimate import LifeTableEstimate
from survfit.fits.product_limit import ProductLimit, ReducedSample
from survfit.fits.product_limit_estimate import ProductLimitEstimate
from survfit.fits.reduced_sample_estimate import ReducedSampleEstimate
from survfit.fits.reports import writing

_KINDS: dict[str, tuple[type[Fit], type[Estimate]]] = {
    "product-limit": (ProductLimit, ProductLimitEstimate),
    "reduced-sample": (ReducedSample, ReducedSampleEstimate),
    "actuarial": (Actuarial, ActuarialEstimate),
    "life-table": (LifeTable, LifeTableEstimate),
    "aalen-johansen": (CompetingRisks, CompetingEstimate),
}


def wrap(estimate: Estimate) -> Fit:
    return _KINDS[estimate.settings.method][0](estimate)


def load(path: str | os.PathLike[str]) -> Fit:
    """Open a fit that ``save`` wrote. The file holds numbers and text only: nothing in it is run.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Fit

    Raises
    ------
    SurvfitError
        If the file is damaged, is not a saved fit, or is from a newer release.

    Examples
    --------
    >>> from survfit import datasets, fit, load
    >>> fit("Surv(time, status) ~ sex", datasets.lung()).save("lung.nc")
    >>> load("lung.nc").table()["median"].tolist()
    [270.0, 426.0]
    """
    return wrap(storage.load(path, {method: kind for method, (_, kind) in _KINDS.items()}))


def report(
    fits: Fit | Iterable[Fit] | Mapping[str, Fit],
    path: str | os.PathLike[str],
    *,
    times: ArrayLike | None = None,
    limit: float | str | None = None,
    title: str | None = None,
    reference: Any = None,
    xlabel: str | None = None,
) -> None:
    """Write one report of one or several fits.

    Parameters
    ----------
    fits : Fit, list of Fit, or dict
        A dict's keys are the headings of its fits.
    path : str or path
        Its ending chooses the format: ``.html``, ``.docx``, ``.md`` or ``.tex``.
    times : array_like, optional
        When to tabulate survival. By default, round times across the follow-up.
    limit : float or str, optional
        The limit of the expectation of life.
    title : str, optional
    reference : optional
        The group against which the others are set, as in ``compare``. By default, the first.
    xlabel : str, optional
        The label of the figure's time axis, such as ``"Days since enrolment"``.

    Examples
    --------
    >>> from survfit import datasets, fit, report
    >>> lung = datasets.lung()
    >>> fits = {term: fit(f"Surv(time, status) ~ {term}", lung) for term in ["sex", "age > 65"]}
    >>> report(fits, "lung.html", times=[180, 365], limit=730)
    """
    headings = [str(key) for key in fits] if isinstance(fits, Mapping) else None
    if isinstance(fits, Mapping):
        fits = fits.values()
    every = list(fits) if isinstance(fits, Iterable) and not isinstance(fits, Fit) else [fits]
    if not every or not all(isinstance(each, Fit) for each in every):
        raise TypeError("report() takes a fit, or a list or a dict of fits, and then the path.")
    estimates = [each._estimate for each in every]
    writing.write(
        estimates,
        path,
        times=times,
        limit=limit,
        title=title,
        reference=reference,
        xlabel=xlabel,
        headings=headings,
    )

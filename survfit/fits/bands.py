"""Simultaneous confidence bands of a product-limit fit."""

from typing import Any

import numpy as np
import pandas as pd

from survfit.core import bands
from survfit.core.arrays import pick
from survfit.errors import SurvfitError
from survfit.fits import arguments
from survfit.fits.product_limit_estimate import ProductLimitEstimate


def band(estimate: ProductLimitEstimate, kind: Any, start: Any, end: Any) -> pd.DataFrame:
    kind = arguments.choice("kind", kind, bands.KINDS)
    if estimate.records is not None:
        raise SurvfitError(
            "A simultaneous band needs independent subjects with whole weights, which a robust "
            "fit does not assume. Use the pointwise limits of summary()."
        )
    low = -np.inf if start is None else arguments.number("start", start, finite=False)
    high = np.inf if end is None else arguments.number("end", end, finite=False)
    table, chain = estimate.table, estimate.chain
    strata = table.segments
    shown = (table.n_event > 0) & (chain.surv > 0) & (table.time >= low) & (table.time <= high)
    if not shown.any():
        raise SurvfitError(
            "No event that leaves survivors lies between start and end. Widen the range."
        )
    n = strata.sum(table.n_event + table.n_censor).astype(float)
    greenwood, first = chain.greenwood, strata.first_where(shown)
    at_start = pick(greenwood, first)
    if start is not None:
        before = pick(greenwood, strata.last_up_to(table.time, np.array([low]))[:, 0], 0.0)
        # Equal precision is undefined while the variance is still 0.
        at_start = np.where((before > 0) | (kind == "hall-wellner"), before, at_start)
    used = first >= 0
    scaled = (n * np.stack([at_start, pick(greenwood, strata.last_where(shown))]))[:, used]
    critical = np.full(len(strata), np.nan)
    range_start, range_end = scaled / (1 + scaled)
    critical[used] = bands.critical_values(
        kind, range_start, range_end, estimate.options["conf_int"]
    )
    stratum, surv = strata.ids[shown], chain.surv[shown]
    half = bands.half_width(kind, critical[stratum], greenwood[shown], n[stratum])
    lower, upper = bands.log_log_band(surv, half)
    columns = {"time": table.time[shown], "surv": surv, "lower": lower, "upper": upper}
    return estimate.strata.frame(columns, stratum)

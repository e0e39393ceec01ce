"""Pointwise limits for a probability, on each of R's scales."""

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from survfit.core.arrays import Array, quiet

SCALES = ("log", "log-log", "plain", "logit", "arcsin", "none")


def normal_quantile(level: float) -> float:
    """The z of a two-sided interval."""
    return float(-ndtri((1 - level) / 2))


@quiet
def normal_pvalue(estimate: Array, std_err: Array) -> Array:
    return np.where(std_err > 0, 2 * ndtr(-np.abs(estimate / std_err)), np.nan)


@quiet
def limits(p: Array, std_err: Array, level: float, scale: str) -> tuple[Array, Array]:
    """Lower and upper limits. Where the standard error is 0, they equal the estimate."""
    if scale == "none":
        return np.full(p.shape, np.nan), np.full(p.shape, np.nan)
    margin = normal_quantile(level) * std_err
    if scale == "log":
        factor = np.exp(margin / p)
        lower, upper = p / factor, np.minimum(p * factor, 1)
    elif scale == "log-log":
        log = np.log(p)
        power = np.exp(-margin / (p * log))
        lower, upper = np.exp(log * power), np.exp(log / power)
    elif scale == "logit":
        centre, margin = logit(p), margin / (p * (1 - p))
        lower, upper = expit(centre - margin), expit(centre + margin)
    elif scale == "arcsin":
        centre, margin = np.arcsin(np.sqrt(p)), margin / (2 * np.sqrt(p * (1 - p)))
        lower = np.sin(np.maximum(centre - margin, 0)) ** 2
        upper = np.sin(np.minimum(centre + margin, np.pi / 2)) ** 2
    else:
        lower, upper = np.maximum(p - margin, 0), np.minimum(p + margin, 1)
    certain = std_err == 0
    np.copyto(lower, p, where=certain)
    np.copyto(upper, p, where=certain)
    return lower, upper

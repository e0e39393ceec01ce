"""The expected reciprocal of a binomial count, at a cost that does not grow with its size."""

import numpy as np

from survfit.core.arrays import Array, quiet

# Above this mean, 20 terms of the series are exact in floating point; below it, 400 of the sum.
_MANY = 100


@quiet
def mean_reciprocal(n: int, p: float) -> float:
    """E(1/X | X > 0) for X binomial with n trials of chance p. It tends to 1 as p vanishes."""
    if n * p > _MANY:
        # 1/X = Σ (j − 1)!/((X + 1)…(X + j)), and each term has a closed expectation.
        j = np.arange(1.0, 21)
        return float((np.cumprod(j / ((n + j) * p)) / j).sum())
    if p in (0, 1):
        return 1 / n if p else 1.0
    k = np.arange(1.0, min(n, 4 * _MANY) + 1)
    log_weight = np.cumsum(np.log((n - k + 1) / k) + np.log(p) - np.log1p(-p))
    return float(np.average(1 / k, weights=np.exp(log_weight - log_weight.max())))


def complement_power(x: Array, n: Array | int) -> Array:
    """(1 − x)ⁿ, with no loss of digits where x is small and n large."""
    with np.errstate(all="ignore"):
        return np.asarray(np.where(x < 1, np.exp(n * np.log1p(-x)), (1 - x) ** n))

"""Mortality between any two ages, from a force of mortality.

The force is replaced once by polynomials on short panels. These integrate exactly, and they can be
pickled, which a lambda cannot.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre

from survfit.core.arrays import Array
from survfit.errors import SurvfitError
from survfit.theory._checks import Function, evaluate

_DEGREE = 16
# Just inside the ends: the force may be infinite there, yet no jump beside them must be missed.
_NODES = chebyshev.chebpts2(_DEGREE + 1) * (1 - 1e-12)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_GAUSS, _WEIGHTS = legendre.leggauss(24)
_ERROR = 1e-12  # allowed in the integral over a panel
_MOST_PANELS = 100_000
_EXTINCT = 750  # exp(−750) is 0 in floating point


@dataclass(frozen=True, eq=False)
class Force:
    """Column k of `series` is the force's Chebyshev series from `edges[k]` to `edges[k + 1]`."""

    edges: Array
    series: Array

    @classmethod
    def tabulate(cls, mu: Function, ages: Array) -> "Force":
        parts = [cls._between(mu, a, b) for a, b in pairwise(ages[np.isfinite(ages)])]
        if np.isinf(ages[-1]):
            parts += cls._beyond(mu, ages[-2])
        edges = np.concatenate([ages[:1], *(part.edges[1:] for part in parts)])
        return cls(edges, np.hstack([part.series for part in parts]))

    @classmethod
    def _between(cls, mu: Function, start: float, end: float) -> "Force":
        """Halve each panel until a polynomial fits the force on it."""
        edges, series, pending = [start], [], [end]
        while pending:
            a, b = edges[-1], pending[-1]
            ages = np.clip(a + (b - a) * (_NODES + 1) / 2, np.nextafter(a, b), np.nextafter(b, a))
            values = evaluate("mu", mu, ages)
            terms = _TO_SERIES @ values
            error = np.abs(terms[-3:]).max() * (b - a)
            # The ages are rounded, and where the force is steep no halving can undo that.
            noise = 8 * np.spacing(max(abs(a), abs(b))) * np.ptp(values)
            if error <= _ERROR * max(1, terms[0] * (b - a)) + noise or not a < (a + b) / 2 < b:
                edges.append(pending.pop())
                series.append(terms)
            elif len(edges) < _MOST_PANELS:
                pending.append((a + b) / 2)
            else:
                raise SurvfitError(
                    f"mu is too irregular to integrate near age {a:g}. Smooth it, or give "
                    "probabilities to DeathProcess(ages, q, l0)."
                )
        return cls(np.array(edges), np.array(series).T)

    @classmethod
    def _beyond(cls, mu: Function, start: float) -> list["Force"]:
        """Cover an open interval with ever longer parts, until no one is left."""
        spans = max(abs(start), 1) * 2.0 ** np.arange(-20, 200)
        parts, hazard = [], [0.0]
        for a, b in pairwise(start + np.append(0, spans)):
            parts.append(cls._between(mu, a, b))
            hazard.append(hazard[-1] + parts[-1]._at_edges[-1])
            if hazard[-1] > _EXTINCT:
                return parts
        log_tail = 2 * np.log(spans) - hazard[1:]  # y² p(y) vanishes if the variance is finite
        if log_tail[-1] > log_tail.max() - 30:
            raise SurvfitError(
                "mu falls so fast that the lifetime has no finite variance. "
                "End ages at a finite age."
            )
        return parts

    @cached_property
    def _integral(self) -> Array:
        return np.asarray(chebyshev.chebint(self.series, lbnd=-1) * np.diff(self.edges) / 2)

    @cached_property
    def _at_edges(self) -> Array:
        return np.append(0, np.cumsum(self._integral.sum(axis=0)))

    def _value(self, series: Array, ages: Array) -> tuple[Array, Array]:
        """Each age's panel, and the value of the series there."""
        ages = np.clip(ages, self.edges[0], self.edges[-1])
        panel = np.maximum(np.searchsorted(self.edges, ages) - 1, 0)
        a, b = self.edges[panel], self.edges[panel + 1]
        u = 2 * (ages - a) / (b - a) - 1
        return panel, np.asarray(chebyshev.chebval(u, series[:, panel], tensor=False))

    def hazard(self, start: Array | float, ages: Array) -> Array:
        """The integral of the force from `start` to each age."""
        first, before = self._value(self._integral, np.asarray(start))
        last, within = self._value(self._integral, ages)
        total = (self._at_edges[last] - self._at_edges[first]) + (within - before)
        return np.where(np.isinf(ages), np.inf, np.maximum(total, 0))

    def survival(self, start: float, ages: Array) -> Array:
        """Chiang (5) and (10)."""
        return np.exp(-self.hazard(start, ages))

    def density(self, start: float, ages: Array) -> Array:
        """Chiang (50)."""
        force = np.maximum(self._value(self.series, ages)[1], 0)
        return np.asarray(self.survival(start, ages) * force)

    def time_to_death(self, bounds: Array) -> tuple[Array, Array]:
        """The mean and variance of the time lived in each interval by those who die in it."""
        mean, variance = np.transpose([self._moments(a, b) for a, b in pairwise(bounds)])
        return mean, variance

    def _moments(self, start: float, end: float) -> tuple[float, float]:
        """Chiang (51) and (52) within one interval, by Gauss's rule."""
        end = min(end, self.edges[-1])
        # A strong force crowds the deaths against the start, so the cuts close in on it.
        graded = start + (end - start) * 0.5 ** np.arange(1, 50)
        inner = self.edges[(self.edges > start) & (self.edges < end)]
        cuts = np.unique(np.concatenate([[start, end], graded, inner]))
        half = np.diff(cuts)[:, None] / 2
        ages = cuts[:-1, None] + half * (_GAUSS + 1)
        weights = self.density(start, ages) * half * _WEIGHTS
        if not weights.any():
            return (end - start) / 2, 0.0
        mean = np.average(ages - start, weights=weights)
        return float(mean), float(np.average((ages - start - mean) ** 2, weights=weights))

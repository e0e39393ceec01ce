"""What each method supplies, so that tables, comparisons and figures serve them all."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from survfit.core import confidence
from survfit.core.arrays import Array
from survfit.core.chain import Expectation
from survfit.core.counts import RiskTable
from survfit.core.robust import Records
from survfit.core.segments import Segments
from survfit.data.strata import Strata
from survfit.errors import SurvfitError


@dataclass(frozen=True, eq=False)
class Settings:
    """How a fit was made, in values that JSON can hold.

    `form` is the function on the left side, and `options` are those that apply to the method.
    `left_out` counts rows by reason: missing, empty (exit <= entry), subset and start_time.
    `source` is the data file, if there was one; it is not saved.
    """

    formula: str
    form: str
    method: str
    options: dict[str, Any]
    left_out: dict[str, int]
    time_name: str
    origin: float = 0.0
    source: str | None = None

    @property
    def n_dropped(self) -> int:
        return self.left_out.get("missing", 0) + self.left_out.get("empty", 0)


class Rows(NamedTuple):
    """The estimate at its own times or intervals, with a segment for each curve."""

    segments: Segments
    coordinates: dict[str, Array]
    variables: dict[str, Array]


class Point(NamedTuple):
    surv: Array
    std_err: Array
    lower: Array
    upper: Array


class Span(NamedTuple):
    """For each stratum: its first entry, its last observation, and where its curve ends at zero.

    `zero` is NaN for a curve that never does, and so is undefined after `last`.
    """

    first: Array
    last: Array
    zero: Array

    @property
    def horizon(self) -> Array:
        return np.where(np.isnan(self.zero), self.last, np.inf)

    def has_survivors(self, ages: Array, stratum: Array) -> Array:
        last = self.last[stratum]
        return np.asarray((ages < last) | ((ages == last) & np.isnan(self.zero[stratum])))


@dataclass(frozen=True, eq=False)
class Estimate(ABC):
    """The counts of a fit, from which all else is computed on demand. `n` is by stratum.

    A curve is a stratum, or with competing risks a state of one. Methods that take `times` and
    `stratum` broadcast the two. An `age` of None is the origin, at which deaths count.
    """

    settings: Settings
    strata: Strata
    n: Array

    title: ClassVar[str]
    quantity: ClassVar[str] = "surv"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take(self, strata: Array) -> Self:
        parts = {name: part for name, part in self.__getstate__().items() if hasattr(part, "take")}
        return replace(self, **{name: part.take(strata) for name, part in parts.items()})

    @property
    def options(self) -> dict[str, Any]:
        return self.settings.options

    @property
    def curves(self) -> Strata:
        return self.strata

    @property
    def n_states(self) -> int:
        return 1

    @property
    def origins(self) -> Array:
        return np.full(len(self.strata), self.settings.origin)

    def limits(self, surv: Array, std_err: Array) -> Point:
        level, scale = self.options["conf_int"], self.options["conf_type"]
        return Point(surv, std_err, *confidence.limits(surv, std_err, level, scale))

    def refusal(self, what: str, cure: str) -> SurvfitError:
        return SurvfitError(f"{what} has no meaning for this {self.settings.method} fit. {cure}")

    @abstractmethod
    def rows(self) -> Rows: ...

    @abstractmethod
    def overview(self) -> dict[str, Array]:
        """The columns of `table()`."""

    def notes(self) -> list[str]:
        """What the print must say of this method."""
        return []

    @abstractmethod
    def span(self, age: float | None = None) -> Span: ...

    @abstractmethod
    def default_times(self) -> tuple[Array, Array]:
        """The event times or interval ends, and the curve of each."""

    @abstractmethod
    def point(self, times: Array, curve: Array, age: float | None = None) -> Point:
        """The estimate, with NaN where it is undefined."""

    def variance(self, times: Array, curve: Array, of: str, exact: bool) -> dict[str, Array]:
        """The columns of `variance()`."""
        return {"variance": self.point(times, curve).std_err ** 2}

    @abstractmethod
    def covariance(self, times: Array, of: str, age: float | None) -> Array: ...

    @abstractmethod
    def expectation(self, ages: Array, limit: Array, exact: bool) -> Expectation:
        """`ages` has a row, and `limit` a value, for each stratum. Results have a row a curve."""

    @abstractmethod
    def quantile(self, level: float) -> tuple[Array, Array, Array]:
        """When the estimate, its lower limit and its upper limit fall to a level."""

    def quantities(self) -> tuple[str, ...]:
        """What `of` may be."""
        return (self.quantity,)

    def on_bounds(self, name: str, values: Array, *, after: float | None = None) -> Array:
        """Check ages or limits, which have a row for each stratum, and remove rounding error."""
        return values

    def shared_limit(self, limit: float, span: Span) -> float:
        """The greatest limit, up to this one, that every stratum can take."""
        return limit

    @abstractmethod
    def risk_table(self) -> RiskTable:
        """The counts that a log-rank test needs."""

    @abstractmethod
    def at_risk(self, times: Array, stratum: Array) -> Array: ...

    def follow_up(self) -> tuple[Array, Array, Array] | None:
        """The median time to loss with its limits, where the subjects' times are known."""
        return None

    def influence(
        self, age: float | None, *, time: float | None = None, limit: Array | None = None
    ) -> tuple[Records, list[Array]] | None:
        """In a robust fit, each state's influences on survival at a time or on the expectation."""
        return None

"""Which method a call of `fit` asks for, and which options that method takes."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from survfit.core.actuarial import RULES
from survfit.core.confidence import SCALES
from survfit.data.response import Response
from survfit.errors import MisplacedOption, SurvfitError
from survfit.fits import arguments
from survfit.formula.vector import MOST_VALUES

METHODS = (
    "product-limit",
    "kaplan-meier",
    "reduced-sample",
    "actuarial",
    "life-table",
    "aalen-johansen",
)
PER_ROW = ("subset", "counts", "weights", "id", "cluster", "observation_limit")

_EVERY = ("subset", "counts", "conf_int", "conf_type")
_SUBJECTS = (*_EVERY, "weights", "timefix")
_CURVES = (*_SUBJECTS, "id", "cluster", "robust", "start_time")
# The first method of a form is its default.
_APPLIES = {
    ("Surv", "product-limit"): (*_CURVES, "conf_lower", "stype", "ctype"),
    ("Surv", "reduced-sample"): (*_SUBJECTS, "observation_limit"),
    ("Surv", "actuarial"): (*_SUBJECTS, "breaks", "closed", "rule"),
    ("Surv", "life-table"): (*_SUBJECTS, "breaks", "closed", "ax", "radix"),
    ("Surv", "aalen-johansen"): (*_CURVES, "censored"),
    ("Grouped", "actuarial"): (*_EVERY, "rule"),
    ("Cohort", "life-table"): (*_EVERY, "ax", "radix"),
    ("Period", "life-table"): (*_EVERY, "ax", "radix", "open_variance"),
}


class DefaultText(str):
    """A default that reads as itself in the signature, yet is told from the same value given."""


class DefaultInteger(int):
    """The same, for a whole number."""


def is_given(name: str, value: Any) -> bool:
    if name == "timefix":
        return value is not True
    return value is not None and not isinstance(value, DefaultText | DefaultInteger)


def choose_method(response: Response, method: Any, options: Mapping[str, Any], causes: bool) -> str:
    """`causes` says that the event is a factor."""
    fitting = [each for form, each in _APPLIES if form == response.form]
    if method is not None:
        method = arguments.choice("method", method, METHODS).replace(
            "kaplan-meier", "product-limit"
        )
    elif response.form != "Surv":
        method = fitting[0]
    elif causes:
        method = "aalen-johansen"
    elif options.get("breaks") is not None:
        method = "actuarial"
    else:
        method = "product-limit" if options.get("observation_limit") is None else "reduced-sample"
    if method not in fitting:
        raise SurvfitError(f"The method of {response.form}(...) is {fitting[0]!r}, not {method!r}.")
    if causes and method != "aalen-johansen":
        raise SurvfitError(
            f"An event that is a factor means competing risks, which the {method} method does not "
            'estimate. Say which value is the event, as in status == "dead".'
        )
    if method == "reduced-sample" and "entry" in response.parts:
        raise SurvfitError(
            "The reduced sample does not allow late entry: use the product-limit estimate."
        )
    return str(method)


def applicable(response: Response, method: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that apply, checked, in the form in which a fit records them."""
    names = _APPLIES[response.form, method]
    described = f"the {method} method"
    if "exposed" in response.parts:
        names, described = _EVERY, f"{described} when exposed is given"
    elif response.form != "Surv" or method == "life-table":
        described += f" with {response.form}(...)"
    for name, value in options.items():
        if name not in names and is_given(name, value):
            takers = dict.fromkeys(each for (_, each), known in _APPLIES.items() if name in known)
            hint = " Write the event as factor(...)." if name == "censored" else ""
            others = [each for each in takers if each != method]
            hint = hint or (f" It is an option of {' and '.join(others)}." if others else "")
            raise MisplacedOption(f"{name} does not apply to {described}.{hint}")
    for name in ("breaks", "observation_limit"):
        if name in names and options[name] is None:
            raise SurvfitError(f"The {method} method needs {name}= for Surv(...) rows.")
    recorded = {
        name: None
        if options[name] is None and name in _OPTIONAL
        else _CHECKS.get(name, _described)(name, options[name])
        for name in names
    }
    if response.form == "Period" and recorded["radix"] is None:
        recorded["radix"] = 100_000.0
    return {
        name: value for name, value in recorded.items() if value is not None or name not in PER_ROW
    }


def _described(name: str, value: Any) -> Any:
    if isinstance(value, str | Real | np.bool_):
        return value.item() if isinstance(value, np.generic) else value
    return str(value) if name == "censored" else "an array"


def _level(name: str, value: Any) -> float:
    if isinstance(value, bool):
        raise SurvfitError(
            'conf_int is a level, such as 0.95. For no limits, give conf_type="none".'
        )
    level = arguments.number(name, value)
    if not 0 < level < 1:
        raise SurvfitError(f"conf_int must lie between 0 and 1, such as 0.95, not {level:g}.")
    return level


def _positive(name: str, value: Any) -> float:
    result = arguments.number(name, value)
    if not 0 < result < 1e150:
        raise SurvfitError(f"{name} must be positive, not {result:g}.")
    return result


def _breaks(name: str, value: Any) -> float | list[float]:
    too_many = isinstance(value, range) and bool(value[MOST_VALUES:])  # before it is spelled out
    if too_many or len(bounds := arguments.numbers(name, value)) > MOST_VALUES:
        raise SurvfitError(f"There are too many breaks; the limit is {MOST_VALUES:,}.")
    if len(bounds) == 1 and not isinstance(value, range | list | tuple):
        return _positive("A width given as breaks", value)
    if len(bounds) < 2 or not (bounds[1:] > bounds[:-1]).all() or np.isinf(bounds[0]):
        raise SurvfitError(
            "breaks must be one width, or two or more bounds that rise from a finite start, "
            f"not {arguments.brief(value)}."
        )
    return [float(bound) for bound in bounds]


def _one_of(*choices: Any) -> Callable[[str, Any], Any]:
    return lambda name, value: arguments.choice(name, value, choices)


_OPTIONAL = (*PER_ROW, "robust", "start_time", "censored", "ax", "radix")
_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "conf_int": _level,
    "conf_type": _one_of(*SCALES),
    "conf_lower": _one_of("usual", "peto", "modified"),
    "robust": arguments.flag,
    "stype": _one_of(1, 2),
    "ctype": _one_of(1, 2),
    "start_time": arguments.number,
    "timefix": arguments.flag,
    "breaks": _breaks,
    "closed": _one_of("left", "right"),
    "rule": _one_of(*RULES),
    "radix": _positive,
    "open_variance": _one_of("silcocks", "chiang"),
}

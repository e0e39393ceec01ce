"""Turn the warnings and refusals met while a report is computed into notes for its reader."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from survfit.errors import SurvfitWarning
from survfit.fits.estimate import Estimate
from survfit.fits.interval_estimate import IntervalEstimate

_ADVICE = re.compile(r"(?<=\.) (Check|Choose|Give|Merge|Pool|Start|Use) [^\]]*$")


def for_reader(message: str) -> str:
    """Without the closing advice, which is for the analyst."""
    text = re.sub(r"\b(is|are) NaN\b", r"\1 not estimable", _ADVICE.sub("", message))
    return text[:1].upper() + text[1:]


@contextmanager
def collected() -> Iterator[list[str]]:
    """Hold back survfit's warnings. On leaving, the list has their distinct messages."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SurvfitWarning)
        yield messages
    for each in caught:
        if not issubclass(each.category, SurvfitWarning):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        elif str(each.message) not in messages:
            messages.append(str(each.message))


def doubts_of_fitting(estimate: Estimate) -> list[str]:
    """What `fit` warned of, as far as the counts still show it."""
    with collected() as messages:
        if isinstance(estimate, IntervalEstimate):
            estimate.warn_of_doubts()
    return messages

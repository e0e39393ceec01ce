"""The errors and the warning that survfit raises."""

import importlib
import os
import sys
import warnings
from collections.abc import Iterable
from itertools import islice
from types import FrameType, ModuleType

__all__ = ["DataError", "FormulaError", "SurvfitError", "SurvfitWarning"]

_PACKAGE = os.path.dirname(__file__) + os.sep


class SurvfitError(ValueError):
    """A request that cannot be met. The message names the cause and the cure.

    Examples
    --------
    >>> issubclass(SurvfitError, ValueError)
    True
    """


class FormulaError(SurvfitError):
    """A fault in a formula or an expression, shown with a caret under it.

    Examples
    --------
    >>> issubclass(FormulaError, SurvfitError)
    True
    """


class DataError(SurvfitError):
    """A fault in the data. The message names the column, the first bad rows and the cure.

    Examples
    --------
    >>> issubclass(DataError, SurvfitError)
    True
    """


class SurvfitWarning(UserWarning):
    """The result was computed, but the input is suspect or the estimate is stretched.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", SurvfitWarning)  # make every such doubt fatal
    """


class MisplacedOption(TypeError):
    """An option that does not apply to the method. Only the command line tells it apart."""


def warn(message: str) -> None:
    """Emit a `SurvfitWarning` that points at the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = outermost = 1
    while frame is not None:
        if frame.f_code.co_filename.startswith(_PACKAGE):
            outermost = level
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SurvfitWarning, stacklevel=outermost + 1)


def listing(items: Iterable[object], total: int | None = None, most: int = 5) -> str:
    """Join the first few of `items` for a message, and count the rest."""
    if total is None:
        items = list(items)
        total = len(items)
    shown = ", ".join(str(item) for item in islice(items, most))
    return f"{shown} and {total - most:,} more" if total > most else shown


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SurvfitError(
            f"{purpose} needs the package {module!r}, which survfit's extra {extra!r} provides: "
            f'in survfit\'s folder, run pip install ".[{extra}]".'
        ) from error

"""Read a data file into a pandas frame."""

import os

import pandas as pd

__all__ = ["read"]


def read(
    path: str | os.PathLike[str], *, encoding: str | None = None, sheet: str | int | None = None
) -> pd.DataFrame:
    """Read a data file into a pandas frame."""
    with open(path, "rb") as file:
        return pd.read_csv(file, encoding=encoding)

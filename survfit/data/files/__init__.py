"""Data files in, pandas frames out."""

from survfit.data.files.reader import read

__all__ = ["read"]

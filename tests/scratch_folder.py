"""A pytest plugin: the docstrings' examples write their files in a scratch folder."""

import sys

import pytest


@pytest.fixture(autouse=True)
def _scratch_folder(request, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")

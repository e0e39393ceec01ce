"""Saved fits. Those in saved/ were written by a release, and must open in all later ones."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from survfit import SurvfitError, datasets, fit, load
from tests.support import KINDS, close, every_kind, same_tables

SAVED = Path(__file__).with_name("saved")


def same_fits(got, want):
    assert type(got) is type(want)
    assert repr(got) == repr(want)
    same_tables(got.summary(), want.summary())
    same_tables(got.compare(), want.compare())
    close(got.covariance([3, 5]), want.covariance([3, 5]))


@pytest.mark.parametrize("kind", KINDS)
def test_round_trip(kind, tmp_path):
    fitted = every_kind()[kind]
    fitted.save(tmp_path / "fit.nc")
    same_fits(load(tmp_path / "fit.nc"), fitted)
    xr.testing.assert_identical(load(tmp_path / "fit.nc").dataset, fitted.dataset)


@pytest.mark.parametrize("kind", KINDS)
def test_format_1_opens(kind):
    loaded = load(SAVED / f"1-{kind}.nc")
    written = xr.load_dataset(SAVED / f"1-{kind}.nc", engine="scipy")
    assert written.attrs["survfit_format"] == 1
    for name in written.keys() & loaded.dataset.keys():
        close(loaded.dataset[name], written[name])
    same_fits(loaded, every_kind()[kind])


@pytest.mark.parametrize(
    "labels",
    [
        ["größe 病", "a/b"],
        [2**60, 2**60 + 1],
        [0.1, np.inf],
        [True, False],
        pd.to_datetime(["2020-01-01", "2021-01-01"]),
        pd.Categorical(["x", "y"], ["y", "x"]),
    ],
)
def test_labels_survive(labels, tmp_path):
    fitted = fit("Surv(t) ~ `病/x`", {"t": [1, 2], "病/x": labels}, counts=[3 * 10**9, 1])
    fitted.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(load(tmp_path / "fit.nc").table(), fitted.table())


def test_a_damaged_file_is_refused_or_whole(tmp_path):
    whole, path = (SAVED / "1-product-limit.nc").read_bytes(), tmp_path / "fit.nc"
    expected, refused = load(SAVED / "1-product-limit.nc").summary(), 0
    for place in range(0, len(whole), 41):
        for damaged in (
            whole[:place],
            whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :],
        ):
            path.write_bytes(damaged)
            try:
                same_tables(load(path).summary(), expected)
            except SurvfitError:
                refused += 1
    assert refused > 1.8 * len(whole) / 41


def test_other_files(tmp_path):
    newer = xr.load_dataset(SAVED / "1-cohort.nc", engine="scipy").assign_attrs(survfit_format=2)
    newer.to_netcdf(tmp_path / "newer.nc", engine="scipy")
    every_kind()["cohort"].dataset.to_netcdf(tmp_path / "plain.nc", engine="scipy")
    for name, message in [("newer", "Upgrade"), ("plain", "not a fit"), ("absent", "No such file")]:
        with pytest.raises(SurvfitError, match=message):
            load(tmp_path / f"{name}.nc")


def test_a_failure_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fail(self, path, **options):
        Path(path).write_text("half")
        raise OSError(28, "No space left on device")

    (path := tmp_path / "fit.nc").write_text("earlier")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", fail)
    with pytest.raises(SurvfitError, match="No space"):
        every_kind()["cohort"].save(path)
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "earlier")]


def test_the_input_is_neither_overwritten_nor_named(tmp_path):
    datasets.aml().to_csv(path := tmp_path / "aml.csv", index=False)
    fitted = fit("Surv(time, status) ~ x", path)
    with pytest.raises(SurvfitError, match="input file"):
        fitted.save(path)
    fitted.save(tmp_path / "fit.nc")
    assert b"aml.csv" not in (tmp_path / "fit.nc").read_bytes()

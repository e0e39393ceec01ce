"""The formats that need an extra. samples/make_samples.R makes the R files."""

import datetime
import decimal
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

from survfit.data.files import read
from survfit.errors import DataError, SurvfitError, SurvfitWarning

SAMPLES = Path(__file__).parent / "samples"
WRITERS = {".sav": pyreadstat.write_sav, ".dta": pyreadstat.write_dta}


def dates(*values):
    return np.array(values, dtype="datetime64[us]")


def workbook(folder, merged=None, **sheets):
    book = openpyxl.Workbook()  # its first sheet stays empty
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merged:
            sheet.merge_cells(merged)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_excel_with_a_title_and_a_margin(tmp_path):
    rows = [
        ["Trial 7"],
        [],
        ["time ", "status", "arm", "entry", "id", "ok"],
        [1 / 3, 1, "None", datetime.date(2024, 1, 31), "007", True],
        [],
        ["NA", 0, "a, b", datetime.datetime(2024, 2, 1, 10, 30), "7", False],
    ]
    expected = {
        "time": [1 / 3, np.nan],
        "status": [1, 0],
        "arm": ["None", "a, b"],
        "entry": dates("2024-01-31", "2024-02-01T10:30"),
        "id": ["007", "7"],
        "ok": [True, False],
    }
    path = workbook(tmp_path, data=[[None, *row] for row in rows])
    assert_frame_equal(read(path), pd.DataFrame(expected), check_exact=True)


def test_excel_sheets_are_chosen_by_name(tmp_path):
    path = workbook(tmp_path, one=[["a"], [1]], two=[["b"], [2]])
    assert read(path, sheet="two").b.tolist() == [2]
    with pytest.warns(SurvfitWarning, match="'one', 'two'.*first is read"):
        assert read(path).a.tolist() == [1]
    with pytest.raises(SurvfitError, match=r"no sheet named 1.*'one', 'two'"):
        read(path, sheet=1)


def test_excel_faults_name_the_sheets_row(tmp_path):
    rows = [[], ["age", "deaths\nin year"], [0, 3], [1, 4], ["Total", 7]]
    with pytest.raises(DataError, match=r"sheet 'data', row 5.*totals"):
        read(workbook(tmp_path, data=rows))


def test_excel_label_merged_over_rows(tmp_path):
    path = workbook(tmp_path, merged="A2:A3", data=[["arm", "t"], ["A", 1], [None, 2], ["B", 3]])
    assert read(path).arm.tolist() == ["A", "A", "B"]


def test_text_named_xls(tmp_path):
    (tmp_path / "export.xls").write_text("a\tb\n1\t2\n")
    assert read(tmp_path / "export.xls").to_dict("list") == {"a": [1], "b": [2]}


def test_parquet(tmp_path):
    frame = pd.DataFrame(
        {
            "id": [7, 9],
            "dose": pd.Categorical(["low", "high"], ["low", "high"]),
            "entry": [datetime.date(2024, 1, 31), None],
            "time": [decimal.Decimal("1.5"), None],
        }
    )
    frame.set_index("id").to_parquet(tmp_path / "data.parquet")
    result = read(tmp_path / "data.parquet")
    assert_frame_equal(
        result[["id", "dose", "time"]], frame[["id", "dose"]].assign(time=[1.5, np.nan])
    )
    assert result.entry.tolist() == [pd.Timestamp("2024-01-31"), pd.NaT]


def test_rds():
    expected = {
        "time": [5.5, np.nan, 12],
        "status": [1, 0, 1],
        "nodes": [2, np.nan, 0],
        "treated": pd.array([True, None, False]),
        "dose": pd.Categorical(["low", None, "high"], ["none", "low", "high"]),
        "stage": pd.Categorical(["II", "I", "II"], ordered=True),
        "site": ["Zürich", None, "NA"],
        "entry": dates("2024-01-31", None, "1960-05-01"),
        "seen": dates("2024-01-31T10:30", None, "2024-02-01"),
        "wait": np.array([7, "NaT", 14], "timedelta64[D]").astype("timedelta64[us]"),
        "id": [1, 2, 3],
        "sex": pd.Categorical(["female", "male", None], ["male", "female"]),
    }
    assert_frame_equal(read(SAMPLES / "trial.rds"), pd.DataFrame(expected))


def test_rdata():
    cars = read(SAMPLES / "one.RData")
    assert cars.row_names.tolist() == ["Mazda RX4", "Mazda RX4 Wag"]
    assert_frame_equal(read(SAMPLES / "two.RData", sheet="cars"), cars)
    with pytest.raises(SurvfitError, match=r"several data frames.*sheet=.*'cars', 'trial'"):
        read(SAMPLES / "two.RData")


def test_r_objects_that_are_not_plain_frames():
    with pytest.warns(SurvfitWarning, match="column 'y'.*left out"):
        assert read(SAMPLES / "matrix_column.rds").to_dict("list") == {"time": [1, 2]}
    with pytest.raises(DataError, match="no data frame"):
        read(SAMPLES / "vector.rds")


@pytest.mark.parametrize("suffix", WRITERS)
def test_value_labels(tmp_path, suffix):
    path = tmp_path / f"data{suffix}"
    frame = pd.DataFrame(
        {
            "dose": [10, 2, np.nan],
            "same": [1, 2, 1],
            "age": [50, 60, 70],
            "site": ["Zürich", "", "x"],
            "entry": [datetime.date(2024, 1, 31), None, datetime.date(1950, 1, 1)],
        }
    )
    labels = {"dose": {10: "high", 2: "low"}, "same": {1: "a", 2: "a"}, "age": {999: "unknown"}}
    WRITERS[suffix](frame, str(path), variable_value_labels=labels)
    result = read(path)
    assert result.dose.cat.categories.tolist() == ["low", "high"]
    assert result.dose.cat.codes.tolist() == [1, 0, -1]
    assert result.same.tolist() == ["a (1)", "a (2)", "a (1)"]
    assert result.age.tolist() == [50, 60, 70]
    assert result.site.isna().tolist() == [False, True, False]
    np.testing.assert_array_equal(result.entry, dates("2024-01-31", None, "1950-01-01"))


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_partly_labelled_column_keeps_its_numbers(tmp_path, suffix):
    path = tmp_path / f"data{suffix}"
    frame = pd.DataFrame({"time": [5.0, 999.0]})
    WRITERS[suffix](frame, str(path), variable_value_labels={"time": {999: "unknown"}})
    with pytest.warns(SurvfitWarning, match="row 2.*999 = 'unknown'.*time != 999"):
        assert_frame_equal(read(path), frame)


def test_spss_declared_missing_values(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"time": [5.0, 999.0]}),
        str(tmp_path / "data.sav"),
        variable_value_labels={"time": {999: "unknown"}},
        missing_ranges={"time": [999]},
    )
    assert_frame_equal(read(tmp_path / "data.sav"), pd.DataFrame({"time": [5.0, np.nan]}))


def test_sas_transport(tmp_path):
    path = tmp_path / "data.xpt"
    frame = pd.DataFrame({"time": [0.0, 2.5, np.nan], "arm": ["a", "b", "a"]})
    pyreadstat.write_xport(frame, str(path))
    assert_frame_equal(read(path), frame, check_exact=True)
    path.write_bytes(path.read_bytes()[:-65])
    with pytest.raises(DataError, match="cut short"):
        read(path)


def test_sas_value_labels_come_from_the_catalog(tmp_path, monkeypatch):
    path = tmp_path / "data.xpt"
    pyreadstat.write_xport(
        pd.DataFrame({"sex": [2.0, 1.0]}), str(path), variable_format={"sex": "SEXF6."}
    )
    (tmp_path / "formats.sas7bcat").touch()
    catalog = SimpleNamespace(value_labels={"SEXF": {1.0: "male", 2.0: "female"}})
    # Only SAS writes catalogs.
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda *_, **__: (None, catalog))
    assert read(path).sex.tolist() == ["female", "male"]


EXTRAS = [
    (".xlsx", "python_calamine", "excel"),
    (".parquet", "pyarrow.parquet", "parquet"),
    (".rds", "rdata", "r"),
    *((suffix, "pyreadstat", "stats") for suffix in (".sav", ".dta", ".xpt", ".sas7bdat")),
]


@pytest.mark.parametrize(("suffix", "module", "extra"), EXTRAS)
def test_a_damaged_file_and_a_missing_extra(tmp_path, monkeypatch, suffix, module, extra):
    path = tmp_path / f"data{suffix}"
    path.write_bytes(bytes(range(256)))
    with pytest.raises(DataError, match="damaged"):
        read(path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(SurvfitError, match=rf"pip install.*\[{extra}\]"):
        read(path)

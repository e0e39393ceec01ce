"""The options and styles for publication. Numbers are R's survival 3.5-3, or plain counts."""

import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_hex

from survfit import SurvfitWarning, datasets, fit, tabulate
from survfit.figures import drawing
from tests.figures.reading import curves, drawn, rows, texts, writing

COLON = datasets.colon().query("etype == 2 and rx != 'Lev'")
TRIAL = fit("Surv(time / 30.4375, status) ~ rx + strata(node4)", COLON)
KM = fit("Surv(time, status) ~ sex", datasets.lung())
WORDS = {"unit": "months", "endpoint": "Overall survival"}
# coxph(Surv(time, status) ~ rx + strata(node4)) gives 0.6866 (0.5439, 0.8669); survdiff, p 0.00148.
RATIO = "Lev+5FU vs Obs: 0.69 (0.54 to 0.87)"


@pytest.mark.parametrize(
    ("name", "expected"),  # ggpubr::get_palette(name, 2)
    [("jco", ["#0073c2", "#efc000"]), ("Dark2", ["#1b9e77", "#d95f02"])],
)
def test_a_palette_by_name(name, expected):
    lines = curves(drawn(KM, colors=name)).values()
    assert [to_hex(line.get_color()) for line in lines] == expected


def test_the_lancets_figure():
    ax = drawn(TRIAL, style="lancet", xticks=[0, 48, 96], **WORDS)
    assert list(curves(ax)) == ["Obs", "Lev+5FU"]
    # survminer's table, with risk.table = "nrisk_cumcensor"
    assert rows(ax) == [["315 (0)", "177 (1)", "7 (140)"], ["304 (0)", "205 (2)", "12 (169)"]]
    assert "Number at risk (number censored)" in writing(ax)
    assert f"Stratified hazard ratio (95% CI)\n{RATIO}" in writing(ax)
    assert "Log-rank test, stratified: p = 0.0015" in writing(ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (months)", "Overall survival (%)")
    assert [label.get_text() for label in ax.get_yticklabels()][::5] == ["0", "100"]


def test_nejms_figure_names_each_curve_on_its_own_side():
    ax = drawn(TRIAL, style="nejm", **WORDS)
    assert ax.get_legend() is None
    assert "Obs: 68.4 (54.4 to 91.6)\nLev+5FU: NR (89.5 to NR)" in writing(ax)
    assert RATIO in writing(ax)
    boxes = {text.get_text(): text.get_window_extent() for text in ax.texts}
    ends = {name: ax.transData.transform(c.get_xydata()[-1]) for name, c in curves(ax).items()}
    assert boxes["Obs"].y1 < ends["Obs"][1] < ends["Lev+5FU"][1] < boxes["Lev+5FU"].y0


def test_the_names_of_curves_that_end_together_stand_apart():
    same = fit("Surv(t) ~ g", {"t": [1, 2] * 3, "g": np.repeat(["one", "two", "six"], 2)})
    ax = drawn(same, legend="curves")
    boxes = [text.get_window_extent() for text in ax.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1, 1, 1]
    assert all(ax.bbox.x1 < box.x0 < box.x1 < ax.figure.bbox.x1 for box in boxes)


def test_kmunicates_rows_account_for_everyone_though_times_tie_with_ticks():
    data = {"t": [0, 1, 2, 2, 2, 3], "e": [0, 1, 1, 0, 2, 1]}
    ax = drawn(fit("Surv(t, e == 1) ~ 1", data), style="kmunicate", xticks=1)
    assert rows(ax) == [list("6541"), list("0113"), list("0012")]
    ax = drawn(fit("Surv(t, factor(e)) ~ 1", data), style="kmunicate", xticks=1, cause=2)
    assert rows(ax) == [list("6541"), list("0112"), list("0001"), list("0012")]
    assert "Other events" in writing(ax)


def test_a_typed_table_is_counted_up_at_its_bounds():
    grouped = fit("Grouped(a, b, d, w) ~ 1", {"a": [0, 7], "b": [7, 9], "d": [5, 3], "w": [1, 2]})
    ax = drawn(grouped, risk_table=["events", "censored"], xticks=[0, 7, 8, 9], risk_title="Mine")
    assert rows(ax) == [["0", "5", "–", "8"], ["0", "1", "–", "3"]]
    assert "Mine" in writing(ax)


def test_an_option_overrides_the_style_even_at_its_default():
    given = {"ci": True, "percent": False, "pvalue": False, "hazard_ratio": False, "pool": False}
    ax = drawn(TRIAL, style="lancet", **given)
    assert len(ax.collections) == len(curves(ax)) == 4
    assert ax.get_ylabel() == "Survival probability"
    assert not ax.texts


def test_a_style_asks_for_nothing_that_cannot_apply():
    assert "ratio" not in writing(drawn(KM.sel(sex=1), style="lancet", kind="cumhaz"))
    period = fit("Period(age, deaths, population) ~ sex", datasets.denmark())
    assert list(curves(drawn(period, style="nejm"))) == ["male", "female"]
    blocked = fit("Period(age, deaths, population) ~ strata(sex)", datasets.denmark())
    assert len(curves(drawn(blocked, style="lancet"))) == 2


def test_a_test_a_text_and_a_reference():
    test = KM.test(rho=1)  # survdiff(rho = 1): p = 0.000363
    assert f"{test.name}: p = 0.00036" in writing(drawn(KM, pvalue=test))
    ax = drawn(KM, pvalue="P=0.001", hazard_ratio={"reference": 2}, labels=["Men", "Women"])
    assert "Men vs Women: 1.70 (1.23 to 2.36)\nP=0.001" in writing(ax)


@pytest.mark.parametrize(
    ("events", "right", "missing"),
    [([1, 1, 1, 1], "1", "p-value"), ([0, 0, 0, 0], "g", "p-value"), ([1, 0, 1, 0], "g", "ratio")],
)
def test_what_cannot_be_had_is_left_out_with_a_warning(events, right, missing):
    fitted = fit(f"Surv(t, e) ~ {right}", {"t": [1, 2, 3, 4], "e": events, "g": [1, 2, 1, 2]})
    with pytest.warns(SurvfitWarning) as caught:
        ax = drawn(fitted, pvalue=True, hazard_ratio=True)
    assert any(re.search(f"without the .*{missing}", str(each.message)) for each in caught)
    assert "ratio" not in writing(ax)
    assert ("p =" in writing(ax)) == (missing == "ratio")


def test_limits_cut_the_view_and_not_the_data():
    ax = drawn(KM, xlim=(0, 360), ylim=(40, 100), percent=True, xticks=120, ylabel="Alive")
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 360), (0.4, 1))
    assert ax.get_xticks().tolist() == [0, 120, 240, 360]
    assert curves(ax)["sex = 1"].get_xdata()[-1] == 1022
    assert "100%" in writing(ax)
    assert drawn(KM, kind="cumhaz", xlim=(0, 100)).get_ylim()[1] < 0.4


def test_rs_names_the_legend_and_the_caption():
    looks = {"colors": {"sex=1": "steelblue4", "sex = 2": "grey40"}, "linestyles": [3, "solid"]}
    ax = drawn(KM, legend_title="Sex", caption=False, **looks)
    assert [to_hex(line.get_color()) for line in curves(ax).values()] == ["#36648b", "#666666"]
    assert [line.get_linestyle() for line in curves(ax).values()] == [":", "-"]
    assert ax.get_legend().get_title().get_text() == "Sex"
    assert "Bands" not in writing(ax)


@pytest.mark.parametrize("style", [None, "lancet", "nejm", "kmunicate"])
def test_one_column_has_legible_text_that_is_text(style):
    figure = drawing.figure(TRIAL._estimate, style=style, width=85, xticks=24, pool=True, **WORDS)
    svg = drawing.render(figure, "svg").decode()
    assert float(re.search(r'width="([\d.]+)pt"', svg)[1]) == pytest.approx(85 / 25.4 * 72)
    assert ">Time (months)</text>" in svg
    assert min(text.get_fontsize() for text in texts(figure)) >= 7
    assert {len(row) for row in rows(figure.axes[0])} == {5}
    assert figure.bbox.count_contains(figure.axes[0].get_tightbbox().corners()) == 4
    if style is None:
        assert b"Type3" not in drawing.render(figure, "pdf")


@pytest.mark.parametrize("divisor", [1, 30.4375, 365.25])
def test_a_figure_has_the_digits_of_the_table(divisor):
    fitted = fit(f"Surv(time / {divisor}, status) ~ sex", datasets.lung())
    figure = " ".join(writing(drawn(fitted, style="nejm", pvalue=True)).split())
    cells = [cell for cell in tabulate(fitted).to_frame().to_numpy().ravel() if " to " in cell]
    assert len(cells) == 3
    assert all(cell in figure for cell in cells)


def test_a_files_labels_name_the_groups():
    estimate = TRIAL._estimate
    settings = replace(estimate.settings, labels={"rx": "Treatment", "node4": "Over 4 nodes"})
    labelled = replace(estimate, settings=settings)
    assert (
        drawing.figure(labelled, pool=True).axes[0].get_legend().get_title().get_text()
        == "Treatment"
    )
    assert "Obs, Over 4 nodes: 1" in curves(drawing.figure(labelled).axes[0])


def test_percentages_at_risk_are_those_of_survminer():
    ax = drawn(KM, risk_table="abs_pct", xticks=[0, 250, 1000])
    ax.figure.canvas.draw()
    assert rows(ax) == [["138 (100)", "62 (45)", "2 (1)"], ["90 (100)", "53 (59)", "0 (0)"]]
    assert "Number at risk (%)" in writing(ax)
    assert "censoring are counted" not in writing(ax)
    ax = drawn(KM.sel(sex=2), risk_table=["percent", "events"], xticks=[0, 250])
    ax.figure.canvas.draw()
    assert rows(ax) == [["100", "59"], ["0", "24"]]

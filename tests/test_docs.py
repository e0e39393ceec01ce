"""The manual's code runs, and what it points to exists."""

import pkgutil
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from survfit.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SIDE_BY_SIDE = ROOT / "docs" / "from-r.md"


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def side_by_side(column):
    table = SIDE_BY_SIDE.read_text("utf-8").split("| R | survfit |\n")[1].split("\n\n")[0]
    cells = [row.split(" | ")[column] for row in table.splitlines()[1:]]
    return [code for cell in cells for code in re.findall("`(.*?)`", cell)]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_blocks(page):
    names = {}
    for code in blocks(page, "python") + (side_by_side(1) if page == SIDE_BY_SIDE else []):
        exec(compile(code, str(page), "exec"), names)
    assert len(names) > 1


def test_commands():
    lines = [
        line for page in PAGES[1:] for block in blocks(page, "sh") for line in block.splitlines()
    ]
    assert lines
    for line in lines:
        program, *arguments = shlex.split(line)
        assert (program, main(arguments)) == ("survfit", 0)


def test_r_blocks():
    setup = blocks(SIDE_BY_SIDE, "r")[0]
    loading = ["Rscript", "-e", setup.splitlines()[0]]
    if not shutil.which("Rscript") or subprocess.run(loading, capture_output=True).returncode:
        pytest.skip("needs R with survival, survminer, cmprsk and KMsurv")
    # PHEindicatormethods is not among Debian's packages.
    calls = [f"result <- {call}" for call in side_by_side(0) if not call.startswith("phe_")]
    Path("page.R").write_text("\n".join([setup, *calls]))
    result = subprocess.run(["Rscript", "page.R"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_examples(script, capsys):
    runpy.run_path(script)
    assert re.search(r"\d\.\d", capsys.readouterr().out)


@pytest.mark.parametrize("name", ["methods.md", "theory.md"])
def test_the_tables_of_equations_name_real_tests_and_functions(name):
    checked, default = 0, None
    for line in (ROOT / "docs" / name).read_text("utf-8").splitlines():
        if heading := re.search(r"\| Test in `(.*)`", line):
            default = heading[1]
        for path, test in re.findall(r"`(?:(tests/\S+)::)?(test_\w+)`", line):
            assert f"def {test}(" in (ROOT / (path or default)).read_text("utf-8")
            checked += 1
        if default and "test_" in line:
            for function in re.findall(r"`(\w+\.[\w.]+)`", line):
                assert pkgutil.resolve_name(f"survfit.core.{function}")
    assert checked > 20

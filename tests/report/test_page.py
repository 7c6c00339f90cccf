"""The report as its readers meet it: in a browser, in LaTeX, in a spreadsheet."""

import csv
import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import bcibench
from bcibench.results.folder import read_run
from tests.support import unavailable, write_arrays

pytestmark = pytest.mark.slow

SUBJECTS = ["=1+1", "[bold]a_b&c%#$x^{2}$", "007", "NA"]
CLASSES = ["<script>x=1</script>", "@é|*~\\"]
PROBE = """<script>addEventListener("load", () => { document.title = JSON.stringify({
  scripts: document.scripts.length, text: document.body.innerText,
  broken: [...document.images].filter(image => !image.naturalWidth).length, images: document.images.length,
  outside: [...document.querySelectorAll("[src], link")].filter(e => !(e.src || "").startsWith("data:")).length,
  clipped: [...document.querySelectorAll("html, .scroll")].filter(e => e.scrollWidth > e.clientWidth).length,
}); });</script>"""


def tool(*names):
    return next(filter(None, map(shutil.which, names)), None) or unavailable(f"{names[0]} is not installed")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("page")
    write_arrays(root / "d", subjects=SUBJECTS, gain=1.1, change=lambda d: d.update(y=np.array(CLASSES)[d["y"]]))
    data = ["dataset=arrays", f"dataset.root={root / 'd'}", "profile=quick", "jobs=1", "cache=null"]
    return bcibench.run(*data, "feature=csp_ovr,csp_pairs", "feature.n_pairs=1,2", f"output={root / 'out'}").folder


def test_every_figure_and_table_is_written_in_each_format(folder):
    figures = ["paired", "ranking", "curve_2", "confusion", "roc", "search", "patterns"]
    assert {path.name for path in (folder / "figures").iterdir()} == {
        f"{n}.{e}" for n in figures for e in ("png", "pdf")
    }
    for ending in ("md", "csv", "tex"):
        text = (folder / "tables" / f"accuracy.{ending}").read_text(encoding="utf-8")
        assert "Accuracy" in text
        assert "is the standard deviation over subjects" in text


def test_the_page_opens_in_chromium_offline_with_names_as_text_and_nothing_clipped(folder, tmp_path):
    page = tmp_path / "alone.html"
    page.write_text((folder / "report.html").read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    command = [
        tool("chromium", "chromium-browser", "google-chrome"),
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        *quiet,
    ]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1280,900", "--dump-dom", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    seen = json.loads(html.unescape(re.search("<title>(.*?)</title>", dom, re.DOTALL)[1]))
    text = seen.pop("text")
    assert seen == {"scripts": 1, "broken": 0, "images": 7, "outside": 0, "clipped": 0}
    assert all(name in text for name in SUBJECTS + CLASSES)
    assert "highest mean accuracy" in text[:300]
    assert text.rindex("Methods") > text.rindex("Spatial patterns")


def test_the_latex_tables_compile(folder, tmp_path):
    tables = "\\clearpage\n".join(
        path.read_text(encoding="utf-8") for path in sorted((folder / "tables").glob("*.tex"))
    )
    assert r"\textbf" in tables
    document = f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{tables}\\end{{document}}\n"
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    done = subprocess.run([tool("pdflatex"), "-interaction=nonstopmode", "all.tex"], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]


def test_no_cell_is_a_formula_and_names_come_back_as_given(folder, cli):
    for path in folder.rglob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@", "+"))]
    result = read_run(folder)
    assert set(result.scores["subject"]) == set(SUBJECTS)
    assert set(result.predictions["y_pred"]) == set(CLASSES)
    assert SUBJECTS[1] in cli("compare", folder, "output=out").out

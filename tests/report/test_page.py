"""The report as its readers meet it: in a browser, in LaTeX, in a spreadsheet."""

import csv
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import bcibench
from bcibench.report import citations
from bcibench.report.analysis import merge_numbers
from bcibench.report.page import write_page
from bcibench.report.parts import Folded, Page, Section, Table
from bcibench.report.plots.predictions import roc_curve
from bcibench.report.plots.style import plain
from bcibench.results.folder import read_run
from tests.support import ROOT, unavailable, write_arrays

SUBJECTS = ["=1+1", "[bold]a_b&c%#$x^{2}$", "007", "NA"]
CLASSES = ["<script>x=1</script>", "@é|*~\\"]
TITLE = "Zoë's µ-rhythm & R² <50% #1_a"
PROBE = """<script>addEventListener("load", () => {
const opening = document.body.innerText;
document.querySelectorAll("details").forEach(folded => { folded.open = true; });
document.title = JSON.stringify({
  opening,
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
    return bcibench.run(
        *data, "feature=csp_ovr,csp_pairs", "feature.n_pairs=1,2", f"dataset.title={TITLE}", f"output={root / 'out'}"
    ).folder


@pytest.mark.slow
def test_every_figure_and_table_is_written_in_each_format(folder):
    figures = ["paired", "ranking", "curve_2", "confusion", "roc", "search", "patterns"]
    assert {path.name for path in (folder / "figures").iterdir()} == {
        f"{n}.{e}" for n in figures for e in ("png", "pdf")
    }
    for ending in ("md", "csv", "tex"):
        text = (folder / "tables" / f"accuracy.{ending}").read_text(encoding="utf-8")
        assert "Accuracy" in text
        assert "is the standard deviation over subjects" in text


@pytest.mark.full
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
    opening, text = seen.pop("opening"), seen.pop("text")
    assert seen == {"scripts": 1, "broken": 0, "images": 7, "outside": 0, "clipped": 0}
    assert all(name in text for name in SUBJECTS + CLASSES)
    assert "highest mean accuracy" in opening[:300]
    assert "Summary." in opening
    assert "Paired tests." not in opening
    assert text.rindex("Methods") > text.rindex("Spatial patterns")


@pytest.mark.full
def test_the_tutorials_paper_compiles_with_every_table_and_every_citation_of_the_options(folder, tmp_path):
    shutil.copytree(folder, "comparison")
    tables = "".join(f"\\input{{comparison/tables/{path.name}}}\\clearpage\n" for path in folder.glob("tables/*.tex"))
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "bcibench").rglob("*.py"))
    works = [" ".join(text.split()) for text in re.findall(r"^    \.\. \[\w+\] (.*(?:\n {7}.*)*)", sources, re.M)]
    entries = [citations.bibtex(work, f"all-{key}") for work, key in citations.keys_of(works).items()]
    assert len(entries) > 40
    with Path("comparison/references.bib").open("a", encoding="utf-8") as file:
        file.write("".join(entries))
    paper = (ROOT / "examples" / "paper.tex").read_text(encoding="utf-8")
    Path("paper.tex").write_text(paper.replace(r"\bibliographystyle", tables + r"\nocite{*}\bibliographystyle"))

    latex = [tool("pdflatex"), "-interaction=nonstopmode", "paper"]
    for command in (latex, [tool("bibtex"), "paper"], latex, latex):
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=120)
        assert done.returncode == 0, done.stdout[-2000:]
        assert "Warning--" not in done.stdout
    assert "undefined" not in done.stdout
    text = subprocess.check_output([tool("pdftotext"), "paper.pdf", "-"], encoding="utf-8")
    assert all(words in " ".join(text.split()) for words in ("Optimal spatial filtering", "Note: quick profile"))


@pytest.mark.slow
def test_no_cell_is_a_formula_and_names_come_back_as_given(folder, cli):
    for path in folder.rglob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@", "+"))]
    result = read_run(folder)
    assert set(result.scores["subject"]) == set(SUBJECTS)
    assert set(result.predictions["y_pred"]) == set(CLASSES)
    assert SUBJECTS[1] in cli("compare", folder, "output=out").out


def test_a_folded_table_is_closed_linked_from_the_contents_and_still_written_as_a_file(tmp_path):
    table = Table("inner", "Inner", "", ["a"], [["<b>1"]])
    page = Page(
        "Title",
        [],
        [Section("First", ["Open.", Folded("More & more", [Folded("Deeper", [table])])]), Section("Second", [])],
    )
    html = write_page(page, tmp_path).read_text(encoding="utf-8")
    assert html.count("<details>") == 2
    assert html.index("Open.") < html.index("<summary>More &amp; more") < html.index("&lt;b&gt;1")
    links = re.findall(r'href="#([^"]+)"', html)
    assert len(links) == 3
    assert all(html.count(f'id="{link}"') == 1 for link in links)
    assert (tmp_path / "tables" / "inner.csv").is_file()


@pytest.mark.parametrize(
    ("text", "wrapped"),
    [
        ("csp+lda", "csp+lda"),
        ("csp_pairs+trials=10", "csp_pairs+\ntrials=10"),
        ("csp+lda+n_pairs=2", "csp+lda+\nn_pairs=2"),
        ("one two three four", "one two\nthree four"),
        ("abcdefghijklmnop", "abcdefghijkl\nmnop"),
    ],
)
def test_a_name_in_a_figure_breaks_between_its_parts(text, wrapped):
    assert plain(text, 12) == wrapped


def test_a_name_in_the_page_may_break_after_a_plus_and_is_still_escaped(tmp_path):
    page = Page("Title", [], [Section("First", [Table("", "Table", "", ["method"], [["<i>+lda"]])])])
    assert "&lt;i&gt;+<wbr>lda" in write_page(page, tmp_path).read_text(encoding="utf-8")


def test_protocols_that_differ_in_one_number_are_named_once():
    curve = [f"8:2 split, 2 repeats; only {count} trials" for count in (5, 10, 20, 5)]
    assert merge_numbers([*curve, "8:2 split"]) == ["8:2 split, 2 repeats; only 5, 10 or 20 trials", "8:2 split"]
    unlike = ["by 5 folds, 2 repeats", "by 10 folds, 3 repeats"]
    assert merge_numbers(unlike) == unlike


def test_the_roc_curve_is_scikit_learns_even_with_tied_scores():
    rng = np.random.default_rng(0)
    is_positive = rng.random(60) < 0.3
    scores = np.round(is_positive + rng.normal(size=60), 1)
    expected = metrics.roc_curve(is_positive, scores, drop_intermediate=False)[:2]
    np.testing.assert_allclose(roc_curve(is_positive, scores), expected)


def test_a_confusion_matrix_of_many_classes_stays_small_and_keeps_every_share():
    from bcibench.report.plots.predictions import confusion_plot

    classes = [f"c{number}" for number in range(200)]
    rows = pd.DataFrame({"y_true": classes, "y_pred": classes} | {f"score_{name}": 0.0 for name in classes})
    figure = confusion_plot({"method": (rows, classes)})
    panel = figure.axes[0]
    assert figure.get_figwidth() < 7
    assert not panel.texts
    assert np.array_equal(panel.images[0].get_array(), 100 * np.eye(200))
    assert [label.get_text() for label in panel.get_xticklabels()] == [classes[at] for at in panel.get_xticks()]


@pytest.mark.slow
def test_a_search_over_lists_and_null_is_drawn_with_every_candidate(cli):
    from bcibench.report.plots.predictions import search_plot

    write_arrays(Path("d"), subjects="a")
    Path("conf/classifier").mkdir(parents=True)
    search = "search: {hidden_layer_sizes: [[2], [3, 3]], random_state: [null, 1]}"
    Path("conf/classifier/mlp.yaml").write_text(f"_target_: sklearn.neural_network.MLPClassifier\ntol: 1.0\n{search}")
    method = "--config-dir", "conf", "dataset=arrays", "dataset.root=d", "classifier=mlp", "validation.repeats=1"
    cli("run", *method, "figures=true", "output=out")
    run, keys = read_run(Path("out")), ("classifier.hidden_layer_sizes", "classifier.random_state")
    assert search_plot({"mlp": (run.search, run.scores)}, keys).axes[0].images[0].get_array().shape == (2, 2)

"""The commands and links in the manual work."""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.layouts import session_runs, write_mat
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("results/reference/*.md")]
NEEDS_RECORDINGS = re.compile(r"physionet|gtec|muse|recordings|reproduce --dry-run")
"""A page with no such command is tested even where the real recordings are absent."""


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    return [line for line in "".join(blocks).replace("\\\n", " ").splitlines() if line.startswith("bcibench ")]


def cheaper(words):
    """The same command with coarse grids. A whole study, which takes minutes, is only planned."""
    keys = {word.partition("=")[0] for word in words}
    more = []
    if words[0] in ("run", "reproduce", "audit") and not keys & {"profile", "--config"}:
        more.append("profile=quick")
    if words[0] == "reproduce" and not keys & {"tables", "--dry-run"}:
        more.append("--dry-run")
    # Only one subject of 2a is written.
    if "dataset=bci4_2a" in words:
        more.append("dataset.subjects=[1]")
    return [*words, *more]


def link_recordings(recordings, home):
    for folder in filter(Path.is_dir, recordings.iterdir()):
        (home / folder.name).symlink_to(folder, target_is_directory=True)
    Path("recordings").symlink_to(recordings / "formats" / "gdf", target_is_directory=True)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.stem)
def test_the_commands_of_a_page_run_in_order(page, cli, request):
    home = Path(os.environ["BCIBENCH_DATA"])
    for seed, session in enumerate("TE"):
        write_mat(home / "bci4_2a" / f"A01{session}.mat", session_runs(seed))
    if any(map(NEEDS_RECORDINGS.search, commands(page))):
        link_recordings(request.getfixturevalue("recordings"), home)
    shutil.copytree(ROOT / "examples", "examples")
    Path("scores.csv").write_text("subject,a,b\n1,70,60\n2,80,75\n3,60,58\n", encoding="utf-8")
    for line in commands(page):
        command, _, target = line.replace("$BCIBENCH_DATA", home.as_posix()).partition(" > ")
        shown = cli(*cheaper(shlex.split(command, comments=True)[1:])).out
        assert shown, line
        if target:
            Path(target).parent.mkdir(parents=True, exist_ok=True)
            Path(target).write_text(shown, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_to_a_file_leads_to_one(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.slow
def test_the_example_study_runs_as_printed(cli):
    text = (ROOT / "docs" / "adding-a-study.md").read_text(encoding="utf-8")
    Path("mine/study").mkdir(parents=True)
    Path("mine/study/example.yaml").write_text(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1], encoding="utf-8")
    cli("reproduce", "example", "--config-dir", "mine", "data=simulated", "profile=quick", "output=out", "figures=true")
    assert Path("out/figures/example_figure_2.pdf").is_file()

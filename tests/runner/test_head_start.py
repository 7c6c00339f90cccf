"""What a run begins early changes no result, and its failure costs only time."""

import multiprocessing
import os
import sys
from pathlib import Path

import psutil
import pytest

from bcibench.cli.main import _may_need_workers
from bcibench.runner import children
from tests.runner.probing import has_ended, logged, python, tables, wait_for

needs_template = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="there is a template only on Linux, with cores"
)


@pytest.mark.parametrize("dies", [False, True])
def test_an_idle_worker_prepares_subjects_while_the_last_is_read_and_fits_none(command, expected, dies):
    for name in ["hold"] + ["die_once"] * dies:
        Path(name).touch()
    with python("-m", "bcibench", *command, "jobs=2", "output=out") as run:
        wait_for(lambda: len(logged("covariances")) == 2 or run.poll() is not None)
        assert (len(logged("filter")), logged("feature"), logged("fit")) == (2, [], [])
        Path("hold").unlink()
        assert (run.communicate(timeout=240)[1], run.returncode) == ("", 0)
    assert tables("out") == expected
    assert dies or len(logged("covariances")) == 3


@needs_template
def test_workers_are_copies_of_a_template_whose_death_loses_nothing(command, expected):
    Path("stop").touch()
    with python("-m", "bcibench", *command, "jobs=2", "output=out") as run:
        (worker, *_) = wait_for(lambda: logged("waiting"))
        started, template = psutil.Process(run.pid).children(recursive=True), psutil.Process(worker).parent()
        assert template.ppid() == run.pid
        template.kill()
        Path("stop").unlink()
        assert (run.communicate(timeout=240)[1], run.returncode) == ("", 0)
    assert tables("out") == expected
    wait_for(lambda: all(map(has_ended, started)))


@needs_template
def test_the_template_imports_nothing_from_the_working_directory_that_the_command_would_not(command, expected):
    Path("numba.py").write_text("open('imported', 'w').close()")
    # Like the installed command, -P leaves the working directory off the path.
    with python("-P", "-m", "bcibench", *command, "jobs=2", "output=out") as run:
        assert (run.communicate(timeout=240)[1], run.returncode) == ("", 0)
    assert not Path("imported").exists()
    assert tables("out") == expected


@needs_template
def test_a_killed_run_leaves_no_socket_even_if_its_temporary_folder_is_too_deep_for_one(command, monkeypatch):
    (deep := Path("deep" * 40).resolve()).mkdir()
    monkeypatch.setenv("TMPDIR", str(deep))
    Path("stop").touch()
    with python("-m", "bcibench", *command, "jobs=2") as run:
        (worker, *_) = wait_for(lambda: logged("waiting"))
        folder = Path(psutil.Process(worker).parent().environ()[children.SOCKET_FOLDER])
        assert any(path.is_socket() for path in folder.iterdir())
        run.kill()
        assert run.communicate(timeout=240)[1] == ""
    assert not folder.exists()


def test_workers_start_on_their_own_if_the_template_cannot_be_copied(cli, command, expected, monkeypatch):
    class Refusing(type(multiprocessing.get_context("spawn"))):
        def Process(self, **options):
            raise ConnectionRefusedError

    monkeypatch.setattr(children, "template", Refusing())
    cli(*command, "jobs=2", "output=out")
    assert children.template is None
    assert tables("out") == expected


def test_only_a_command_that_may_use_workers_starts_the_template():
    assert all(_may_need_workers(line.split()) for line in ("run", "run jobs=12", "reproduce", "audit -m seed=1,2"))
    lines = ("", "list", "--help", "run -h", "run --cfg", "run jobs=1", "run cluster=tcp://127.0.0.1:1")
    assert not any(_may_need_workers(line.split()) for line in lines)

"""Any number of workers gives the same result, and one method's failure is not another's."""

import json
import os
import re
from concurrent.futures import Future
from pathlib import Path

import pandas as pd
import psutil
import pytest

from bcibench.core.errors import RunFailed
from bcibench.results.cache import Cache
from bcibench.runner import memory, processes
from bcibench.runner.batch import Batch, WorkerDied
from bcibench.runner.workers import Workers
from tests.runner.probing import N_UNITS, forget, has_ended, logged, python, tables, wait_for


def test_two_workers_give_what_one_does_though_one_is_killed_and_another_run_shares_the_cache(cli, command):
    sweep = [*command, "-m", "classifier=probe,lda"]
    sweep += ["feature.search.n_components=[2,4]", "validation.inner_folds=2", "validation.repeats=2"]
    cli(*sweep, "cache=null", "output=one")
    forget()
    Path("stop").touch()
    with python("-m", "bcibench", *sweep, "jobs=2", "output=two") as run:
        (victim, *_) = wait_for(lambda: logged("waiting") or run.poll() is not None)
        assert len(logged("filter")) == len(logged("covariances")) == 3
        (worker,) = [child for child in psutil.Process(run.pid).children(recursive=True) if child.pid == victim]
        worker.kill()
        Path("stop").unlink()
        cli(*sweep, "output=beside")
        assert (run.communicate(timeout=240)[1], run.returncode) == ("", 0)
    assert tables("two") == tables("beside") == tables("one")


def test_a_method_that_kills_its_worker_loses_no_other(cli, command):
    command += ["-m", "dataset.subjects=[a]"]
    shown = cli(*command, "classifier.fault=die,none", "jobs=2", "output=out", expect=1).out
    assert re.search("fault=die.*worker process died", shown)
    assert pd.read_csv("out/scores.csv")["method"].tolist() == ["fault=none"] * 5
    assert os.getpid() not in logged("fit")
    assert not any(psutil.pid_exists(pid) and not has_ended(psutil.Process(pid)) for pid in logged("fit"))


def test_a_failing_method_loses_no_other_and_alone_is_fitted_again(cli, command):
    command += ["-m", "classifier.fault=raise,none"]
    assert re.search("fault=raise.*ZeroDivisionError: planted", cli(*command, "cache=null", expect=1).out)
    (folder,) = Path("results").iterdir()
    assert set(pd.read_csv(folder / "predictions.csv")["method"]) == {"fault=none"}
    assert json.loads((folder / "provenance.json").read_text(encoding="utf-8"))["status"] == "partial"
    assert "probes.py" in (folder / "failures.txt").read_text(encoding="utf-8")
    forget()
    Path("mended").touch()
    cli(*command, "cache=null")
    assert len(logged("fit")) == N_UNITS
    assert len(pd.read_csv(folder / "scores.csv")) == 2 * N_UNITS
    assert not (folder / "failures.txt").exists()


@pytest.mark.parametrize(("fault", "message"), [("raise", "ZeroDivisionError"), ("exit", "SystemExit")])
def test_a_run_in_which_everything_fails_leaves_its_folder_free(cli, command, fault, message):
    assert message in cli(*command, f"classifier.fault={fault}", "output=out", expect=1).err
    assert not Path("out").exists()


class Pretence:
    """A pool that runs each batch at once, and whose worker dies on the tasks in ``deadly``."""

    def __init__(self, deadly):
        self.deadly, self.batches, self.busy = deadly, [], False

    def size(self):
        return 1

    def has_room(self, n_bytes):
        return not self.busy

    def submit(self, batch, n_bytes):
        self.busy, future = True, Future()
        self.batches.append(list(batch.tasks))
        future.set_result(batch)
        return future

    def collect(self, future):
        self.busy, batch = False, future.result()
        if self.deadly & set(batch.tasks):
            raise WorkerDied("died")
        return batch.run()


@pytest.mark.parametrize("seconds", [0, 60])
def test_each_task_has_one_outcome_and_a_death_fails_only_its_own_family(tmp_path, monkeypatch, seconds):
    monkeypatch.setattr("bcibench.runner.batch.SECONDS", seconds)
    pool, tasks = Pretence(deadly=set(range(50, 60))), range(200)
    outcomes = list(Workers(pool, Cache(tmp_path)).map(lambda n, _: n * n, tasks, families=[n // 10 for n in tasks]))
    assert sorted(outcome.index for outcome in outcomes) == list(tasks)
    assert {outcome.index for outcome in outcomes if outcome.error} == pool.deadly
    assert all(outcome.value == outcome.index**2 for outcome in outcomes if not outcome.error)
    assert sum(bool(pool.deadly & set(batch)) for batch in pool.batches) == 2
    assert max(map(len, pool.batches)) > 10 if seconds else max(map(len, pool.batches)) <= 2


def test_a_worker_with_other_code_does_no_work(tmp_path):
    with pytest.raises(RunFailed, match=r"worker's bcibench\.features is not the one"):
        Batch(pytest.fail, {0: "worked"}, Cache(tmp_path), {"bcibench.features": "another checksum"}).run()


def test_memory_limits_the_workers_and_what_runs_side_by_side(monkeypatch):
    monkeypatch.setattr(memory, "group_limits", lambda: [1e9])
    assert [memory.count_workers(8, n_bytes) for n_bytes in (0, 2e8, 5e9)] == [2, 1, 1]
    pool = processes.Processes(8)
    assert pool.has_room(5e9)
    pool._busy[Future()] = None, 1e8
    assert pool.has_room(0.5e8)
    assert not pool.has_room(1.5e8)


def test_a_batch_systems_memory_limit_is_found_above_the_process_own_group(tmp_path):
    files = {"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n"}
    for name, text in (files | {"sys/fs/cgroup/job/memory.max": "4096\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(memory.group_limits(tmp_path)) == [4096]
    assert list(memory.group_limits(tmp_path / "another system")) == []

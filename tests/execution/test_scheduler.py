"""Each task gets one result, within the memory that there is."""

import os
import signal
import sys
import threading
from concurrent.futures import Future

import pytest

from bcibench.core.errors import RunFailed
from bcibench.execution import processes
from bcibench.execution.cache import Cache
from bcibench.execution.scheduler import Batch, WorkerDied, run_tasks


class Pretence:
    """A pool that runs each batch at once, and whose worker dies on the tasks in ``deadly``."""

    def __init__(self, deadly):
        self.deadly, self.batches, self.busy = deadly, [], False

    def size(self):
        return 1

    def can_be_spared(self, n_bytes):
        return not self.batches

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
def test_each_task_has_one_result_and_a_death_fails_only_its_own_family(tmp_path, monkeypatch, seconds):
    monkeypatch.setattr("bcibench.execution.scheduler.BATCH_SECONDS", seconds)
    pool, tasks = Pretence(deadly=set(range(50, 60))), range(200)
    families = [n // 10 for n in tasks]
    results = list(run_tasks(lambda n, _: n * n, tasks, pool, Cache(tmp_path), n_bytes=[0] * 200, families=families))
    assert sorted(result.index for result in results) == list(tasks)
    assert {result.index for result in results if result.error} == pool.deadly
    assert all(result.value == result.index**2 for result in results if not result.error)
    assert sum(bool(pool.deadly & set(batch)) for batch in pool.batches) == 2
    assert max(map(len, pool.batches)) > 10 if seconds else max(map(len, pool.batches)) <= 2


@pytest.mark.parametrize("are_safe", [True, False])
def test_only_safe_tasks_that_are_quick_need_no_worker(tmp_path, monkeypatch, are_safe):
    monkeypatch.setattr("bcibench.execution.scheduler.START_SECONDS", 600)
    pool = Pretence(deadly=set())
    results = run_tasks(lambda n, _: n * n, range(5), pool, Cache(tmp_path), n_bytes=[0] * 5, are_safe=are_safe)
    assert [result.value for result in results] == [0, 1, 4, 9, 16]
    assert bool(pool.batches) != are_safe


def test_the_workers_start_while_a_slow_first_task_is_still_going_on(tmp_path, monkeypatch):
    monkeypatch.setattr("bcibench.execution.scheduler.START_SECONDS", 0.01)
    pool, has_started = Pretence(deadly=set()), threading.Event()
    submit = pool.submit
    pool.submit = lambda *arguments: (submit(*arguments), has_started.set())[0]
    results = run_tasks(
        lambda *_: has_started.wait(60), range(5), pool, Cache(tmp_path), n_bytes=[0] * 5, are_safe=True
    )
    assert [(result.index, result.value) for result in results] == [(index, True) for index in range(5)]
    assert {index for batch in pool.batches for index in batch} == {1, 2, 3, 4}


@pytest.mark.parametrize("becomes", [None, SystemError])
def test_ctrl_c_stops_the_tasks_although_a_library_swallows_it_or_makes_it_another_error(tmp_path, becomes):
    def work(task, cache):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt as interrupt:
            if becomes:
                raise becomes from interrupt

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(run_tasks(work, range(2), None, Cache(tmp_path), n_bytes=[0, 0]))
    finally:
        signal.signal(signal.SIGINT, before)


def test_workers_are_spared_only_by_default_and_for_small_tasks():
    assert processes.Processes(None).can_be_spared(1e6)
    assert not processes.Processes(None).can_be_spared(1e9)
    assert not processes.Processes(2).can_be_spared(1e6)


def test_a_worker_with_other_code_does_no_work(tmp_path):
    with pytest.raises(RunFailed, match=r"worker's bcibench\.features is not the one"):
        Batch(pytest.fail, {0: "worked"}, Cache(tmp_path), {"bcibench.features": "another checksum"}).run()


def test_memory_limits_the_workers_and_what_runs_side_by_side(monkeypatch):
    monkeypatch.setattr(processes, "group_limits", lambda: [1e9])
    assert [processes.count_workers(8, n_bytes) for n_bytes in (0, 2e8, 5e9)] == [2, 1, 1]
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
    assert list(processes.group_limits(tmp_path)) == [4096]
    assert list(processes.group_limits(tmp_path / "another system")) == []


def test_workers_that_were_just_given_a_batch_stop_in_silence(tmp_path, capfd):
    """An error in one of loky's threads would also fail the test, as a warning."""
    for _ in range(10):
        pool = processes.Processes(2)
        futures = [pool.submit(Batch(print, {0: "worked"}, Cache(tmp_path), {}), 0) for _ in range(2)]
        pool.close()
        assert all(future.done() for future in futures)
    assert capfd.readouterr().err == ""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the test sends POSIX signals")
def test_ctrl_c_while_a_worker_starts_reaches_the_run_and_not_the_worker(tmp_path, monkeypatch):
    pool, submit = processes.Processes(1), processes.Processes._submit_to
    futures = []

    def submit_and_interrupt(self, executor, *arguments):
        futures.append(submit(self, executor, *arguments))
        for pid in (*executor._processes, os.getpid()):
            os.kill(pid, signal.SIGINT)

    monkeypatch.setattr(processes.Processes, "_submit_to", submit_and_interrupt)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            pool.submit(Batch(lambda task, cache: task, {0: "alive"}, Cache(tmp_path), {}), 0)
        assert pool.collect(futures[0])[0].value == "alive"
    finally:
        signal.signal(signal.SIGINT, before)
        pool.close()

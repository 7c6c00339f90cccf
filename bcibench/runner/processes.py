"""Worker processes on this machine, through joblib's loky. They never outlive the run."""

import os
import signal
import threading
import time
import warnings
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import psutil
from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.process_executor import BrokenProcessPool, TerminatedWorkerError

from bcibench.runner import children
from bcibench.runner.batch import Batch, Outcome, WorkerDied
from bcibench.runner.memory import WORKER_BYTES, count_workers, memory_budget


class Processes:
    """Each process has an executor to itself, because one that dies takes its executor's other work with it."""

    def __init__(self, jobs: int | None) -> None:
        self._size, self._budget = count_workers(jobs, 0), memory_budget()
        self._all: list[ProcessPoolExecutor] = []
        self._busy: dict[Future[list[Outcome]], tuple[ProcessPoolExecutor, float]] = {}
        # loky replaces a worker that has grown, which is no concern of the user's.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given to the executor")

    def size(self) -> int:
        return self._size

    def has_room(self, n_bytes: float) -> bool:
        n_processes = max(len(self._all), len(self._busy) + 1)
        needed = n_bytes + sum(taken for _, taken in self._busy.values()) + n_processes * WORKER_BYTES
        return not self._busy or (len(self._busy) < self._size and needed <= self._budget)

    def submit(self, batch: Batch, n_bytes: float) -> Future[list[Outcome]]:
        busy = [executor for executor, _ in self._busy.values()]
        future: Future[list[Outcome]]
        for executor in [each for each in self._all if each not in busy]:
            try:
                future = executor.submit(batch.run)
                break
            except BrokenProcessPool:
                self._end(executor)
        else:
            executor, future = self._start(batch)
        self._busy[future] = executor, n_bytes
        return future

    def collect(self, future: Future[list[Outcome]]) -> list[Outcome]:
        del self._busy[future]
        try:
            return future.result()
        except TerminatedWorkerError as error:
            raise WorkerDied("Its worker process died, in a crash or for lack of memory.") from error

    def close(self) -> None:
        for executor in list(self._all):
            self._end(executor)

    def _start(self, batch: Batch) -> tuple[ProcessPoolExecutor, Future[list[Outcome]]]:
        def start(**way: Any) -> tuple[ProcessPoolExecutor, Future[list[Outcome]]]:
            executor = ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),), **way)
            future = executor.submit(batch.run)
            self._all.append(executor)
            return executor, future

        if children.template is not None:
            try:
                return start(context=children.template)
            except (OSError, EOFError):
                children.template = None
        with children.quiet_children():
            return start(env=children.ONE_THREAD)

    def _end(self, executor: ProcessPoolExecutor) -> None:
        self._all.remove(executor)
        executor.shutdown(kill_workers=True)


def _follow(pid: int) -> None:
    """End this worker when the run is killed, instead of computing on for nobody."""

    def watch() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()

"""Worker processes on this machine, as many as its memory holds, through joblib's loky. They never outlive the run."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import Path

import joblib
import psutil
from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.backend import resource_tracker as loky_tracker
from joblib.externals.loky.process_executor import BrokenProcessPool, TerminatedWorkerError

from bcibench.execution.scheduler import Batch, TaskResult, WorkerDied

BatchFuture = Future[list[TaskResult]]
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
WORKER_BYTES = 300e6
"""What a worker's libraries take before it has any data."""


class Processes:
    """Each process has an executor to itself, because one that dies takes its executor's other work with it."""

    def __init__(self, n_workers: int | None) -> None:
        self._are_asked_for = n_workers is not None
        self._size = count_workers(n_workers, 0)
        self._budget = memory_budget()
        self._executors: list[ProcessPoolExecutor] = []
        self._busy: dict[BatchFuture, tuple[ProcessPoolExecutor, float]] = {}
        """For each batch that has not been collected, its executor and its memory."""
        # loky replaces a worker that has grown, which is no concern of the user's.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given to the executor")

    def size(self) -> int:
        return self._size

    def can_be_spared(self, n_bytes: float) -> bool:
        return not self._are_asked_for and not self._executors and n_bytes <= WORKER_BYTES

    def has_room(self, n_bytes: float) -> bool:
        if not self._busy:
            return True
        n_processes = max(len(self._executors), len(self._busy) + 1)
        needed = n_bytes + sum(taken for _, taken in self._busy.values()) + n_processes * WORKER_BYTES
        return len(self._busy) < self._size and needed <= self._budget

    def submit(self, batch: Batch, n_bytes: float) -> BatchFuture:
        busy = [executor for executor, _ in self._busy.values()]
        idle = [executor for executor in self._executors if executor not in busy]
        for executor in idle:
            try:
                return self._submit_to(executor, batch, n_bytes)
            except BrokenProcessPool:
                self._stop(executor)
        # An executor starts its process with its first batch.
        with _ctrl_c_held_back(), _quiet_children():
            executor = ProcessPoolExecutor(1, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD)
            self._executors.append(executor)
            return self._submit_to(executor, batch, n_bytes)

    def collect(self, future: BatchFuture) -> list[TaskResult]:
        del self._busy[future]
        try:
            return future.result()
        except TerminatedWorkerError as error:
            raise WorkerDied("Its worker process died. It crashed or ran out of memory.") from error

    def close(self) -> None:
        # If an executor is stopped before its thread has picked up a batch, that thread prints a KeyError.
        for future in self._busy:
            while not (future.running() or future.done()):
                time.sleep(0.001)
        for executor in list(self._executors):
            self._stop(executor)

    def _submit_to(self, executor: ProcessPoolExecutor, batch: Batch, n_bytes: float) -> BatchFuture:
        future: BatchFuture = executor.submit(batch.run)
        self._busy[future] = executor, n_bytes
        return future

    def _stop(self, executor: ProcessPoolExecutor) -> None:
        self._executors.remove(executor)
        executor.shutdown(kill_workers=True)


@contextmanager
def _quiet_children() -> Iterator[None]:
    """Processes started in this block never hear Ctrl-C, and tidy up after a killed run in silence."""
    filters = ",".join(filter(None, [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"]))
    with environment({"PYTHONWARNINGS": filters}), ExitStack() as stack:
        if sys.platform != "win32":
            # A child inherits the blocked signal. The start of either tracker would unblock it, so they come first.
            resource_tracker.ensure_running()
            loky_tracker.ensure_running()
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A Ctrl-C in this block takes effect at its end, so that no worker is left half started."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard = []
    handler = signal.signal(signal.SIGINT, lambda number, frame: heard.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if heard:
            signal.raise_signal(signal.SIGINT)


def _follow_parent(pid: int) -> None:
    """End this worker when the run is killed, instead of computing on for nobody."""

    def watch() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def memory_budget() -> float:
    """Bytes for all workers together, with a fifth left over for the main process and for poor estimates."""
    return 0.8 * min([psutil.virtual_memory().available, *group_limits()])


def count_workers(n_workers: int | None, task_bytes: float) -> int:
    """As many as asked for, by default one per core, but no more than memory holds."""
    return int(max(1, min(n_workers or joblib.cpu_count(), memory_budget() // (task_bytes + WORKER_BYTES))))


def group_limits(root: Path = Path("/")) -> Iterator[int]:
    """The limits that a container or a batch system sets on Linux, where psutil sees the whole machine."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            for level in (group, *group.parents):
                for file in (level / "memory.max", "memory" / level / "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        yield int((root / "sys/fs/cgroup" / file).read_bytes())


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)

"""Handing tasks to workers in batches, and again to another worker when one dies. A task's failure stops no other."""

import math
import signal
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from threadpoolctl import ThreadpoolController

from bcibench.core.errors import InputError, RunFailed, collect_notes, out_of_memory
from bcibench.execution import code_version
from bcibench.execution.cache import Cache

Work = Callable[[Any, Cache], Any]
"""A function that carries out one task."""
BATCH_SECONDS = 0.25
"""After this long a worker reports what it has done, and hands back the tasks that it has not begun."""
START_SECONDS = 2.0
"""About how long a new worker takes to load the libraries."""
_LARGEST_BATCH = 64
_WAKE_UP_SECONDS = 0.5
"""Waking up now and then lets Ctrl-C through on Windows, and lets new workers join a cluster."""


class WorkerDied(RuntimeError):
    pass


@dataclass(frozen=True)
class TaskResult:
    """The value of the task at ``index``, or its error."""

    index: int
    value: Any = None
    notes: Sequence[str] = ()
    error: str | None = None
    bad_input: bool = False
    details: str = ""
    """The error's traceback."""


@dataclass(frozen=True)
class Batch:
    """Tasks that are sent to a worker together, each under its index."""

    work: Work
    tasks: Mapping[int, Any]
    cache: Cache
    source_hashes: Mapping[str, str]
    """Of the code that the tasks' keys were made from."""

    def run(self) -> list[TaskResult]:
        code_version.require_same_code(self.source_hashes)
        deadline = time.monotonic() + BATCH_SECONDS
        results = []
        for index, task in self.tasks.items():
            results.append(attempt(self.work, index, task, self.cache))
            if time.monotonic() > deadline:
                break
        return results


def attempt(work: Work, index: int, task: Any, cache: Cache) -> TaskResult:
    """Carry out one task, and catch its error. Only ``RunFailed`` passes, since it ends the whole run."""
    try:
        with _ctrl_c_never_lost(), one_thread(), collect_notes() as notes:
            value = work(task, cache)
    except RunFailed:
        raise
    except InputError as error:
        return TaskResult(index, error=str(error), bad_input=True)
    except MemoryError as error:
        return TaskResult(index, error=out_of_memory(error), bad_input=True)
    except (Exception, SystemExit) as error:
        return failure(index, error)
    return TaskResult(index, value, notes)


@contextmanager
def _ctrl_c_never_lost() -> Iterator[None]:
    """A Ctrl-C in this block ends it with ``KeyboardInterrupt``, although Numba turns that into a ``SystemError``."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    heard = []

    def interrupt(*_: object) -> None:
        heard.append(True)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if heard:
            raise KeyboardInterrupt


def failure(index: int, error: BaseException) -> TaskResult:
    if isinstance(error, WorkerDied):
        return TaskResult(index, error=str(error))
    details = "".join(traceback.format_exception(error))
    return TaskResult(index, error=f"{type(error).__name__}: {error}", details=details)


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread.

    The number of threads changes the last bits of a sum. On a busy machine, threads also spend long waiting for each
    other.
    """
    with _thread_pools(len(sys.modules)).limit(limits=1):
        yield


@lru_cache(maxsize=1)
def _thread_pools(n_modules: int) -> ThreadpoolController:
    """Finding the pools is slow, and only an import can bring a new one."""
    return ThreadpoolController()


class Pool(Protocol):
    """This machine's worker processes, or a cluster."""

    def size(self) -> int:
        """The number of batches that it can have at once."""

    def can_be_spared(self, n_bytes: float) -> bool:
        """Whether a quick task that needs this much memory is better done without starting a worker."""

    def has_room(self, n_bytes: float) -> bool:
        """Whether it can take another batch now, which needs this much memory."""

    def submit(self, batch: Batch, n_bytes: float) -> Any:
        """Start the batch, and return its future."""

    def collect(self, future: Any) -> list[TaskResult]:
        """The result of a future that is done. ``RunFailed`` ends the run, and other errors only this batch."""

    def close(self) -> None:
        """Stop all work, without printing anything."""


def run_tasks(
    work: Work,
    tasks: Sequence[Any],
    pool: Pool | None,
    cache: Cache,
    *,
    n_bytes: Sequence[float],
    families: Sequence[Hashable] | None = None,
    are_safe: bool = False,
) -> Iterator[TaskResult]:
    """Call ``work`` on each task, and yield each result as soon as it is there.

    With no pool the tasks run in this process, where a debugger or a profiler can see them. ``n_bytes`` is the
    memory that each task needs. Once a task has killed two workers, the waiting tasks of its family fail with it,
    since each of them would probably kill two more. Tasks that ``are_safe`` are not expected to kill a process, so this
    process may begin with them.
    """
    if pool is None:
        for index, task in enumerate(tasks):
            yield attempt(work, index, task, cache)
    else:
        all_tasks = Batch(work, dict(enumerate(tasks)), cache, code_version.source_hashes())
        scheduler = _Scheduler(pool, all_tasks, n_bytes, families or range(len(tasks)))
        if are_safe and pool.can_be_spared(max(n_bytes)):
            yield from scheduler.run_quick_tasks_here()
        yield from scheduler.run()


class _Scheduler:
    """Keeps track of which tasks are waiting and which are running, by their indices."""

    def __init__(self, pool: Pool, all_tasks: Batch, n_bytes: Sequence[float], families: Sequence[Hashable]) -> None:
        self.pool = pool
        self.all_tasks = all_tasks
        self.n_bytes = n_bytes
        self.families = families
        self.waiting = deque(all_tasks.tasks)
        self.running: dict[Any, list[int]] = {}
        self.finished: SimpleQueue[Any] = SimpleQueue()
        self.suspects: set[int] = set()
        """The tasks of batches that failed as a whole. Each of them is tried once more, alone."""
        self.batch_size = 1

    def run_quick_tasks_here(self) -> Iterator[TaskResult]:
        """Carry out tasks in this process for as long as that is quicker than starting the workers.

        If one task takes too long, the workers start on the other tasks while it goes on.
        """

        def call_workers_unless(is_done: threading.Event) -> None:
            if not is_done.wait(START_SECONDS):
                self._hand_out()

        while self.waiting and not self.running:
            index, start, is_done = self.waiting.popleft(), time.monotonic(), threading.Event()
            with ThreadPoolExecutor(1) as thread:
                try:
                    watching = thread.submit(call_workers_unless, is_done)
                    result = attempt(self.all_tasks.work, index, self.all_tasks.tasks[index], self.all_tasks.cache)
                finally:
                    is_done.set()
            watching.result()
            seconds_left = (time.monotonic() - start) * len(self.waiting)
            yield result
            # The first task says little about the others, since it also loads libraries.
            if index > 0 and seconds_left > 2 * START_SECONDS:
                return

    def run(self) -> Iterator[TaskResult]:
        self._hand_out()
        while self.waiting or self.running:
            try:
                results = self._collect(self.finished.get(timeout=_WAKE_UP_SECONDS))
            except Empty:
                results = []
            self._hand_out()
            yield from results

    def _hand_out(self) -> None:
        """Submit waiting tasks until the pool is full."""
        while self.waiting:
            indices, n_bytes = self._next_batch()
            if not self.pool.has_room(n_bytes):
                return
            for index in indices:
                self.waiting.remove(index)
            batch = replace(self.all_tasks, tasks={index: self.all_tasks.tasks[index] for index in indices})
            future = self.pool.submit(batch, n_bytes)
            self.running[future] = indices
            future.add_done_callback(self.finished.put)

    def _next_batch(self) -> tuple[list[int], float]:
        """The tasks to submit next, and the memory that they need."""
        if self.waiting[0] in self.suspects:
            # Alone and with all the memory, a second death can have no other cause.
            return [self.waiting[0]], math.inf
        # Batches shrink towards the end, so that all workers finish at about the same time.
        fair_share = len(self.waiting) // (2 * max(1, self.pool.size()))
        size = max(1, min(self.batch_size, fair_share))
        indices = [index for index in islice(self.waiting, size) if index not in self.suspects]
        return indices, max(self.n_bytes[index] for index in indices)

    def _collect(self, future: Any) -> list[TaskResult]:
        """A finished batch's results. The tasks that have none go back to the front of the queue."""
        indices = self.running.pop(future)
        try:
            results = self.pool.collect(future)
        except RunFailed:
            raise
        except Exception as error:
            if indices[0] in self.suspects:
                return self._give_up(indices[0], error)
            self.suspects.update(indices)
            results = []
        unfinished = indices[len(results) :]
        self.waiting.extendleft(reversed(unfinished))
        if unfinished:
            self.batch_size = max(1, len(results))
        else:
            self.batch_size = min(2 * len(results), _LARGEST_BATCH)
        return results

    def _give_up(self, index: int, error: Exception) -> list[TaskResult]:
        failed = [index]
        if isinstance(error, WorkerDied):
            family = self.families[index]
            failed += [other for other in self.waiting if self.families[other] == family]
            self.waiting = deque(other for other in self.waiting if self.families[other] != family)
        return [failure(each, error) for each in failed]

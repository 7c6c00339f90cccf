"""Handing tasks to workers in batches, and again to another worker when one dies."""

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from bcibench.core.errors import RunFailed
from bcibench.results import sources
from bcibench.results.cache import Cache
from bcibench.runner.batch import Batch, Outcome, Work, WorkerDied, attempt, failure

_LARGEST_BATCH = 64


class Pool(Protocol):
    """Somewhere to run batches: this machine's processes, or a cluster."""

    def size(self) -> int:
        """The number of batches that it can have at once."""

    def has_room(self, n_bytes: float) -> bool: ...

    def submit(self, batch: Batch, n_bytes: float) -> Any:
        """A future."""

    def collect(self, future: Any) -> list[Outcome]:
        """The result of a future that is done. ``RunFailed`` ends the run, and other errors only this batch."""

    def close(self) -> None: ...


class Workers:
    """With no pool, tasks run in this process, where a debugger or a profiler can see them."""

    def __init__(self, pool: Pool | None, cache: Cache) -> None:
        self.pool, self.cache = pool, cache
        self._done: SimpleQueue[Any] = SimpleQueue()
        self._early: set[Any] = set()

    def map(
        self,
        work: Work,
        tasks: Sequence[Any],
        *,
        n_bytes: Sequence[float] | None = None,
        families: Sequence[Hashable] | None = None,
        when_idle: Callable[[], None] = lambda: None,
    ) -> Iterator[Outcome]:
        """Each task's outcome, as soon as it is there.

        ``n_bytes`` is the memory that each task needs. Once a task has killed two workers, the waiting ones of
        its family fail with it, since each would cost two more. ``when_idle`` is called now and then while the last
        tasks leave a worker with nothing to do.
        """
        if self.pool is None:
            yield from (attempt(work, index, task, self.cache) for index, task in enumerate(tasks))
            return
        whole = Batch(work, dict(enumerate(tasks)), self.cache, sources.states())
        dispatch = _Dispatch(self.pool, whole, n_bytes or [0] * len(tasks), families or range(len(tasks)), self._done)
        dispatch.hand_out()
        while dispatch.waiting or dispatch.running:
            future = self._next_done(self.pool)
            found = dispatch.collect(future) if future in dispatch.running else []
            dispatch.hand_out()
            yield from found
            if dispatch.running and not dispatch.waiting and self.pool.has_room(0):
                when_idle()

    def start_early(self, work: Work, task: Any, n_bytes: float) -> bool:
        """Begin a task that only fills the cache, if there is room. Its errors come again where it is needed."""
        if self.pool is None or not self.pool.has_room(n_bytes):
            return False
        future = self.pool.submit(Batch(work, {0: task}, self.cache, sources.states()), n_bytes)
        self._early.add(future)
        future.add_done_callback(self._done.put)
        return True

    def finish_early(self) -> None:
        while self.pool is not None and self._early:
            self._next_done(self.pool)

    def _next_done(self, pool: Pool) -> Any:
        try:
            # The timeout lets Ctrl-C through on Windows, and lets workers join a cluster.
            future = self._done.get(timeout=0.5)
        except Empty:
            return None
        if future in self._early:
            self._early.remove(future)
            with suppress(Exception):
                pool.collect(future)
        return future


class _Dispatch:
    def __init__(
        self, pool: Pool, whole: Batch, n_bytes: Sequence[float], families: Sequence[Hashable], done: SimpleQueue[Any]
    ) -> None:
        self.pool, self.whole, self.n_bytes, self.families, self.done = pool, whole, n_bytes, families, done
        self.waiting = deque(whole.tasks)
        self.running: dict[Any, list[int]] = {}
        self.suspects: set[int] = set()
        self.batch_size = 1

    def hand_out(self) -> None:
        while self.waiting:
            if self.waiting[0] in self.suspects:
                # Alone and with all the memory, a second death can have no other cause.
                indices, n_bytes = [self.waiting[0]], math.inf
            else:
                share = len(self.waiting) // (2 * max(1, self.pool.size()))
                first = (self.waiting[i] for i in range(max(1, min(self.batch_size, share))))
                indices = [index for index in first if index not in self.suspects]
                n_bytes = max(self.n_bytes[index] for index in indices)
            if not self.pool.has_room(n_bytes):
                return
            for index in indices:
                self.waiting.remove(index)
            tasks = {index: self.whole.tasks[index] for index in indices}
            future = self.pool.submit(Batch(self.whole.work, tasks, self.whole.cache, self.whole.code), n_bytes)
            self.running[future] = indices
            future.add_done_callback(self.done.put)

    def collect(self, future: Any) -> list[Outcome]:
        indices = self.running.pop(future)
        try:
            found = self.pool.collect(future)
        except RunFailed:
            raise
        except Exception as error:
            if indices[0] in self.suspects:
                return [failure(index, error) for index in indices + self._drop_family(indices[0], error)]
            self.suspects.update(indices)
            found = []
        self.waiting.extendleft(reversed(indices[len(found) :]))
        self.batch_size = max(1, min(2 * len(found), _LARGEST_BATCH)) if len(found) == len(indices) else len(found) or 1
        return found

    def _drop_family(self, index: int, error: Exception) -> list[int]:
        if not isinstance(error, WorkerDied):
            return []
        dropped = [other for other in self.waiting if self.families[other] == self.families[index]]
        self.waiting = deque(other for other in self.waiting if self.families[other] != self.families[index])
        return dropped

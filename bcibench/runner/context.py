"""Where and how a run is carried out, and what its stages share: the cache, the workers, the progress and the notes."""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bcibench.core.errors import collect_notes, require
from bcibench.datasets.base import data_home
from bcibench.execution import code_version
from bcibench.execution.cache import Cache, Entry, open_cache
from bcibench.execution.processes import Processes
from bcibench.execution.scheduler import Pool, TaskResult, Work, run_tasks

_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[\da-fA-F:]+\]):(?P<port>\d{1,5})")

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, its number of finished tasks and its total."""


def no_progress(stage: str, done: int, total: int) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Settings:
    n_workers: int | None = None
    """The key ``jobs``. None stands for one worker per core."""
    output: Path | None = None
    cache: Path | None = None
    cache_limit_gb: float = 10.0
    cluster: str | None = None
    figures: bool = True


@dataclass
class RunContext:
    cache: Cache
    pool: Pool | None
    progress: Progress
    notes: list[str] = field(default_factory=list)
    is_safe: bool = False
    """Whether all methods are safe to run in the main process."""

    def run_stage(
        self,
        name: str,
        work: Work,
        tasks: Sequence[Any],
        *,
        n_bytes: Sequence[float],
        families: Sequence[Hashable] | None = None,
    ) -> Iterator[TaskResult]:
        """Have the workers call ``work`` on each task, as ``run_tasks`` does, and show the progress."""
        if not tasks:
            return
        self.progress(name, 0, len(tasks))
        results = run_tasks(
            work, tasks, self.pool, self.cache, n_bytes=n_bytes, families=families, are_safe=self.is_safe
        )
        for n_done, result in enumerate(results, start=1):
            yield result
            self.progress(name, n_done, len(tasks))

    def keep(self, key: str, entry: Entry) -> None:
        """Put a worker's result in the run's cache, since a worker on another machine may have a cache of its own."""
        if not self.cache.path(key).exists():
            self.cache.put(key, entry)


@contextmanager
def open_context(settings: Settings, progress: Progress) -> Iterator[RunContext]:
    code_version.start_run()
    with ExitStack() as stack:
        with collect_notes() as notes:
            cache = stack.enter_context(open_cache(settings.cache, settings.cache_limit_gb * 1e9))
        pool = _open_pool(settings.n_workers, settings.cluster)
        if pool is not None:
            stack.enter_context(closing(pool))
        yield RunContext(cache, pool, progress, notes)


def _open_pool(n_workers: int | None, cluster: str | None) -> Pool | None:
    """A Dask cluster if there is an address, else worker processes. A single worker needs no pool."""
    if cluster is None:
        return None if n_workers == 1 else Processes(n_workers)
    address = _ADDRESS.fullmatch(cluster)
    require(
        address and 0 < int(address["port"]) < 2**16,
        f"cluster={cluster} is not the address of a Dask scheduler. Write it as tcp://HOST:PORT.",
    )
    require(find_spec("distributed"), 'cluster= needs Dask, which is not installed: pip install ".[cluster]"')
    from bcibench.execution.cluster import Cluster

    return Cluster(cluster, {"BCIBENCH_DATA": data_home()})

"""Running batches on a Dask cluster. Only ``cluster=`` imports this module, and with it Dask."""

import importlib
import logging
import os
import pickle
import shutil
import sys
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import chdir, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker, get_worker

from bcibench.core.errors import InputError, RunFailed
from bcibench.execution import code_version
from bcibench.execution.cache import Cache
from bcibench.execution.processes import environment
from bcibench.execution.scheduler import Batch, TaskResult, WorkerDied

CONNECT_SECONDS = 10.0
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ClientSetup:
    """Where a run was started. A worker goes by whatever of this exists on its own machine."""

    run_id: str
    folder: str
    folder_variables: Mapping[str, str]
    """Environment variables that name folders."""
    import_path: tuple[str, ...]
    packages: tuple[str, ...] = ()
    """The packages that the run depends on."""


class Cluster:
    def __init__(self, address: str, folder_variables: Mapping[str, Path]) -> None:
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one with 'dask scheduler' and use the address "
                "that it prints, or leave cluster= out to run on this machine."
            ) from error
        self._setup = ClientSetup(
            run_id=uuid.uuid4().hex,
            folder=os.getcwd(),
            folder_variables={name: str(folder.resolve()) for name, folder in folder_variables.items()},
            import_path=tuple(os.path.abspath(path) for path in sys.path),
        )
        self._threads: dict[str, int] = {}
        self._asked = -1.0
        self._n_running = 0
        self._said: set[str] = set()

    def size(self) -> int:
        """Two batches per worker, so that it has the next at hand."""
        if time.monotonic() - self._asked > 1:
            try:
                self._threads, self._asked = self._client.nthreads(), time.monotonic()
            except Exception as error:
                raise self._lost() from error
            if not self._threads:
                self._say(f"Waiting for workers to join the scheduler at {self._address}.")
            elif max(self._threads.values()) > 1:
                self._say("A Dask worker runs one task at a time. Start one worker per core, with --nthreads 1.")
        return 2 * len(self._threads)

    def can_be_spared(self, n_bytes: float) -> bool:
        return False

    def has_room(self, n_bytes: float) -> bool:
        return self._n_running < self.size()

    def submit(self, batch: Batch, n_bytes: float) -> Any:
        setup = replace(self._setup, packages=tuple(batch.source_hashes))
        # As bytes, because neither scheduler nor worker can import the user's classes until told where they are.
        payload = cloudpickle.dumps(batch)
        try:
            future = self._client.submit(run_on_worker, setup, payload, key=f"bcibench-{uuid.uuid4().hex}")
        except Exception as error:
            raise self._lost() from error
        self._n_running += 1
        return future

    def collect(self, future: Any) -> list[TaskResult]:
        self._n_running -= 1
        try:
            results: list[TaskResult] = future.result()
        except KilledWorker as error:
            raise WorkerDied("Its Dask workers died. They crashed or ran out of memory.") from error
        except CancelledError as error:
            raise self._lost() from error
        return results

    def close(self) -> None:
        self._client.close()

    def _lost(self) -> RunFailed:
        return RunFailed(
            f"The Dask scheduler at {self._address} no longer answers. "
            "The finished work is kept. Run the same command again to resume, with or without a cluster."
        )

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            _log.warning(message)


_one_at_a_time = threading.Lock()
"""Notes, BLAS threads and the working directory belong to the whole process."""
_run_id = ""
_up_to_date: set[str] = set()
"""The packages that this worker has refreshed for the run with that id."""


def run_on_worker(setup: ClientSetup, payload: bytes) -> list[TaskResult]:
    with _one_at_a_time, _like_the_client(setup):
        _refresh_code(setup)
        try:
            batch: Batch = pickle.loads(payload)
        except (ImportError, AttributeError) as error:
            raise RunFailed(
                f"A Dask worker lacks some of this run's code ({error}). It needs the same packages, "
                "and any config folder at the same path."
            ) from error
        return replace(batch, cache=_reachable(batch.cache)).run()


@contextmanager
def _like_the_client(setup: ClientSetup) -> Iterator[None]:
    own_import_path = list(sys.path)
    sys.path += [path for path in setup.import_path if path not in own_import_path]
    variables = {name: folder for name, folder in setup.folder_variables.items() if os.path.isdir(folder)}
    folder = setup.folder if os.path.isdir(setup.folder) else os.curdir
    try:
        with environment(variables), chdir(folder):
            yield
    finally:
        sys.path[:] = own_import_path


def _refresh_code(setup: ClientSetup) -> None:
    """Have the user's own modules imported anew. A worker lasts for many runs, and the user edits between them."""
    global _run_id
    if setup.run_id != _run_id:
        _run_id = setup.run_id
        _up_to_date.clear()
        importlib.invalidate_caches()
        code_version.start_run()
    for name in set(setup.packages) - _up_to_date:
        package = code_version.package(name)
        if package.is_users_own:
            code_version.unload(name)
        elif package.may_be_outdated:
            raise RunFailed(f"{name} has changed since a Dask worker loaded it. Restart the workers.")
        _up_to_date.add(name)


def _reachable(cache: Cache) -> Cache:
    """The run's cache if this machine has it; else one in the worker's scratch folder, which Dask removes."""
    if cache.folder.is_dir() and os.access(cache.folder, os.W_OK):
        return cache
    scratch = Path(get_worker().local_directory, "bcibench")
    folder = scratch / uuid.uuid5(uuid.NAMESPACE_URL, str(cache.folder)).hex
    if not folder.is_dir():
        shutil.rmtree(scratch, ignore_errors=True)
        folder.mkdir(parents=True)
    return replace(cache, folder=folder)

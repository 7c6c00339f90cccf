"""The cache and workers of one run, and the stages that it takes through them."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import cache as once
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bcibench.core.checksum import file_checksum
from bcibench.core.errors import InputError, RunFailed, collect_notes, require
from bcibench.results.cache import Cache, open_cache
from bcibench.results.digest import digest
from bcibench.results.entry import Entry, read_entry, write_entry
from bcibench.results.sources import look_again
from bcibench.runner.batch import Outcome, Work
from bcibench.runner.fit import fit_unit
from bcibench.runner.job import Job, Progress, Settings
from bcibench.runner.plan import MethodPlan, Planned, plan_method
from bcibench.runner.processes import Processes
from bcibench.runner.shared import by_subject, prepare, shared_by_jobs, shared_by_units
from bcibench.runner.subjects import Located, Source, Subject, describe, locate, subject_from
from bcibench.runner.unit import Unit
from bcibench.runner.workers import Pool, Workers

_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[\da-fA-F:]+\]):(?P<port>\d{1,5})")


@dataclass
class Session:
    cache: Cache
    workers: Workers
    progress: Progress
    notes: list[str] = field(default_factory=list)
    chores: list[Callable[[], None]] = field(default_factory=list)
    """Work that this process will need later, and does as soon as a core is free."""
    _begun: set[str] = field(default_factory=set)

    def plan(self, jobs: Sequence[Job]) -> list[MethodPlan]:
        """Read and check every subject of every job, and divide the work into units."""
        with collect_notes() as notes:
            keys = [(digest(job.dataset), digest(job.preprocessing)) for job in jobs]
            distinct = dict(zip(keys, jobs, strict=True))
            names = {key: dataset.open() for key, dataset in {k[0]: j.dataset for k, j in distinct.items()}.items()}
            needs = {k: [Source(j.dataset, j.preprocessing, s) for s in names[k[0]]] for k, j in distinct.items()}
            opened = self.open_subjects([source for sources in needs.values() for source in sources], jobs)
            subjects = {key: [opened[digest(source)] for source in sources] for key, sources in needs.items()}
            known: dict[str, list[Planned]] = {}
            plans = [
                _plan_named(job, subjects[key], known, named=len(jobs) > 1) for key, job in zip(keys, jobs, strict=True)
            ]
        self.notes += [*notes, *(job.dataset.caveat for job in jobs if job.dataset.caveat)]
        return plans

    def open_subjects(self, sources: Sequence[Source], jobs: Sequence[Job]) -> dict[str, Subject]:
        """Each subject under the ``digest`` of its source.

        While the last ones are read, idle workers prepare the first ones for ``jobs``.
        """
        checksum = once(file_checksum)
        located = {digest(source): locate(source, checksum) for source in sources}
        found = {each.key: entry for each in located.values() if (entry := self.cache.get(each.key))}
        unread = list({each.key: each for each in located.values() if each.key not in found}.values())
        failures, n_bytes, ready = [], [_bytes_to_read(each) for each in unread], deque[Subject]()
        idle = partial(self._prepare_early, ready, jobs)
        for outcome in self._stage("Reading", describe, unread, n_bytes=n_bytes, when_idle=idle):
            if outcome.error is None:
                self._keep(unread[outcome.index].key, outcome.value)
                found[unread[outcome.index].key] = outcome.value
                ready.append(subject_from(unread[outcome.index], outcome.value))
            else:
                failures.append(outcome)
            # The first subject that cannot be read is reported, whichever worker is quickest.
            if failures:
                first = min(failures, key=lambda failure: failure.index)
                if all(each.key in found for each in unread[: first.index]):
                    raise _unreadable(unread[first.index], first)
        self.notes += [message for each in located.values() for message in found[each.key]["notes"]]
        return {key: subject_from(each, found[each.key]) for key, each in located.items()}

    def fit(self, plans: Sequence[MethodPlan], store: Path) -> tuple[dict[str, Entry], dict[str, Outcome]]:
        """The output of each unit by its key, and the failures. ``store`` keeps outputs for a later attempt."""
        units = {unit.key: unit for plan in plans for unit in plan.units}
        stored = {path.name for path in store.iterdir()}
        outputs = {k: found for k in units if (found := (k in stored and read_entry(store / k)) or self.cache.get(k))}
        pending = [unit for key, unit in units.items() if key not in outputs]
        self._prepare(pending)
        # A subject that has lost one split of a method is not reported for it, so its other splits can wait.
        family = {each.unit.key: (plan.job.name, each.tested.subject[0]) for plan in plans for each in plan.planned}
        n_bytes, families = [unit.n_bytes for unit in pending], [family[unit.key] for unit in pending]
        failures = {}
        for outcome in self._stage(
            "Fitting", fit_unit, pending, n_bytes=n_bytes, families=families, when_idle=self._do_chores
        ):
            key = pending[outcome.index].key
            if outcome.error is None:
                write_entry(store / key, outcome.value)
                self._keep(key, outcome.value)
                outputs[key] = outcome.value
            else:
                failures[key] = outcome
        return outputs, {key: failures[key] for key in units if key in failures}

    def _prepare(self, units: Sequence[Unit]) -> None:
        """An error in this stage comes again in the units that it concerns, and is reported there."""
        needed = shared_by_units(units)
        tasks = by_subject(shared for shared in needed if shared.key not in self._begun)
        list(self._stage("Preparing", prepare, tasks, n_bytes=[max(s.n_bytes for s in task) for task in tasks]))
        if any(shared.key in self._begun for shared in needed):
            self.workers.finish_early()

    def _prepare_early(self, ready: deque[Subject], jobs: Sequence[Job]) -> None:
        if not ready:
            self._do_chores()
        while ready:
            source = ready[0].source
            own = [job for job in jobs if (job.dataset, job.preprocessing) == (source.dataset, source.preprocessing)]
            for task in by_subject(shared_by_jobs(own, ready[0])):
                if not self.workers.start_early(prepare, task, max(shared.n_bytes for shared in task)):
                    return
                self._begun.update(shared.key for shared in task)
            ready.popleft()

    def _do_chores(self) -> None:
        while self.chores:
            self.chores.pop()()

    def _keep(self, key: str, entry: Entry) -> None:
        """A worker on another machine may have had a cache of its own."""
        if not self.cache.path(key).exists():
            self.cache.put(key, entry)

    def _stage(self, name: str, work: Work, tasks: Sequence[Any], **hints: Any) -> Iterator[Outcome]:
        if tasks:
            self.progress(name, 0, len(tasks))
            for done, outcome in enumerate(self.workers.map(work, tasks, **hints), start=1):
                yield outcome
                self.progress(name, done, len(tasks))


@contextmanager
def open_session(settings: Settings, progress: Progress) -> Iterator[Session]:
    look_again()
    with ExitStack() as stack:
        with collect_notes() as notes:
            cache = stack.enter_context(open_cache(settings.cache, settings.cache_limit_gb * 1e9))
        if pool := _open_pool(settings):
            stack.enter_context(closing(pool))
        yield Session(cache, Workers(pool, cache), progress, notes)


def _open_pool(settings: Settings) -> Pool | None:
    if settings.cluster is None:
        return None if settings.jobs == 1 else Processes(settings.jobs)
    address = _ADDRESS.fullmatch(settings.cluster)
    require(
        address and 0 < int(address["port"]) < 2**16,
        f"cluster={settings.cluster} is not the address of a Dask scheduler, which reads tcp://HOST:PORT.",
    )
    require(find_spec("distributed"), 'cluster= needs Dask, which is not installed: pip install ".[cluster]"')
    from bcibench.runner.cluster import Cluster

    return Cluster(settings.cluster)


def _bytes_to_read(located: Located) -> int:
    """Files of 16-bit samples grow fourfold in memory, and filtering makes copies."""
    return 12 * sum(path.stat().st_size for path in located.source.dataset.files(located.source.subject))


def _unreadable(located: Located, outcome: Outcome) -> Exception:
    if outcome.bad_input:
        return InputError(outcome.error)
    return RunFailed(f"Subject {located.source.subject} could not be read.\n{outcome.details or outcome.error}")


def _plan_named(job: Job, subjects: Sequence[Subject], known: dict[str, list[Planned]], *, named: bool) -> MethodPlan:
    try:
        return plan_method(job, subjects, known)
    except InputError as error:
        raise InputError(f"{job.name}: {error}" if named else str(error)) from error

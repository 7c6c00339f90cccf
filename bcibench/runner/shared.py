"""The label-free summaries that a subject's units share. They are made first, so that no two workers compute them."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sklearn.base import clone

from bcibench.core.errors import CannotFit, InputError
from bcibench.core.framing import Framing
from bcibench.core.grid import Grid, candidates
from bcibench.results.cache import Cache
from bcibench.results.digest import digest
from bcibench.runner.job import Job
from bcibench.runner.plan import adapted_to
from bcibench.runner.subjects import Subject, prepared_frames
from bcibench.runner.unit import Unit, data_bytes, steps_of


@dataclass(frozen=True)
class Shared:
    subject: Subject
    feature: Any
    grid: Grid
    framing: Framing

    @cached_property
    def key(self) -> str:
        return digest(self.subject.key, self.feature, self.grid, self.framing)

    @property
    def n_bytes(self) -> float:
        return data_bytes([self.subject], self.feature, self.framing)


def prepare(work: Sequence[Shared], cache: Cache) -> None:
    for shared in work:
        stages = (steps_of(clone(shared.feature).set_params(**params)) for params in candidates(shared.grid))
        for steps in {digest(each): each for each in stages if each}.values():
            # The search skips and counts such a candidate.
            with suppress(CannotFit):
                prepared_frames(shared.subject, shared.framing.spans, steps, cache)


def shared_by_units(units: Sequence[Unit]) -> list[Shared]:
    # The splits of one plan hold the very same objects, so one of them speaks for all.
    distinct = {(id(unit.feature), id(unit.framing), id(unit.subjects)): unit for unit in units}.values()
    return [Shared(subject, u.feature, u.feature_grid, u.framing) for u in distinct for subject in u.subjects]


def shared_by_jobs(jobs: Sequence[Job], subject: Subject) -> list[Shared]:
    """What ``shared_by_units`` will give for this subject, before there is a plan."""
    found = []
    for job in jobs:
        # Planning refuses such a job.
        with suppress(InputError):
            method = adapted_to(job, subject.info)
            found.append(Shared(subject, method.feature, job.feature_grid, method.framing))
    return found


def by_subject(work: Iterable[Shared]) -> list[list[Shared]]:
    """One task a subject. A screen learns from the training trials, so nothing after it is shared."""
    tasks: dict[str, dict[str, Shared]] = {}
    for shared in work:
        if shared.subject.source.preprocessing.screen() is None:
            tasks.setdefault(shared.subject.source.subject, {})[shared.key] = shared
    return [list(task.values()) for task in tasks.values()]

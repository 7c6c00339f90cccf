"""From jobs to units. Whatever can be refused is refused here, before anything is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from bcibench.aggregate.base import Aggregate
from bcibench.core.data import Array, TrialInfo, in_order
from bcibench.core.errors import listing, require
from bcibench.core.framing import Framing
from bcibench.core.seeds import derive_rng, derive_seed
from bcibench.datasets.base import natural_order
from bcibench.results.digest import digest
from bcibench.runner.job import Job
from bcibench.runner.subjects import Subject
from bcibench.runner.unit import Task, Unit, trial_info
from bcibench.validation.search import is_unbalanced
from bcibench.validation.splits import Split


@dataclass(frozen=True)
class Planned:
    """A unit, with what it must not know: its test trials' labels, and how its output is reported."""

    unit: Unit
    tested: TrialInfo
    split_names: Array
    aggregate: Aggregate
    timed: bool


@dataclass(frozen=True)
class MethodPlan:
    job: Job
    subjects: tuple[Subject, ...]
    classes: tuple[str, ...]
    planned: tuple[Planned, ...]

    @property
    def units(self) -> list[Unit]:
        return [each.unit for each in self.planned]


class Adapted(NamedTuple):
    feature: Any
    classifier: Any
    aggregate: Aggregate
    framing: Framing
    timed: bool
    """Whether the protocol sets the frames, and scores them over trial time."""


def adapted_to(job: Job, info: TrialInfo) -> Adapted:
    """The job's method for trials of this rate, length and montage."""
    facts = {"sfreq": info.sfreq, "tmin": info.tmin, "ch_names": info.ch_names}
    feature, classifier, aggregate = (
        _informed(estimator, facts | {"random_state": derive_seed(job.seed, "estimators")})
        for estimator in (job.feature, job.classifier, job.aggregate)
    )
    prescribed = job.protocol.framing(info)
    framing = prescribed or aggregate.framing(info.n_times)
    return Adapted(feature, classifier, aggregate, framing, timed=prescribed is not None)


def plan_method(job: Job, subjects: Sequence[Subject], known: dict[str, list[Planned]] | None = None) -> MethodPlan:
    """``known`` lets the jobs of a sweep share their splits, which saves most of the time and memory."""
    classes = job.dataset.class_names or tuple(natural_order({y for s in subjects for y in in_order(s.info.y)}))
    for subject in subjects:
        require(
            set(subject.info.y) == set(classes),
            f"Subject {subject.source.subject} has no trials of {listing(sorted(set(classes) - set(subject.info.y)))}, "
            "as other subjects do. Choose common ones with dataset.classes, or set dataset.subjects.",
        )
    if job.protocol.pooled:
        _check_poolable(subjects)
    pools = [tuple(subjects)] if job.protocol.pooled else [(subject,) for subject in subjects]
    planned = [each for pool in pools for each in _plan_pool(job, pool, classes, {} if known is None else known)]
    if planned[0].unit.inner:
        planned[0] = replace(planned[0], unit=replace(planned[0].unit, exhaustive=True))
    return MethodPlan(job, tuple(subjects), classes, tuple(planned))


def _check_poolable(subjects: Sequence[Subject]) -> None:
    first = subjects[0]
    ways_out = {"sfreq": "resample", "ch_names": "channels", "tmin": "window", "n_times": "window"}
    for other in subjects[1:]:
        for name, key in ways_out.items():
            mine, theirs = getattr(first.info, name), getattr(other.info, name)
            require(
                mine == theirs,
                f"Subjects {first.source.subject} and {other.source.subject} cannot be pooled: their {name} "
                f"differ ({mine} and {theirs}). Set preprocessing.{key} to make them alike.",
            )


def _plan_pool(
    job: Job, pool: tuple[Subject, ...], classes: tuple[str, ...], known: dict[str, list[Planned]]
) -> list[Planned]:
    protocol = job.protocol
    feature, classifier, aggregate, framing, timed = adapted_to(job, pool[0].info)
    frames_as_trials = "frame_split" in protocol.leaks
    method = {
        "feature": feature,
        "classifier": classifier,
        "feature_grid": job.feature_grid,
        "classifier_grid": job.classifier_grid,
        "flatten": job.flatten,
        "framing": framing,
    }
    searched = bool(job.feature_grid or job.classifier_grid)
    key = digest([s.key for s in pool], classes, protocol, job.seed, searched, frames_as_trials and framing.spans)
    if key in known:
        return [replace(each, unit=replace(each.unit, **method), aggregate=aggregate) for each in known[key]]
    if protocol.shuffle_labels:
        info = trial_info(tuple(_shuffled(subject, job.seed) for subject in pool), framing, frames_as_trials)
    else:
        info = trial_info(pool, framing, frames_as_trials)
    planned = []
    for split in protocol.splits(info, job.seed):
        final = _task(job, info, split.train, split.test)
        inner = _inner_tasks(job, info, split) if searched else ()
        for task in (final, *inner):
            _check_task(info, task, classes)
        feature_trials = np.union1d(final.train, final.test) if "features_on_all" in protocol.leaks else final.train
        visible = np.concatenate([feature_trials, *(side for task in inner for side in (task.train, task.test))])
        assert protocol.leaks or not np.isin(split.test, visible).any(), "a test trial is also learned from"
        unit = Unit(
            subjects=pool,
            y=np.where(np.isin(np.arange(len(info)), visible), info.y, ""),
            classes=classes,
            **method,
            frames_as_trials=frames_as_trials,
            final=final,
            inner=inner,
            feature_trials=feature_trials,
            refit_features=protocol.refit_features and "features_on_all" not in protocol.leaks,
            balanced=protocol.scoring == "balanced_accuracy"
            or (protocol.scoring == "auto" and is_unbalanced(info.y[final.train])),
            exhaustive=False,
        )
        names = np.full(len(split.test), split.name) if split.parts is None else split.parts
        names = names[np.isin(split.test, final.test)]
        planned.append(Planned(unit, info[final.test], names, aggregate, timed))
    known[key] = planned
    return planned


def _informed(estimator: Any, facts: Mapping[str, Any]) -> Any:
    """A copy in which each parameter that is named like a fact, and is None, has that fact's value."""
    unset = (key for key, value in estimator.get_params().items() if value is None)
    return clone(estimator).set_params(**{key: facts[name] for key in unset if (name := key.split("__")[-1]) in facts})


def _shuffled(subject: Subject, seed: int) -> Subject:
    y = derive_rng(seed, "shuffle", subject.source.subject).permutation(subject.info.y)
    return replace(subject, info=replace(subject.info, y=y))


def _task(job: Job, info: TrialInfo, train: Array, test: Array) -> Task:
    groups = job.protocol.groups(info, test)
    return Task(train, test) if groups is None else Task(train, test[groups >= 0], groups[groups >= 0])


def _inner_tasks(job: Job, info: TrialInfo, split: Split) -> tuple[Task, ...]:
    if "tune_on_test" in job.protocol.leaks:
        return (_task(job, info, split.train, split.test),)
    rng = derive_rng(job.seed, "inner", info.subject[split.test[0]], split.name)
    return tuple(_task(job, info, *division) for division in split.inner or job.protocol.inner(info, split.train, rng))


def _check_task(info: TrialInfo, task: Task, classes: Sequence[str]) -> None:
    who = f"subject {listing(in_order(info.subject[task.train]))}"
    require(len(task.test), f"Too few trials: a split of {who} leaves none to test.")
    for name in classes:
        require(
            (count := np.sum(info.y[task.train] == name)) >= 2,
            f"Too few trials: a split of {who} has {count} of class '{name}' to train on, where 2 are needed. "
            "Use another validation, or leave the class out with dataset.classes.",
        )

"""The unit of work: one method on one split."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bcibench.core.data import Array, TrialInfo
from bcibench.core.estimators import Feature, Step
from bcibench.core.framing import Framing
from bcibench.core.grid import Grid, candidates
from bcibench.results.digest import digest
from bcibench.runner.subjects import Subject
from bcibench.validation.search import joint_search


@dataclass(frozen=True)
class Task:
    """Trials to train on and trials to predict, as positions among the unit's trials."""

    train: Array
    test: Array
    groups: Array | None = None


@dataclass(frozen=True, kw_only=True)
class Unit:
    """Everything that one fit depends on, and nothing else, so that methods with equal units share one."""

    subjects: tuple[Subject, ...]
    y: Array
    """The labels that may be learned from; those of all other trials are blank."""
    classes: tuple[str, ...]
    feature: Any
    classifier: Any
    feature_grid: Grid
    classifier_grid: Grid
    flatten: bool
    framing: Framing
    frames_as_trials: bool
    final: Task
    inner: tuple[Task, ...]
    feature_trials: Array
    """The trials that the final model's feature is fitted on."""
    refit_features: bool
    balanced: bool
    exhaustive: bool
    """Whether to score and keep every candidate, for the picture of the search."""

    @cached_property
    def key(self) -> str:
        keys: Any = tuple(subject.key for subject in self.subjects)
        return digest(joint_search, replace(self, subjects=keys))

    @property
    def search_key(self) -> str:
        """The same for units that differ only in their final fit, unless the search depends on its trials."""
        if not self.refit_features or self.subjects[0].source.preprocessing.screen() is not None:
            return digest(self.key, "search")
        nothing = np.empty(0, dtype=int)
        return digest(replace(self, final=Task(nothing, nothing), feature_trials=nothing).key, "search")

    def info(self) -> TrialInfo:
        return replace(trial_info(self.subjects, self.framing, self.frames_as_trials), y=self.y)

    @property
    def n_fits(self) -> int:
        return 1 + len(self.inner) * len(candidates(self.feature_grid)) * len(candidates(self.classifier_grid))

    @property
    def n_bytes(self) -> int:
        """A generous estimate of the memory it needs. A classifier adds its own through ``memory_bytes``."""
        per_trial = 1 if self.frames_as_trials else self.framing.n_examples(self.framing.train)
        own = getattr(self.classifier, "memory_bytes", lambda n_examples: 0)(len(self.final.train) * per_trial)
        return int(data_bytes(self.subjects, self.feature, self.framing) + own)


def data_bytes(subjects: Sequence[Subject], feature: Any, framing: Framing) -> float:
    """A generous estimate of the memory that their trials and frames take on the way through the feature."""
    sizes = [subject.n_bytes for subject in subjects]
    frames = sum(stop - start for start, stop in framing.spans) / subjects[0].info.n_times
    screened, steps = subjects[0].source.preprocessing.screen() is not None, steps_of(feature)
    summarised = steps and not screened
    # Screened trials are framed one span at a time, unless steps keep every span's summary.
    frames = min(frames, 1) if screened and not steps else frames
    return 3 * max(sizes) + 4 * sum(sizes) * (len(framing.spans) / 40 if summarised else frames)


def steps_of(feature: Any) -> list[Step]:
    return feature.steps() if isinstance(feature, Feature) else []


def trial_info(subjects: tuple[Subject, ...], framing: Framing, frames_as_trials: bool) -> TrialInfo:
    """The subjects' trials in one sequence; with ``frames_as_trials`` each appears once for every frame."""
    info = TrialInfo.concatenate([subject.info for subject in subjects])
    return info[np.repeat(np.arange(len(info)), len(framing.spans))] if frames_as_trials else info

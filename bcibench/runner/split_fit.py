"""The unit of work: one method, fitted and tested on one split."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bcibench.core.data import Array, TrialInfo, codes
from bcibench.core.epochs import EpochClassifier
from bcibench.core.estimators import Feature, Step, with_balance_decided
from bcibench.core.grid import Grid, candidates
from bcibench.execution.keys import make_key
from bcibench.numerics.framing import Framing
from bcibench.preprocessing.eog import EogRegression
from bcibench.runner.read import Subject
from bcibench.validation.search import joint_search

COPIES_OF_TRIALS = 8
"""About how many copies of its trials a fit holds at once."""
COPIES_OF_COVARIANCES = 3


@dataclass(frozen=True)
class TrainTest:
    """Trials to train on and trials to predict, as positions among the trials of a ``SplitFit``."""

    train: Array
    test: Array
    groups: Array | None = None
    """For each test trial, the number of the group that it is decided with."""


@dataclass(frozen=True, kw_only=True)
class SplitFit:
    """Everything that the predictions for one split depend on, and nothing else, so that equal ones are fitted once."""

    subjects: tuple[Subject, ...]
    y: Array
    """The labels that may be learned from. Those of all other trials are blank."""
    classes: tuple[str, ...]
    feature: Any
    classifier: Any
    feature_grid: Grid
    classifier_grid: Grid
    flatten: bool
    framing: Framing
    frames_as_trials: bool
    """Whether frames are split as if they were trials, which only ``as_published=frame_split`` does."""
    align: bool
    """Whether each domain's signals are whitened before the feature, by ``numerics.covariance``."""
    final: TrainTest
    """The split itself."""
    inner: tuple[TrainTest, ...]
    """The folds of the hyperparameter search, if there is one."""
    feature_trials: Array
    """The trials that the final model's feature is fitted on."""
    refit_features: bool
    """Whether the search fits the feature again in each fold."""
    balanced: bool
    """Whether the search maximises balanced accuracy."""
    exhaustive: bool
    """Whether to score and keep every candidate, for the picture of the search."""
    seed: int
    """For the global random generators, which an outside estimator may draw from."""
    stopping: TrainTest | None = None
    """The inner fold on which a network that stops early finds its last epoch."""
    best_epoch_on_test: bool = False
    """Whether a network keeps the epoch that scores best on the test trials, as that ``as_published`` asks."""

    @cached_property
    def key(self) -> str:
        subject_keys: Any = tuple(subject.key for subject in self.subjects)
        return make_key(joint_search, replace(self, subjects=subject_keys))

    @property
    def search_key(self) -> str:
        """The key of its search, which splits with the same folds share unless the search uses the final trials."""
        if not self.refit_features or screen_of(self.subjects) is not None:
            return make_key(self.key, "search")
        nothing = np.empty(0, dtype=int)
        no_final = TrainTest(nothing, nothing)
        search = replace(self, classifier=self.classifier_to_fit, final=no_final, feature_trials=nothing)
        return make_key(search.key, "search")

    @property
    def classifier_to_fit(self) -> Any:
        """The classifier, told by the training trials whether to weight the classes."""
        return with_balance_decided(self.classifier, self.y[self.final.train])

    def info(self) -> TrialInfo:
        return replace(trial_info(self.subjects, self.framing, self.frames_as_trials), y=self.y)

    @cached_property
    def domains(self) -> Array:
        """For each trial, the number of its domain, which is one session of one subject."""
        info = self.info()
        return codes(info.subject, info.session)

    @property
    def aligns_on_test_trials(self) -> bool:
        """Whether a tested domain has no training trials, so that it is aligned on its own unlabelled ones."""
        return self.align and not np.isin(self.domains[self.final.test], self.domains[self.final.train]).all()

    @property
    def n_fits(self) -> int:
        n_final = 1 if self.stopping is None else 2
        return n_final + len(self.inner) * len(candidates(self.feature_grid)) * len(candidates(self.classifier_grid))

    @cached_property
    def shares_first_stage(self) -> bool:
        """Whether the signals that the feature gets are the same in all splits.

        A screen and an alignment learn from the training trials. But if no domain is divided, each is aligned on all
        of its trials, on whichever side it stands.
        """
        if screen_of(self.subjects) is not None:
            return False
        if not self.align:
            return True
        parts = [self.feature_trials]
        for train_test in filter(None, (self.final, *self.inner, self.stopping)):
            parts += [train_test.train, train_test.test]
        are_whole = all(np.isin(self.domains, self.domains[part]).sum() == len(part) for part in parts)
        return are_whole and not self.frames_as_trials

    @property
    def n_bytes(self) -> float:
        """Roughly how much memory it needs: a multiple of its trials, plus what the classifier declares."""
        sizes = [subject.n_bytes for subject in self.subjects]
        # A first stage reduces each subject's trials, for example to covariances, before the subjects are joined.
        n_bytes: float = COPIES_OF_TRIALS * sum(sizes)
        if self.shares_first_stage and steps_of(self.feature):
            info = self.subjects[0].info
            covariance_bytes = sum(sizes) * len(self.framing.spans) * len(info.ch_names) / info.n_times
            n_bytes = max(COPIES_OF_TRIALS * max(sizes), min(n_bytes, COPIES_OF_COVARIANCES * covariance_bytes))
        if hasattr(self.classifier, "memory_bytes"):
            per_trial = 1 if self.frames_as_trials else self.framing.n_examples(self.framing.train)
            n_bytes += self.classifier.memory_bytes(len(self.final.train) * per_trial)
        if isinstance(self.classifier, EpochClassifier):
            n_bytes += self.classifier.training_bytes(sizes[0] / len(self.subjects[0].info))
        return n_bytes


def steps_of(feature: Any) -> list[Step]:
    return feature.steps() if isinstance(feature, Feature) else []


def screen_of(subjects: Sequence[Subject]) -> Any:
    """The part of the subjects' preprocessing that learns from the training trials, or None."""
    preprocessing = subjects[0].recipe.preprocessing
    return EogRegression(then=preprocessing.screen()) if preprocessing.remove_eog else preprocessing.screen()


def trial_info(subjects: tuple[Subject, ...], framing: Framing, frames_as_trials: bool) -> TrialInfo:
    """The subjects' trials in one sequence. With ``frames_as_trials`` each appears once per frame."""
    info = TrialInfo.concatenate([subject.info for subject in subjects])
    if frames_as_trials:
        return info[np.repeat(np.arange(len(info)), len(framing.spans))]
    return info

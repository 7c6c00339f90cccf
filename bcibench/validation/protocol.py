"""What all protocols share: the settings of the search, and the variants that leak on purpose."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from bcibench.core.data import Array, TrialInfo
from bcibench.core.errors import note, require, require_counts
from bcibench.core.framing import Framing
from bcibench.validation.splits import Division, Split, require_trials, stratified_folds

Leak = Literal["frame_split", "half_vote", "tune_on_test", "features_on_all"]
LEAKS: dict[Leak, str] = {
    "frame_split": "frames, not trials, were split, so overlapping frames of one trial lie on both sides",
    "half_vote": "a trial counts as correct if its true class has half of the votes, which takes the label",
    "tune_on_test": "the parameters were chosen on the test trials",
    "features_on_all": "the features were fitted on all trials, the test trials and their labels included",
}


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """How trials are divided. ``splits`` gets one subject's trials, or everyone's if ``pooled``."""

    repeats: int = 1
    shuffle_labels: bool = False
    inner_folds: int = 5
    min_inner_folds: int | None = None
    """If set, a class with too few trials lowers ``inner_folds`` as far as this, with a note."""
    refit_features: bool = True
    """Whether features are fitted again in each inner fold, or once on the whole training set."""
    scoring: Literal["auto", "accuracy", "balanced_accuracy"] = "auto"
    as_published: Sequence[Leak] | Leak = ()

    pooled: ClassVar[bool] = False
    random: ClassVar[bool] = True
    """Whether the splits are drawn at random, so that repeating them gives others."""
    causal: ClassVar[bool] = False
    """Whether no prediction may depend on a later sample."""

    def __post_init__(self) -> None:
        require_counts("validation.", repeats=self.repeats)
        require(self.inner_folds >= 2, f"validation.inner_folds must be at least 2, not {self.inner_folds}.")

    @property
    def leaks(self) -> tuple[Leak, ...]:
        return (self.as_published,) if isinstance(self.as_published, str) else tuple(self.as_published)

    @property
    def n_repeats(self) -> int:
        return self.repeats if self.random else 1

    @property
    def times(self) -> str:
        return f", {self.n_repeats} repeats" if self.n_repeats > 1 else ""

    def describe(self) -> str:
        """The protocol in a line."""
        raise NotImplementedError

    def splits(self, info: TrialInfo, seed: int) -> list[Split]:
        raise NotImplementedError

    def inner(self, info: TrialInfo, train: Array, rng: np.random.Generator) -> list[Division]:
        """The search's folds, inside the training trials."""
        require_trials(
            info,
            train,
            at_least=max(2, min(self.min_inner_folds or self.inner_folds, self.inner_folds)),
            purpose=f"the search's {self.inner_folds} folds inside the training set",
            hint="Lower validation.inner_folds, or use a classifier with no search, such as classifier=lda.",
        )
        n_folds = min(self.inner_folds, np.unique(info.y[train], return_counts=True)[1].min())
        if n_folds < self.inner_folds:
            note(f"A class has only {n_folds} training trials, so the search uses {n_folds} folds.")
        return stratified_folds(info.y, train, n_folds, rng)

    def default_window(self, own: tuple[float, float]) -> tuple[float, float] | None:
        """What to cut in place of the data set's ``own`` window, unless ``preprocessing.window`` is set."""
        return None

    def framing(self, info: TrialInfo) -> Framing | None:
        """Frames that the protocol itself prescribes; each test frame is then reported with its time."""
        return None

    def score_window(self, info: TrialInfo) -> tuple[float, float] | None:
        """If predictions have a time: the seconds from the cue over which a score's median is taken."""
        return None

    def groups(self, info: TrialInfo, test: Array) -> Array | None:
        """If test trials are decided in groups: each one's group number, or -1 for a trial left over."""
        return None

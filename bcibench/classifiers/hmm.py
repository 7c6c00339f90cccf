"""One hidden Markov model a class (Argunşah 2010, section 5.3)."""

from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from bcibench.classifiers._sequences import SequenceClassifier
from bcibench.core.data import Array
from bcibench.core.errors import CannotFit, require_counts, unknown

Covariance = Literal["diag", "full"]
Start = Literal["segments", "flat"]
Decision = Literal["viterbi", "forward"]


class Hmm(SequenceClassifier):
    """A left-to-right HMM with Gaussian-mixture emissions for each class; the likeliest class wins.

    After ``fit``, ``models_`` holds an hmmlearn ``GMMHMM`` for each class, over the output of ``standardise``.
    """

    def __init__(
        self,
        *,
        n_states: int = 3,
        n_mixtures: int = 1,
        covariance: Covariance = "diag",
        start: Start = "segments",
        decision: Decision = "viterbi",
        n_iter: int = 20,
    ) -> None:
        self.n_states = n_states
        self.n_mixtures = n_mixtures
        self.covariance = covariance
        self.start = start
        self.decision = decision
        self.n_iter = n_iter

    def check_params(self) -> None:
        require_counts(n_states=self.n_states, n_mixtures=self.n_mixtures, n_iter=self.n_iter)
        for name, valid in (("covariance", Covariance), ("start", Start), ("decision", Decision)):
            if getattr(self, name) not in get_args(valid):
                raise unknown(name, getattr(self, name), get_args(valid))

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        sequences, members = self.fit_standardise(X, y)
        self._require_data(np.bincount(members).min(), *sequences.shape[1:])
        self.models_ = [self._trained(sequences[members == index]) for index in range(len(self.classes_))]
        return self

    def class_scores(self, X: Array) -> Array:
        sequences, viterbi = self.standardise(X), self.decision == "viterbi"
        return np.column_stack([model.score_trials(sequences, viterbi=viterbi) for model in self.models_])

    def _trained(self, sequences: Array) -> Any:
        from bcibench.classifiers._left_to_right import LeftToRightHmm

        model = LeftToRightHmm(self.n_states, self.n_mixtures, covariance_type=self.covariance, n_iter=self.n_iter)
        return model.initialise(sequences, start=self.start).train(sequences)

    def _require_data(self, n_trials: int, n_windows: int, n_values: int) -> None:
        if self.n_states > n_windows:
            raise CannotFit(
                f"A trial of {n_windows} windows cannot pass through {self.n_states} states. "
                "Lower classifier.n_states or feature.step, or use a longer preprocessing.window."
            )
        spread = n_values if self.covariance == "diag" else n_values * (n_values + 1) // 2
        # A state's weights sum to 1, which frees one parameter for its transition; the last state has none.
        n_parameters = self.n_states * self.n_mixtures * (1 + n_values + spread) - 1
        if n_parameters > (n_numbers := n_trials * n_windows * n_values):
            raise CannotFit(
                f"An HMM of {self.n_states} states and {self.n_mixtures} mixtures has {n_parameters} parameters, "
                f"and the smallest class has {n_numbers} numbers to learn them from. "
                "Lower classifier.n_states or classifier.n_mixtures, or use more trials."
            )

"""The support vector machine with a Gaussian kernel, and its search over C and γ."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted, validate_data

from bcibench.core.data import Array
from bcibench.core.errors import note
from bcibench.core.estimators import (
    ClassWeights,
    class_scores_of_pairs,
    pair_votes,
    training_vectors,
    with_balance_decided,
)
from bcibench.core.grid import CandidateLoss, Fold, Grid, best, candidates, error_weights, score_grid
from bcibench.core.parameters import check_parameters, check_value

THESIS_GRID = {"C": [2.0**k for k in range(14)], "gamma": [2.0**k for k in range(-10, 21)]}
N_FOLDS = 5
SOLVER_BYTES = 3_400_000_000
"""A search that needs more memory is left to scikit-learn, which is far slower but does not store the kernel."""
LARGEST_C = 2.0**20
"""A larger C is also left to scikit-learn. It magnifies the kernel's rounding errors until solvers disagree."""
SVC_CACHE_BYTES = 200 * 2**20
Scale = Annotated[float, Field(gt=0, le=1e15)] | None


class RbfSvm(ClassWeights, ClassifierMixin, BaseEstimator):
    """Support vector machine (SVM) with a Gaussian (RBF) kernel.

    The model is scikit-learn's ``SVC`` [1]_, on features that are z-scored with the training statistics. The input has
    shape (n_examples, n_features).

    If ``C`` or ``gamma`` is None, ``fit`` selects it from the grid of Hoang [2]_, by five stratified folds of the
    examples that it is given. In ``bcibench run``, the protocol's search selects it instead. Ties go to the smaller C,
    and then to the smaller γ.

    Parameters
    ----------
    C : float or None, default=None
        Penalty for training errors. A larger value fits the training examples more closely. None searches the powers of
        two from 1 to 2¹³.
    gamma : float or None, default=None
        The γ in the kernel ``exp(−γ ‖x − z‖²)``. A larger value gives a narrower kernel. None searches the powers of
        two from 2⁻¹⁰ to 2²⁰.
    balanced : bool or None, default=None
        Whether every class gets the same total weight, by a larger C for the examples of a rare class. None does so if
        the largest class has more than 1.5 times as many training examples as the smallest.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, in sorted order.
    params_ : dict
        The values of ``C`` and ``gamma`` that were used.
    model_ : sklearn.pipeline.Pipeline
        The fitted ``StandardScaler`` and ``SVC``.
    offsets_ : ndarray of shape (n_pairs,) or None
        If the classes are weighted, what is added to the score of each pair of classes. It centres an intercept that
        the training examples leave open.

    References
    ----------
    .. [1] Cortes, C. and Vapnik, V. (1995). Support-vector networks. Machine Learning, 20(3), 273-297.
       doi:10.1007/BF00994018
    .. [2] Hoang, T. T. A. (2014). Multivariate features for multi-class brain computer interface systems. PhD thesis,
       University of Canberra.
    """

    def __init__(self, *, C: Scale = None, gamma: Scale = None, balanced: bool | None = None) -> None:
        self.C = C
        self.gamma = gamma
        self.balanced = balanced

    def check_params(self) -> None:
        check_parameters(self)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.check_params()
        X, y = training_vectors(self, X, y)
        balanced = self.weights_classes(y)
        self.params_: dict[str, Any] = {"C": self.C, "gamma": self.gamma}
        grid = {name: THESIS_GRID[name] for name, value in self.params_.items() if value is None}
        if grid:
            n_folds = min(N_FOLDS, np.unique(y, return_counts=True)[1].max())
            folds = []
            for train, test in StratifiedKFold(n_folds).split(X, y):
                weights = error_weights(y[test], n_folds=n_folds, balanced=balanced)
                folds.append(Fold(X[train], y[train], X[test], y[test], weights))
            svm = with_balance_decided(self, y)
            self.params_ |= best(svm.search(folds, grid) or score_grid(svm, folds, grid)).params
        svc = SVC(**self.params_, class_weight="balanced" if balanced else None)
        self.model_ = make_pipeline(StandardScaler(), svc).fit(X, y)
        self.classes_ = self.model_.classes_
        self.offsets_ = None
        if balanced:
            svc.set_params(decision_function_shape="ovo")
            self.offsets_ = _centring_offsets(self._pair_scores(X), y)
        return self

    def search(self, folds: Sequence[Fold], grid: Grid, *, exhaustive: bool = False) -> list[CandidateLoss] | None:
        """Score the grid with our own solver, which shares work between its points. See ``core.grid``."""
        from bcibench.classifiers._svm.search import grid_losses, largest_pair

        axes: dict[str, Sequence[Any]] = {"C": [self.C], "gamma": [self.gamma], **grid}
        if axes.keys() != THESIS_GRID.keys():
            return None
        for name, values in axes.items():
            for value in values:
                check_value(name, value, Scale)
        if any(None in values for values in axes.values()):
            return None
        n_bytes = max(_solver_bytes(largest_pair(fold.y_train), len(fold.y_train) * len(fold.y_test)) for fold in folds)
        if n_bytes > SOLVER_BYTES or max(axes["C"]) > LARGEST_C:
            cause = "this many examples" if n_bytes > SOLVER_BYTES else "a C above 2^20"
            note(f"The SVM's fast search cannot handle {cause}, so scikit-learn's far slower search was used.")
            return None
        Cs, gammas = (sorted({float(value) for value in axes[name]}) for name in ("C", "gamma"))
        weights = [self.example_weights(fold.y_train) for fold in folds]
        losses = grid_losses(folds, weights, np.array(Cs), np.array(gammas), exhaustive=exhaustive)
        loss_at: dict[tuple, float] = dict(zip(product(gammas, Cs), losses.ravel().tolist(), strict=True))
        return [
            CandidateLoss(point, loss_at[point.get("gamma", self.gamma), point.get("C", self.C)])
            for point in candidates(grid)
        ]

    def memory_bytes(self, n_examples: int) -> int:
        """Estimate the memory for a search and a fit in the worst case, which is two classes."""
        return min(_solver_bytes(n_examples, 0), SOLVER_BYTES) + min(4 * n_examples**2, SVC_CACHE_BYTES)

    def predict(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        X = validate_data(self, X, dtype=float, reset=False)
        if self.offsets_ is None:
            return np.asarray(self.model_.predict(X))
        votes = pair_votes(self._pair_scores(X) + self.offsets_, len(self.classes_))
        return np.asarray(self.classes_[votes.argmax(axis=1)])

    def decision_function(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        X = validate_data(self, X, dtype=float, reset=False)
        if self.offsets_ is None:
            return np.asarray(self.model_.decision_function(X))
        pair_scores = self._pair_scores(X) + self.offsets_
        if len(self.classes_) == 2:
            return np.asarray(-pair_scores[:, 0])
        return class_scores_of_pairs(pair_scores, len(self.classes_))

    def _pair_scores(self, X: ArrayLike) -> Array:
        """As ``pair_votes`` takes them. With two classes, scikit-learn gives the opposite sign."""
        scores: Array = self.model_.decision_function(X)
        return -scores[:, None] if scores.ndim == 1 else scores


def _centring_offsets(pair_scores: Array, y: Array) -> Array:
    """For each pair of classes, the offset that centres its training examples if they all lie within the margin.

    If the two classes have the same total weight, a whole range of intercepts is then optimal. Rounding can make LIBSVM
    take one end of that range, where it predicts the same class for every example.
    """
    offsets = np.zeros(pair_scores.shape[1])
    for pair, (first, second) in enumerate(combinations(np.unique(y), 2)):
        highest, lowest = pair_scores[y == first, pair].max(), pair_scores[y == second, pair].min()
        if max(highest, -lowest) < 1 + SVC().tol:
            offsets[pair] = -(highest + lowest) / 2
    return offsets


def _solver_bytes(n_pair: int, n_test_distances: int) -> int:
    """Count the distances, the kernel and its Cholesky factor for a pair of classes, and the test distances."""
    # Each is stored in single precision, which takes 4 bytes.
    return 4 * (3 * n_pair**2 + n_test_distances)

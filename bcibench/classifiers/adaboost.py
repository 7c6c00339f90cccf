"""AdaBoost over decision trees, the classifier of Hoang's feature-level aggregates."""

from typing import Self

from numpy.typing import ArrayLike
from sklearn.ensemble import AdaBoostClassifier
from sklearn.tree import DecisionTreeClassifier

from bcibench.classifiers._wrapped import SklearnClassifier
from bcibench.core.errors import require, require_counts


class BoostedTrees(SklearnClassifier):
    """SAMME over ``n_trees`` entropy trees, which stand in for C4.5.

    ``max_depth`` takes the place of C4.5's pruning: a tree that fits every training example ends the boosting
    after one round.
    """

    def __init__(self, *, n_trees: int = 200, max_depth: int | None = 3, random_state: int | None = None) -> None:
        self.n_trees = n_trees
        self.max_depth = max_depth
        self.random_state = random_state

    def check_params(self) -> None:
        require_counts(n_trees=self.n_trees)
        require(self.max_depth is None or self.max_depth >= 1, "max_depth must be at least 1, or null.")

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        tree = DecisionTreeClassifier(criterion="entropy", max_depth=self.max_depth, min_samples_leaf=2)
        return self.fit_model(AdaBoostClassifier(tree, n_estimators=self.n_trees, random_state=self.random_state), X, y)

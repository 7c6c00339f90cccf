"""Plain linear discriminant analysis."""

from typing import Self

from numpy.typing import ArrayLike
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcibench.classifiers._wrapped import SklearnClassifier


class Lda(SklearnClassifier):
    """Fisher's discriminant with no shrinkage and nothing to search, solved by SVD."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        return self.fit_model(LinearDiscriminantAnalysis(), X, y)

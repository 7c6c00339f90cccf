"""Linear logistic regression."""

from typing import Self

from numpy.typing import ArrayLike
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bcibench.classifiers._wrapped import SklearnClassifier
from bcibench.core.errors import require

# scikit-learn stops after 100 steps, which is short of the optimum for raw samples.
MAX_STEPS = 10_000


class Logistic(SklearnClassifier):
    """scikit-learn's ``LogisticRegression`` with an L2 penalty of strength 1 / ``C``.

    ``scale`` z-scores each feature with the training statistics. ``balanced`` gives every class the same total weight.
    """

    def __init__(self, *, C: float = 1.0, scale: bool = False, balanced: bool = False) -> None:
        self.C = C
        self.scale = scale
        self.balanced = balanced

    def check_params(self) -> None:
        require(self.C > 0, f"C must be positive, not {self.C}.")

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        model = LogisticRegression(C=self.C, class_weight="balanced" if self.balanced else None, max_iter=MAX_STEPS)
        return self.fit_model(make_pipeline(StandardScaler(), model) if self.scale else model, X, y)

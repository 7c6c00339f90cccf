"""The SVM's search on nine subjects' pooled trials and frames, against one fit of scikit-learn's ``SVC``.

The search has the 434 points of Hoang's grid, four classes and 17 features. ``GridSearchCV`` would take hours, so
the peer fits only the chosen point, once per fold. On the frames, one fold of the five stands for all.
"""

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from bcibench.classifiers.svm import THESIS_GRID, RbfSvm
from bcibench.core.grid import Fold, best
from benchmarks.harness import limit, timed
from benchmarks.svm_search import describe, examples, folds_of, simulated


def measure(name: str, folds: list[Fold], *, most: float) -> None:
    scored, ours = timed(lambda: RbfSvm().search(folds, THESIS_GRID))
    chosen = best(scored)
    peer = make_pipeline(StandardScaler(), SVC(**chosen.params))
    loss, theirs = timed(
        lambda: sum(fold.loss(peer.fit(fold.X_train, fold.y_train).predict(fold.X_test)) for fold in folds)
    )
    limit(f"{name}: {ours:.3g} s, SVC for one point {theirs:.3g} s", ratio=ours / theirs, most=most)
    print(
        f"    {describe(chosen.params['C'], chosen.params['gamma'], 1 - chosen.loss)}; SVC's accuracy is {1 - loss:.4f}"
    )


def main() -> None:
    trials, frames, labels = zip(*(simulated(str(subject)) for subject in range(1, 10)), strict=True)
    # The solver is compiled once after installation, which is no part of a run's time.
    RbfSvm().search(folds_of(*examples(trials[0], labels[0])), THESIS_GRID)
    for name, matrices, n_folds, most in (("trials, five folds", trials, 5, 3), ("frames, one fold", frames, 1, 4)):
        X, y, splits = examples(np.concatenate(matrices), np.concatenate(labels))
        measure(f"{len(y):,} {name}", folds_of(X, y, splits[:n_folds]), most=most)

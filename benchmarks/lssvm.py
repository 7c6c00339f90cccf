"""The LS-SVM's search against one linear solve for each point of its grid."""

import numpy as np
from sklearn.datasets import make_classification
from sklearn.model_selection import StratifiedKFold
from sklearn.preprocessing import StandardScaler

from bcibench.classifiers.lssvm import LsSvm, kernel_matrix
from bcibench.core.grid import CandidateLoss, Fold, error_weights
from benchmarks.harness import compare, timed

GRID = {"gamma": [2.0**k for k in range(-4, 13, 2)], "sigma2": [2.0**k for k in range(10, -5, -2)]}


def one_solve_a_point(folds: list[Fold], scored: list[CandidateLoss]) -> np.ndarray:
    losses = np.zeros(len(scored))
    for fold in folds:
        scaler, size = StandardScaler().fit(fold.X_train), len(fold.y_train)
        train, test = scaler.transform(fold.X_train), scaler.transform(fold.X_test)
        for i, (params, _) in enumerate(scored):
            K, across = (
                kernel_matrix(X, train, kernel="rbf", sigma2=params["sigma2"], degree=3) for X in (train, test)
            )
            system = np.pad(K + np.eye(size) / params["gamma"], (1, 0), constant_values=1)
            system[0, 0] = 0
            solution = np.linalg.solve(system, np.r_[0, 2 * fold.y_train - 1])
            losses[i] += fold.loss(across @ solution[1:] + solution[0] > 0)
    return losses


def main() -> None:
    for n_trials, n_folds in ((14, 7), (230, 10)):
        X, y = make_classification(n_trials, 6, flip_y=0, random_state=0)
        divisions = StratifiedKFold(n_folds).split(X, y)
        folds = [Fold(X[a], y[a], X[b], y[b], error_weights(y[b], n_folds=n_folds)) for a, b in divisions]
        scored, ours = timed(lambda folds=folds: LsSvm().search(folds, GRID), repeats=2)
        losses, theirs = timed(lambda folds=folds, scored=scored: one_solve_a_point(folds, scored), repeats=2)
        remark = f"{np.isclose(losses, [loss for _, loss in scored]).sum()} of {len(scored)} losses are equal"
        compare(f"{n_trials} trials", ours=ours, peer="a solve a point", theirs=theirs, target=1, remark=remark)

import numpy as np
import pytest
from sklearn.datasets import make_blobs, make_circles
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics.pairwise import linear_kernel, polynomial_kernel, rbf_kernel
from sklearn.model_selection import StratifiedKFold
from sklearn.multiclass import OneVsOneClassifier
from sklearn.preprocessing import scale

from bcibench.classifiers.lssvm import LsSvm
from bcibench.core.grid import Fold, best, error_weights, score_grid

KERNELS = {
    "linear": linear_kernel,
    "polynomial": lambda X: polynomial_kernel(X, gamma=1 / 2, degree=3, coef0=1),
    "rbf": lambda X: rbf_kernel(X, gamma=1 / 4),
}
GRID = {"gamma": [0.25, 4.0, 64.0], "sigma2": [16.0, 1.0, 0.0625]}


def blobs(n_classes):
    return make_blobs(61, 3, centers=n_classes, cluster_std=6, random_state=1)


def folds_of(X, y):
    return [Fold(X[a], y[a], X[b], y[b], error_weights(y[b], n_folds=3)) for a, b in StratifiedKFold(3).split(X, y)]


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_solution_satisfies_suykens_linear_system(kernel):
    X, y = blobs(2)
    model = LsSvm(kernel=kernel, gamma=10, sigma2=2).fit(X, y)
    ((_, weights, bias),), signs, K = model.machines_, 2.0 * y - 1, KERNELS[kernel](scale(X))
    alpha, b = signs * weights[0, :, 1], bias[0, 0, 1]
    system = np.block([[np.zeros((1, 1)), signs[None]], [signs[:, None], np.outer(signs, signs) * K + np.eye(61) / 10]])
    np.testing.assert_allclose(system @ np.r_[b, alpha], np.r_[0, np.ones(61)], atol=1e-9)
    np.testing.assert_allclose(model.decision_function(X), K @ (alpha * signs) + b, atol=1e-9)


def test_with_a_linear_kernel_both_schemes_are_ridge_regression():
    X, y = blobs(4)
    X, ridge = scale(X), RidgeClassifier(alpha=1 / 0.5)
    against_all = LsSvm(kernel="linear", gamma=0.5, multiclass="one_vs_all").fit(X, y)
    np.testing.assert_allclose(against_all.decision_function(X), ridge.fit(X, y).decision_function(X), atol=1e-10)
    points = np.random.default_rng(0).normal(size=(500, 3))
    in_pairs = LsSvm(kernel="linear", gamma=0.5).fit(X, y)
    np.testing.assert_array_equal(in_pairs.predict(points), OneVsOneClassifier(ridge).fit(X, y).predict(points))


@pytest.mark.slow
@pytest.mark.parametrize("multiclass", ["one_vs_one", "one_vs_all"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_the_search_scores_each_candidate_as_a_plain_fit_does(kernel, multiclass):
    model, folds = LsSvm(kernel=kernel, multiclass=multiclass), folds_of(*blobs(3))
    scored = model.search(folds, GRID)
    for params, loss in scored:
        assert loss == pytest.approx(score_grid(model, folds, {k: [v] for k, v in params.items()})[0].loss)
    assert best(scored).loss <= best(score_grid(model, folds, GRID)).loss + 1e-12


def test_the_search_decomposes_once_a_width_and_refines_around_the_best(monkeypatch):
    calls, eigh = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda K: calls.append(1) or eigh(K))
    scored = LsSvm().search(folds_of(*make_circles(60, noise=0.1, factor=0.4, random_state=0)), GRID)
    refined = [candidate.params for candidate in scored[9:]]
    centre = best(scored[:9]).params
    assert {params[name] / centre[name] for params in refined for name in centre} == {0.25, 1, 4}
    assert len(calls) == 3 * (3 + len({params["sigma2"] for params in refined}))
    assert best(scored).loss < 0.1


def test_seven_trials_a_class_are_searched_in_seven_folds_with_a_note(cli):
    data = ["dataset=simulated_mental", "dataset.subjects=[1]", "validation=first_trials", "feature=psr_svd"]
    assert "uses 7 folds" in cli("run", *data, "classifier=lssvm", "output=out").out

"""The Kullback-Leibler importance estimation procedure (Sugiyama et al. 2008).

It models ``p_test(x) / p_train(x)`` as ``Σ α_l exp(−‖x − c_l‖² / 2σ²)``, with α ≥ 0 and a mean of one over the
training points. Kernels far from all training points need an enormous α, so the work is done in logarithms.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from bcibench.core.data import Array

MOST_CENTRES, N_FOLDS = 100, 5
WIDTHS = 2.0 ** np.arange(2, -4, -1)
"""The candidates for σ, in units of the median distance between test points."""
TOLERANCE, MOST_STEPS = 1e-2, 1000
FLOOR = 1e-150


@dataclass(frozen=True)
class Importance:
    centres: Array
    width: float
    log_alpha: Array

    def log(self, points: Array) -> Array:
        log_kernels = -cdist(points, self.centres, "sqeuclidean") / (2 * self.width**2)
        values: Array = logsumexp(log_kernels + self.log_alpha, axis=1)
        return values

    def __call__(self, points: Array) -> Array:
        return np.exp(self.log(points))


def mixture_weights(log_kernels: Array, points: Array, centres: Array) -> Array:
    """The β ≥ 0 with a sum of one that maximise the mean of ``log Σ β_l K_jl`` over j, by expectation-maximisation.

    Each column of the masks ``points`` and ``centres`` is one problem, and of the result its solution.
    """
    kernels = np.maximum(np.exp(log_kernels - log_kernels.max(axis=1, keepdims=True)), FLOOR)
    shares, beta = points / points.sum(axis=0), centres / centres.sum(axis=0)
    for _ in range(MOST_STEPS):
        gradient = kernels.T @ (shares / (kernels @ beta)) * centres
        beta = np.maximum(beta * gradient, FLOOR) * centres
        # The objective is concave, so it is now within this much of its maximum.
        if gradient.max() - 1 < TOLERANCE:
            break
    return beta / beta.sum(axis=0)


def kliep(train: Array, test: Array, rng: np.random.Generator) -> Importance:
    """Solve equations 2.53 and 2.54 of Srisrisawang (2020), with the σ of the best held-out likelihood."""
    test = rng.permutation(test)
    centres = test[:MOST_CENTRES]
    to_train, to_test = (cdist(points, centres, "sqeuclidean") for points in (train, test))
    unit = np.sqrt(np.median(to_test[to_test > 0])) if to_test.any() else 1.0
    # The last column holds nothing out. A held-out point is no centre either, or the narrowest kernel would win.
    held_out = np.arange(len(test))[:, None] % N_FOLDS == np.arange(N_FOLDS + 1)
    fits = []
    for width in unit * WIDTHS:
        # With each kernel scaled to a mean of one over the training points, the constraint is Σ β = 1.
        log_means = logsumexp(-to_train / (2 * width**2), axis=0) - np.log(len(train))
        log_kernels = -to_test / (2 * width**2) - log_means
        with np.errstate(divide="ignore"):
            log_beta = np.log(mixture_weights(log_kernels, ~held_out, ~held_out[:MOST_CENTRES]))
        likelihood = logsumexp(log_kernels + log_beta.T[held_out.argmax(axis=1)], axis=1).mean()
        fits.append((likelihood, Importance(centres, float(width), log_beta[:, -1] - log_means)))
    return max(fits, key=lambda fit: fit[0])[1]

"""Common spatial patterns, and their two extensions to more than two classes."""

from itertools import combinations

import numpy as np

from bcibench.core.covariance import Estimator, class_means, principal_axes, whitener
from bcibench.core.data import Array
from bcibench.core.errors import require_counts
from bcibench.features._spatial import SpatialFilter, clamp


def csp_filters(first: Array, second: Array, *, n_pairs: int) -> Array:
    """Spatial filters whose output variance differs most between two classes (Ramoser et al. 2000).

    Solved in the range of ``first + second``, so average-referenced data work.
    Returns shape (n_channels, 2 * n_pairs), the most discriminative pair first.
    """
    white = whitener(first + second)
    _, rotation = principal_axes(white.T @ first @ white)
    rank = white.shape[1]
    from_both_ends = np.column_stack([np.arange(rank), np.arange(rank)[::-1]]).ravel()
    return white @ rotation[:, from_both_ends[: clamp(2 * n_pairs, rank)]]


class CspPairs(SpatialFilter):
    """One CSP for each pair of classes, with ``n_pairs`` filters from each end."""

    def __init__(self, *, n_pairs: int = 2, covariance: Estimator = "sample") -> None:
        self.n_pairs = n_pairs
        self.covariance = covariance

    def check_params(self) -> None:
        require_counts(n_pairs=self.n_pairs)

    def contrasts(self, means: Array) -> list[tuple[Array, Array]]:
        return list(combinations(means, 2))

    def find_filters(self, matrices: Array, y: Array) -> Array:
        contrasts = self.contrasts(class_means(matrices, y))
        return np.hstack([csp_filters(first, second, n_pairs=self.n_pairs) for first, second in contrasts])


class CspOvr(CspPairs):
    """One CSP for each class against the mean of the others, with ``n_pairs`` filters from each end.

    With two classes both problems are the same, and it is solved once.
    """

    def __init__(self, *, n_pairs: int = 1, covariance: Estimator = "sample") -> None:
        self.n_pairs = n_pairs
        self.covariance = covariance

    def contrasts(self, means: Array) -> list[tuple[Array, Array]]:
        n_problems = len(means) if len(means) > 2 else 1
        return [(means[i], np.delete(means, i, axis=0).mean(axis=0)) for i in range(n_problems)]

"""Approximate common principal components by two rounds of PCA (Hoang 2014, algorithm 2)."""

import numpy as np

from bcibench.core.covariance import class_means, principal_axes, range_axes, whitener
from bcibench.core.data import Array
from bcibench.core.errors import require, require_counts
from bcibench.features._spatial import SpatialFilter, clamp

REPEATED = 1e-8
"""Eigenvalues of L, which lie between 0 and the number of classes, are equal if closer than this."""


def count_for_share(values: Array, share: float) -> int:
    """How many of the descending ``values`` it takes to reach ``share`` of their sum."""
    return int(np.searchsorted(np.cumsum(values) / values.sum(), share - 1e-12)) + 1


def common_components(means: Array, *, class_share: float, tiebreak: Array) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors of ``L = Σ Vᵢ Vᵢᵀ``, where ``Vᵢ`` holds class i's first k principal axes.

    Where L has a repeated eigenvalue any basis would do; the one that diagonalises ``tiebreak`` is taken,
    so that the result depends on neither the LAPACK build nor the order of the channels.
    """
    classes = [principal_axes(mean) for mean in means]
    k = max(count_for_share(values, class_share) for values, _ in classes)
    values, vectors = principal_axes(np.sum([axes[:, :k] @ axes[:, :k].T for _, axes in classes], axis=0))
    eigenspaces = np.split(vectors, np.flatnonzero(-np.diff(values) > REPEATED) + 1, axis=1)
    return values, np.hstack([space @ principal_axes(space.T @ tiebreak @ space)[1] for space in eigenspaces])


class Acpc2Pca(SpatialFilter):
    """The directions closest to every class's principal subspace.

    Keeps ``n_components``, or, if ``share`` is set, as many as hold that share of L's eigenvalue sum.
    ``class_share`` sets the size of the classes' subspaces. With ``whiten`` the class covariances are
    first whitened by their sum, the second reading of the thesis's algorithm.
    """

    def __init__(
        self,
        *,
        n_components: int = 17,
        share: float | None = None,
        class_share: float = 0.9,
        whiten: bool = False,
    ) -> None:
        self.n_components = n_components
        self.share = share
        self.class_share = class_share
        self.whiten = whiten

    def check_params(self) -> None:
        require_counts(n_components=self.n_components)
        for name, share in (("share", self.share), ("class_share", self.class_share)):
            require(share is None or 0 < share <= 1, f"{name} is a fraction above 0 and up to 1, not {share}.")

    def find_filters(self, matrices: Array, y: Array) -> Array:
        means = class_means(matrices, y)
        basis = whitener(means.sum(axis=0)) if self.whiten else range_axes(means.sum(axis=0))[1]
        means = basis.T @ means @ basis
        # Whitening makes the pooled covariance the identity, which breaks no tie; the sum of squares does.
        tiebreak = np.sum(means @ means if self.whiten else means, axis=0)
        values, vectors = common_components(means, class_share=self.class_share, tiebreak=tiebreak)
        wanted = self.n_components if self.share is None else count_for_share(values, self.share)
        return basis @ vectors[:, : clamp(wanted, len(values))]

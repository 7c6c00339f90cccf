"""One CSP for any number of classes (Grosse-Wentrup and Buss 2008).

The filters equal those of pyRiemann's ``CSP``. Importing pyRiemann takes seconds, since it also loads PyTorch.
"""

import numpy as np

from bcibench.core.data import Array
from bcibench.core.parameters import Count
from bcibench.features.csp import Output, SpatialFilter, clamp
from bcibench.numerics.covariance import Estimator, class_means, positive_definite, principal_axes, range_axes, whitener


def two_class_filters(first: Array, second: Array) -> Array:
    """All CSP filters of two mean covariances, those whose eigenvalues lie furthest from one half first."""
    white = whitener(first + second)
    values, rotation = principal_axes(white.T @ first @ white)
    return white @ rotation[:, np.argsort(-np.abs(values - 0.5))]


def joint_filters(means: Array, priors: Array) -> Array:
    """The filters that diagonalise all mean covariances, those whose output tells most about the class first.

    If an output has the variance v in each class, its mutual information with the class is about
    ``−Σ prior · log √v − 3/16 · (Σ prior · (v² − 1))²``.
    """
    from bcibench.features._pham import diagonalise_jointly

    rows, diagonalised = diagonalise_jointly(means)
    variances = np.diagonal(diagonalised, axis1=1, axis2=2)
    filters, variances = rows.T / np.sqrt(variances.mean(axis=0)), variances / variances.mean(axis=0)
    information = -priors @ np.log(variances) / 2 - 3 / 16 * (priors @ (variances**2 - 1)) ** 2
    ranked: Array = filters[:, np.argsort(-information)]
    return ranked


class MulticlassCsp(SpatialFilter):
    """Log-variance features from one CSP for all classes together, as in pyRiemann.

    The filters jointly diagonalise the mean covariances of all classes, and those whose output has the most mutual
    information with the class are kept. With two classes this is ordinary CSP: it keeps the filters whose eigenvalues
    lie furthest from one half, from whichever end of the spectrum.

    The input has shape (n_trials, n_channels, n_times), and the output has shape (n_trials, n_filters).

    Parameters
    ----------
    n_filters : int, default=6
        Number of filters, for all classes together. If the data have fewer independent channels, that smaller number is
        used, with a note.
    covariance : {"oas", "sample"}, default="oas"
        How each trial's covariance is estimated. ``sample`` is the ordinary covariance. ``oas`` (oracle approximating
        shrinkage) moves it toward a multiple of the identity, which helps when there are few samples per channel.

    Attributes
    ----------
    filters_ : ndarray of shape (n_channels, n_filters)
        The spatial filters, one per column.
    patterns_ : ndarray of shape (n_channels, n_filters)
        How the source that each filter extracts appears on the scalp.

    References
    ----------
    .. [1] Grosse-Wentrup, M. and Buss, M. (2008). Multiclass common spatial patterns and information theoretic feature
       extraction. IEEE Transactions on Biomedical Engineering, 55(8), 1991-2000.
    """

    def __init__(self, *, n_filters: Count = 6, covariance: Estimator = "oas", output: Output = "log_variance") -> None:
        self.n_filters = n_filters
        self.covariance = covariance
        self.output = output

    def find_filters(self, matrices: Array, y: Array) -> Array:
        # The means must have full rank, but a flat channel or an average reference lowers the rank.
        _, axes = range_axes(matrices.mean(axis=0))
        n_channels, rank = axes.shape
        if rank == n_channels:
            axes = np.eye(n_channels)
        means = positive_definite(axes.T @ class_means(matrices, y) @ axes)
        priors = np.unique(y, return_counts=True)[1] / len(y)
        filters = two_class_filters(*means) if len(means) == 2 else joint_filters(means, priors)
        kept: Array = axes @ filters[:, : clamp(self.n_filters, rank)]
        return kept

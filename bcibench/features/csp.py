"""Common spatial patterns for two or more classes, and the base class of the filters that give log variances."""

from functools import partial
from itertools import combinations
from typing import Literal, Self

import numpy as np

from bcibench.core.data import Array
from bcibench.core.errors import note, require
from bcibench.core.estimators import Feature, Step
from bcibench.core.parameters import Count
from bcibench.numerics.blocks import by_blocks
from bcibench.numerics.covariance import (
    ESTIMATORS,
    RANK_TOLERANCE,
    Estimator,
    class_means,
    fix_signs,
    positive_definite,
    principal_axes,
    range_axes,
    whitener,
)

Output = Literal["log_variance", "projection", "log_covariance"]


def log_power(variance: Array) -> Array:
    """Take the logarithm of variances, with a lower limit so that a silent trial does not give minus infinity."""
    return np.log(np.maximum(variance, np.finfo(np.float32).tiny))


def log_variance(matrices: Array, filters: Array) -> Array:
    """Compute ``log(wᵀ C w)`` for each covariance C (n_trials, ..., n_channels, n_channels) and each filter w.

    Many classes give thousands of filters, so few trials are projected at a time.
    """
    variances = by_blocks(lambda C: np.sum((C @ filters) * filters, axis=-2), matrices, row_values=filters.size)
    return log_power(variances)


def log_covariance(matrices: Array, filters: Array) -> Array:
    """Compute the upper triangle of the matrix logarithm of ``Vᵀ C V``, for each covariance C and the filters V."""
    values, vectors = np.linalg.eigh(positive_definite(filters.T @ matrices @ filters))
    logarithms = (vectors * log_power(values)[..., None, :]) @ vectors.swapaxes(-1, -2)
    rows, columns = np.triu_indices(filters.shape[1])
    triangles: Array = logarithms[..., rows, columns]
    return triangles


def independent_filters(filters: Array, covariance: Array) -> Array:
    """The filters themselves, or fewer with the same span if their outputs depend on each other."""
    _, axes = range_axes(filters.T @ covariance @ filters)
    return filters if axes.shape[1] == filters.shape[1] else filters @ fix_signs(axes)


def spatial_patterns(filters: Array, covariance: Array) -> Array:
    """Compute how each filter's source appears on the scalp: ``C w / wᵀ C w``.

    This is the pattern of each filter taken alone. See S. Haufe et al., "On the interpretation of weight vectors of
    linear models in multivariate neuroimaging", NeuroImage, 87, 96-110, 2014.
    """
    projected = covariance @ filters
    return projected / np.maximum(np.sum(projected * filters, axis=0), RANK_TOLERANCE**2)


def clamp(wanted: int, available: int) -> int:
    """Limit a number of components to what is available, and tell the user if that lowers it."""
    if wanted > available:
        note(
            f"{wanted} components were requested, but the channels span only {available} dimensions. "
            "All available components are used."
        )
    return min(wanted, available)


class SpatialFilter(Feature):
    """The base class of features that are computed from spatially filtered trials.

    A subclass writes ``find_filters``.

    Parameters
    ----------
    output : {"log_variance", "projection", "log_covariance"}, default="log_variance"
        What is computed from the Q filters V and a trial's covariance C of K channels. ``log_variance`` is the
        logarithm of the diagonal of VᵀCV, which has Q values. ``projection`` is VᵀC, which has Q × K values and no
        logarithm. ``log_covariance`` is the upper triangle of the matrix logarithm of VᵀCV, so it also keeps how the
        components vary together. If the filters outnumber the independent channels, it is taken in their span.

    Attributes
    ----------
    filters_ : ndarray of shape (n_channels, n_features)
        The spatial filters, one per column.
    patterns_ : ndarray of shape (n_channels, n_features)
        How the source that each filter extracts appears on the scalp.
    """

    covariance: Estimator = "sample"
    output: Output = "log_variance"

    def find_filters(self, matrices: Array, y: Array) -> Array:
        """Learn filters (n_channels, n_features) from the trials' covariances (n_trials, n_channels, n_channels)."""
        raise NotImplementedError

    def steps(self) -> list[Step]:
        return [partial(ESTIMATORS[self.covariance])]

    def fit_prepared(self, prepared: Array, y: Array) -> Self:
        require(len(np.unique(y)) >= 2, "Spatial filters need trials of at least two classes.")
        self.filters_ = fix_signs(self.find_filters(prepared, y))
        self.patterns_ = spatial_patterns(self.filters_, prepared.mean(axis=0))
        if self.output == "log_covariance":
            self.span_ = independent_filters(self.filters_, prepared.mean(axis=0))
        return self

    def transform_prepared(self, prepared: Array) -> Array:
        if self.output == "projection":
            projections: Array = self.filters_.T @ prepared
            return projections.reshape(*prepared.shape[:-2], -1)
        if self.output == "log_covariance":
            return log_covariance(prepared, self.span_)
        return log_variance(prepared, self.filters_)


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
    """Log-variance features from one CSP per pair of classes.

    Common spatial patterns (CSP) are the mixtures of channels whose variance differs most between two classes. The
    signals should be band-pass filtered first, so that their variance is the power in that band.

    The input has shape (n_trials, n_channels, n_times), and the output has shape (n_trials, n_features). There are
    ``2 * n_pairs`` features per pair of classes: with the default, 4 for two classes and 24 for four classes.

    Parameters
    ----------
    n_pairs : int, default=2
        Number of filters kept from each end of the eigenvalue spectrum, per pair of classes. If the data have too few
        independent channels, all available filters are kept, with a note.
    covariance : {"oas", "sample"}, default="sample"
        How each trial's covariance is estimated. ``sample`` is the ordinary covariance. ``oas`` (oracle approximating
        shrinkage) moves it toward a multiple of the identity, which helps when there are few samples per channel.

    Attributes
    ----------
    filters_ : ndarray of shape (n_channels, n_features)
        The spatial filters, one per column.
    patterns_ : ndarray of shape (n_channels, n_features)
        How the source that each filter extracts appears on the scalp.

    References
    ----------
    .. [1] Ramoser, H., Müller-Gerking, J. and Pfurtscheller, G. (2000). Optimal spatial filtering of single trial EEG
       during imagined hand movement. IEEE Transactions on Rehabilitation Engineering, 8(4), 441-446.
    .. [2] Dornhege, G., Blankertz, B., Curio, G. and Müller, K.-R. (2004). Boosting bit rates in noninvasive EEG
       single-trial classifications by feature combination and multiclass paradigms. IEEE Transactions on Biomedical
       Engineering, 51(6), 993-1002.
    """

    def __init__(
        self, *, n_pairs: Count = 2, covariance: Estimator = "sample", output: Output = "log_variance"
    ) -> None:
        self.n_pairs = n_pairs
        self.covariance = covariance
        self.output = output

    def contrasts(self, means: Array) -> list[tuple[Array, Array]]:
        """List the two mean covariances that each CSP separates."""
        return list(combinations(means, 2))

    def find_filters(self, matrices: Array, y: Array) -> Array:
        contrasts = self.contrasts(class_means(matrices, y))
        return np.hstack([csp_filters(first, second, n_pairs=self.n_pairs) for first, second in contrasts])


class CspOvr(CspPairs):
    """Log-variance features from one CSP per class, which separates that class from the rest.

    Common spatial patterns (CSP) are the mixtures of channels whose variance differs most between two classes. Here the
    second class is the rest: the average of the other classes' mean covariances. With two classes both problems are the
    same, so only one is solved.

    The input has shape (n_trials, n_channels, n_times), and the output has shape (n_trials, n_features). There are
    ``2 * n_pairs`` features per problem: with the default, 2 for two classes and 8 for four classes.

    Parameters
    ----------
    n_pairs : int, default=1
        Number of filters kept from each end of the eigenvalue spectrum, per class. If the data have too few independent
        channels, all available filters are kept, with a note.
    covariance : {"oas", "sample"}, default="sample"
        How each trial's covariance is estimated. ``sample`` is the ordinary covariance. ``oas`` (oracle approximating
        shrinkage) moves it toward a multiple of the identity, which helps when there are few samples per channel.

    Attributes
    ----------
    filters_ : ndarray of shape (n_channels, n_features)
        The spatial filters, one per column.
    patterns_ : ndarray of shape (n_channels, n_features)
        How the source that each filter extracts appears on the scalp.

    References
    ----------
    .. [1] Ramoser, H., Müller-Gerking, J. and Pfurtscheller, G. (2000). Optimal spatial filtering of single trial EEG
       during imagined hand movement. IEEE Transactions on Rehabilitation Engineering, 8(4), 441-446.
    .. [2] Dornhege, G., Blankertz, B., Curio, G. and Müller, K.-R. (2004). Boosting bit rates in noninvasive EEG
       single-trial classifications by feature combination and multiclass paradigms. IEEE Transactions on Biomedical
       Engineering, 51(6), 993-1002.
    """

    def __init__(
        self, *, n_pairs: Count = 1, covariance: Estimator = "sample", output: Output = "log_variance"
    ) -> None:
        self.n_pairs = n_pairs
        self.covariance = covariance
        self.output = output

    def contrasts(self, means: Array) -> list[tuple[Array, Array]]:
        n_problems = len(means) if len(means) > 2 else 1
        return [(means[i], np.delete(means, i, axis=0).mean(axis=0)) for i in range(n_problems)]

"""Common spatial patterns on shrunk covariances, band by band (Srisrisawang 2020, section 2.2.2)."""

from itertools import combinations
from typing import Self

import numpy as np

from bcibench.core.data import Array
from bcibench.core.errors import require
from bcibench.core.estimators import Feature
from bcibench.core.parameters import Count
from bcibench.features.csp import csp_filters, spatial_patterns
from bcibench.numerics.blocks import by_blocks
from bcibench.numerics.covariance import covariances, fix_signs, range_axes, shrinkage_intensity

TINY = np.finfo(np.float32).tiny


def shrunk_covariances(X: Array) -> Array:
    """Compute each trial's Ledoit-Wolf covariance, scaled to a trace of one (equations 2.3 and 2.7 of the thesis)."""
    matrices, dimension = covariances(X), X.shape[-2]
    squared_norms = np.sum((X - X.mean(axis=-1, keepdims=True)) ** 2, axis=-2)
    gamma = shrinkage_intensity(matrices, squared_norms, dimension=dimension)[:, None, None]
    traces = np.maximum(np.trace(matrices, axis1=1, axis2=2), TINY)[:, None, None]
    return (1 - gamma) * matrices / traces + gamma * np.eye(dimension) / dimension


def whole_trials(frames: Array, y: Array, trials: Array) -> tuple[Array, Array]:
    """Join the frames of each trial along time, and return these signals with one label per trial."""
    _, firsts = np.unique(trials, return_index=True)
    return np.stack([np.concatenate(frames[trials == trials[i]], axis=-1) for i in firsts]), y[firsts]


def by_band(X: Array) -> Array:
    """Rearrange the trials to (n_bands, n_trials, n_channels, n_times). Plain signals count as one band."""
    return X[None] if X.ndim == 3 else X.swapaxes(0, 1)


def filtered_power(X: Array, filters: Array) -> Array:
    """The variance of each filter's output. With many classes the outputs are large, so few trials go at a time."""
    return by_blocks(lambda trials: (filters.T @ trials).var(axis=-1), X, row_values=filters.shape[1] * X.shape[-1])


class ShrinkageCsp(Feature):
    """Log band power after CSP on shrunk covariances, for each band and pair of classes.

    Each training trial's covariance is shrunk by the method of Ledoit and Wolf, and scaled to a trace of one. If a run
    cuts the trials into frames, the training frames of each trial are joined before the filters are learned. The method
    is described in section 2.2.2 of the thesis [1]_.

    The input has shape (n_trials, n_channels, n_times), or (n_trials, n_bands, n_channels, n_times) after a filter
    bank. The output has shape (n_trials, n_features), with ``2 * n_pairs`` features per band and pair of classes.

    Parameters
    ----------
    n_pairs : int, default=2
        Number of filters kept from each end of the eigenvalue spectrum, per band and pair of classes. If the data have
        too few independent channels, all available filters are kept, with a note.

    Attributes
    ----------
    filters_ : list of ndarray of shape (n_channels, n_filters)
        The spatial filters of each band.
    patterns_ : ndarray of shape (n_channels, n_features)
        How the source that each filter extracts appears on the scalp, band after band.

    References
    ----------
    .. [1] Srisrisawang, N. (2020). Attenuating effects from intra-session non-stationarities in a multiclass
       oscillatory brain-computer interface. MSc thesis, Graz University of Technology.
    .. [2] Ledoit, O. and Wolf, M. (2004). A well-conditioned estimator for large-dimensional covariance matrices.
       Journal of Multivariate Analysis, 88(2), 365-411. doi:10.1016/S0047-259X(03)00096-4
    """

    takes = ("signals", "bands")

    def __init__(self, *, n_pairs: Count = 2) -> None:
        self.n_pairs = n_pairs

    def pair_filters(self, first: Array, second: Array) -> Array:
        """Learn the filters for one pair of classes from the covariances of their trials."""
        return csp_filters(first.mean(axis=0), second.mean(axis=0), n_pairs=self.n_pairs)

    def fit_prepared(self, prepared: Array, y: Array, trials: Array | None = None) -> Self:
        require(len(np.unique(y)) >= 2, "Spatial filters need trials of at least two classes.")
        if trials is not None:
            prepared, y = whole_trials(prepared, y, trials)
        self.filters_, patterns = [], []
        for X in by_band(prepared):
            mean = covariances(X).mean(axis=0)
            # Directions without variance, as after an average reference, are dropped first. Shrinkage would add
            # variance to them, and CSP might then select them.
            _, axes = range_axes(mean)
            matrices = shrunk_covariances(axes.T @ X)
            pairs = combinations((matrices[y == label] for label in np.unique(y)), 2)
            self.filters_.append(fix_signs(axes @ np.hstack([self.pair_filters(*pair) for pair in pairs])))
            patterns.append(spatial_patterns(self.filters_[-1], mean))
        self.patterns_ = np.hstack(patterns)
        return self

    def transform_prepared(self, prepared: Array) -> Array:
        power = [filtered_power(X, filters) for filters, X in zip(self.filters_, by_band(prepared), strict=True)]
        return np.log(np.maximum(np.hstack(power), TINY))

"""Common spatial patterns on shrunk covariances, band by band (Srisrisawang 2020, section 2.2.2)."""

from itertools import combinations
from typing import Self

import numpy as np

from bcibench.core.covariance import covariances, fix_signs, range_axes
from bcibench.core.data import Array
from bcibench.core.errors import require, require_counts
from bcibench.core.estimators import Feature
from bcibench.core.shrinkage import shrinkage_intensity
from bcibench.features._spatial import spatial_patterns
from bcibench.features.csp import csp_filters

TINY = np.finfo(np.float32).tiny


def shrunk_covariances(X: Array) -> Array:
    """Each trial's covariance, shrunk as Ledoit and Wolf do and scaled to a trace of one (equations 2.3, 2.7)."""
    matrices, dimension = covariances(X), X.shape[-2]
    squared_norms = np.sum((X - X.mean(axis=-1, keepdims=True)) ** 2, axis=-2)
    gamma = shrinkage_intensity(matrices, squared_norms, dimension=dimension)[:, None, None]
    traces = np.maximum(np.trace(matrices, axis1=1, axis2=2), TINY)[:, None, None]
    return (1 - gamma) * matrices / traces + gamma * np.eye(dimension) / dimension


def whole_trials(frames: Array, y: Array, trials: Array) -> tuple[Array, Array]:
    """Each trial's frames joined along time, and its label."""
    _, firsts = np.unique(trials, return_index=True)
    return np.stack([np.concatenate(frames[trials == trials[i]], axis=-1) for i in firsts]), y[firsts]


def by_band(X: Array) -> Array:
    """Shape (n_bands, n_trials, n_channels, n_times). Plain signals are one band."""
    return X[None] if X.ndim == 3 else X.swapaxes(0, 1)


class ShrinkageCsp(Feature):
    """Log power after one CSP for each band and pair of classes, with ``n_pairs`` filters from each end.

    After ``fit``, ``filters_`` has an array (n_channels, n_filters) for each band.
    """

    takes = ("signals", "bands")

    def __init__(self, *, n_pairs: int = 2) -> None:
        self.n_pairs = n_pairs

    def check_params(self) -> None:
        require_counts(n_pairs=self.n_pairs)

    def pair_filters(self, first: Array, second: Array) -> Array:
        """Filters from the covariances of two classes' trials."""
        return csp_filters(first.mean(axis=0), second.mean(axis=0), n_pairs=self.n_pairs)

    def fit_prepared(self, prepared: Array, y: Array, trials: Array | None = None) -> Self:
        require(len(np.unique(y)) >= 2, "Spatial filters need trials of at least two classes.")
        if trials is not None:
            prepared, y = whole_trials(prepared, y, trials)
        self.filters_, patterns = [], []
        for X in by_band(prepared):
            mean = covariances(X).mean(axis=0)
            # Shrinkage would put variance where an average reference left none, and CSP might pick that.
            _, axes = range_axes(mean)
            matrices = shrunk_covariances(axes.T @ X)
            pairs = combinations((matrices[y == label] for label in np.unique(y)), 2)
            self.filters_.append(fix_signs(axes @ np.hstack([self.pair_filters(*pair) for pair in pairs])))
            patterns.append(spatial_patterns(self.filters_[-1], mean))
        self.patterns_ = np.hstack(patterns)
        return self

    def transform_prepared(self, prepared: Array) -> Array:
        power = [(filters.T @ X).var(axis=-1) for filters, X in zip(self.filters_, by_band(prepared), strict=True)]
        return np.log(np.maximum(np.hstack(power), TINY))

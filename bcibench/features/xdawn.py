"""xDAWN spatial filters for evoked responses (Rivet et al. 2009).

The filters equal those of pyRiemann's ``Xdawn``. Importing pyRiemann takes seconds, since it also loads PyTorch.
"""

from typing import ClassVar, Self

import numpy as np

from bcibench.core.data import Array
from bcibench.core.estimators import Feature, Kind
from bcibench.core.parameters import Count
from bcibench.numerics.blocks import blocks
from bcibench.numerics.covariance import class_means, covariances, fix_signs, principal_axes, whitener


def joint_covariance(X: Array) -> Array:
    """The covariance of all trials joined along time. Few trials are joined at once, which spares a copy of X."""
    n_trials, n_channels, n_times = X.shape
    mean, total = X.mean(axis=(0, 2))[:, None], np.zeros((n_channels, n_channels))
    for part in blocks(n_trials, n_channels * n_times):
        centred = np.hstack(list(X[part])) - mean
        total += centred @ centred.T
    return total / (n_trials * n_times)


def xdawn_filters(responses: Array, white: Array, *, n_filters: int) -> Array:
    """For each average response (n_channels, n_times), the filters that give it most power after whitening.

    Returns shape (n_channels, n_responses * n_filters), response after response.
    """
    rotations = [principal_axes(covariances(white.T @ response))[1][:, :n_filters] for response in responses]
    return white @ np.hstack(rotations)


class Xdawn(Feature):
    """The time courses of a trial after xDAWN spatial filters, for evoked responses such as the P300.

    For each class, xDAWN finds the mixtures of channels in which the average response is strongest relative to the
    whole signal. The filters are pyRiemann's, but each is scaled so that its output has unit variance in the training
    trials.

    The input has shape (n_trials, n_channels, n_times), and the output has shape
    (n_trials, n_classes * n_filters, n_times), class after class. A run flattens it for a classifier that takes
    vectors.

    Parameters
    ----------
    n_filters : int, default=2
        Number of xDAWN filters per class. If the data have fewer independent channels, that smaller number is used.

    Attributes
    ----------
    filters_ : ndarray of shape (n_channels, n_classes * n_filters)
        The spatial filters, one per column.
    patterns_ : ndarray of shape (n_channels, n_classes * n_filters)
        How the source that each filter extracts appears on the scalp.

    References
    ----------
    .. [1] Rivet, B., Souloumiac, A., Attina, V. and Gibert, G. (2009). xDAWN algorithm to enhance evoked potentials:
       application to brain-computer interface. IEEE Transactions on Biomedical Engineering, 56(8), 2035-2043.
    """

    gives: ClassVar[Kind] = "signals"

    def __init__(self, *, n_filters: Count = 2) -> None:
        self.n_filters = n_filters

    def fit_prepared(self, prepared: Array, y: Array) -> Self:
        covariance = joint_covariance(prepared)
        white = whitener(covariance)
        filters = xdawn_filters(class_means(prepared, y), white, n_filters=self.n_filters)
        self.patterns_ = fix_signs(covariance @ filters)
        self.filters_ = white @ white.T @ self.patterns_
        return self

    def transform_prepared(self, prepared: Array) -> Array:
        sources: Array = self.filters_.T @ prepared
        return sources

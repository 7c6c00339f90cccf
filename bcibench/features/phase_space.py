"""Singular values of a signal's trajectory in a phase space reconstructed from delays."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bcibench.core.covariance import covariances
from bcibench.core.data import Array
from bcibench.core.embedding import delay_embed
from bcibench.core.errors import require_counts
from bcibench.core.estimators import Feature, Step
from bcibench.features._emd.modes import ModeFeature, ModeMeasure, Selection


def trajectory(signal: Array, *, dimension: int, delay: int) -> Array:
    """All channels' delay coordinates: from (n_channels, n_times) to (n_channels * dimension, n_points)."""
    embedded = delay_embed(signal, dimension=dimension, delay=delay)
    return embedded.swapaxes(1, 2).reshape(len(signal) * dimension, -1)


def largest_singular_value(signal: Array, *, dimension: int, delay: int) -> float:
    """Of the trajectory itself, in µV."""
    return float(np.linalg.norm(trajectory(signal, dimension=dimension, delay=delay), 2))


def covariance_spectrum(X: Array, *, dimension: int, delay: int, n_values: int) -> Array:
    """The largest singular values of each trial's trajectory's covariance, in µV²; all, if there are fewer."""
    matrices = np.stack([covariances(trajectory(trial, dimension=dimension, delay=delay)) for trial in X])
    return np.linalg.svd(matrices, compute_uv=False, hermitian=True)[:, :n_values]


class PsrSvd(Feature):
    """The spread of the whole signal's trajectory along its principal axes (Dutta 2018, chapter 7)."""

    learns = False

    def __init__(self, *, dimension: int = 2, delay: int = 3, n_values: int = 6) -> None:
        self.dimension = dimension
        self.delay = delay
        self.n_values = n_values

    def check_params(self) -> None:
        require_counts(**self.get_params())

    def steps(self) -> list[Step]:
        return [partial(covariance_spectrum, **self.get_params())]


class MemdPsrSvd(ModeFeature):
    """The largest singular value of each mode's trajectory (Dutta 2018, chapter 4)."""

    def __init__(
        self,
        *,
        modes: Sequence[int] = (7, 8, 9, 10),
        select: Selection = "number",
        n_directions: int = 64,
        dimension: int = 2,
        delay: int = 1,
    ) -> None:
        super().__init__(modes=modes, select=select, n_directions=n_directions)
        self.dimension = dimension
        self.delay = delay

    def check_params(self) -> None:
        super().check_params()
        require_counts(dimension=self.dimension, delay=self.delay)

    def measure(self) -> ModeMeasure:
        return partial(largest_singular_value, dimension=self.dimension, delay=self.delay)

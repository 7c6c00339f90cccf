"""Multivariate autoregressive models of a trial's modes."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bcibench.core.covariance import RANK_TOLERANCE
from bcibench.core.data import Array
from bcibench.core.embedding import delay_embed
from bcibench.core.errors import require, require_counts
from bcibench.features._emd.modes import ModeFeature, ModeMeasure, Selection


def mvar_coefficients(signal: Array, *, order: int) -> Array:
    """``[A₁ … Aₚ]`` in ``x[t] = Σ Aₖ x[t − k] + e[t]``, shape (n_channels, order * n_channels), by least squares.

    A narrow band makes the normal equations nearly singular, so the regression itself is solved, by SVD, leaving out
    directions with less than ``RANK_TOLERANCE`` of the strongest one's power. Yule-Walker's equations would take the
    signal to be zero beyond its ends, and for a smooth mode those two jumps would decide the coefficients.
    """
    require(
        signal.shape[1] > order,
        f"An autoregressive model of order {order} needs more than {signal.shape[1]} samples. "
        "Use a longer window, or lower feature.order.",
    )
    centred = signal - signal.mean(axis=1, keepdims=True)
    lagged = delay_embed(centred, dimension=order + 1, delay=1).transpose(1, 2, 0)[:, ::-1]
    present, past = lagged[:, 0], lagged[:, 1:].reshape(len(lagged), -1)
    return np.linalg.lstsq(past, present, rcond=np.sqrt(RANK_TOLERANCE))[0].T


def coefficient_spread(signal: Array, *, order: int) -> float:
    """The largest eigenvalue of the covariance of the coefficient matrix, with each channel's row an observation."""
    require(len(signal) >= 2, "A multivariate autoregressive feature needs at least two channels, and there is one.")
    rows = mvar_coefficients(signal, order=order)
    return float(np.linalg.norm(rows - rows.mean(axis=0), 2) ** 2 / (len(rows) - 1))


class MemdMvar(ModeFeature):
    """``coefficient_spread`` of each mode (Dutta 2018, chapter 5)."""

    def __init__(
        self,
        *,
        modes: Sequence[int] = (6, 7, 8, 9, 10),
        select: Selection = "number",
        n_directions: int = 64,
        order: int = 6,
    ) -> None:
        super().__init__(modes=modes, select=select, n_directions=n_directions)
        self.order = order

    def check_params(self) -> None:
        super().check_params()
        require_counts(order=self.order)

    def measure(self) -> ModeMeasure:
        return partial(coefficient_spread, order=self.order)

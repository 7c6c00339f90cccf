"""Multivariate sample, fuzzy and permutation entropy, in nats."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import entr

from bcibench.core.data import Array
from bcibench.core.embedding import delay_embed
from bcibench.core.errors import note, require, require_counts
from bcibench.core.estimators import Feature, Step
from bcibench.features._emd.memd import strongest_first
from bcibench.features._emd.modes import ModeFeature, ModeMeasure, Selection
from bcibench.features._matches import pair_sum, pooled_pair_sum
from bcibench.features.phase_space import trajectory


def sample_entropy(
    signal: Array,
    *,
    dimension: int,
    delay: int,
    tolerance: float,
    fuzzy: bool = False,
    sort_channels: bool = False,
    stride: int = 1,
) -> float:
    """``−ln(B⁺ / B)`` of (n_channels, n_times), by the full method of Ahmed and Mandic (2011).

    B is the share of pairs of delay vectors that match: that differ by at most r in every place. B⁺ is the same
    among all vectors that have one more sample of any one channel. The channels that are not flat are z-scored,
    and r is ``tolerance`` times their total variance, which is their number. If ``fuzzy``, each vector loses its
    mean and a pair at distance d counts ``exp(−d² / 2r²)`` (Chen et al. 2007).

    Only every ``stride``-th vector takes part. Silence has entropy 0. If no pair matches, the result is the
    largest that one match could give.
    """
    needed = dimension * delay + stride + 1
    require(
        signal.shape[1] >= needed,
        f"An entropy of dimension {dimension} with delay {delay} needs {needed} samples, and there are "
        f"{signal.shape[1]}. Use a longer window or a smaller embedding.",
    )
    order = strongest_first(signal)
    if not order:
        return 0.0
    live = signal[order if sort_channels else sorted(order)]
    scores = (live - live.mean(axis=1, keepdims=True)) / live.std(axis=1, keepdims=True)
    vectors = trajectory(scores, dimension=dimension, delay=delay)[:, ::stride].copy()
    extra, radius = scores[:, dimension * delay :: stride].copy(), tolerance * len(live)
    # Fuzzy entropy compares the vectors without their means.
    if fuzzy:
        means = vectors.mean(axis=0)
        longer_means = (vectors.sum(axis=0)[: extra.shape[1]] + extra) / (len(vectors) + 1)
    else:
        means, longer_means = np.zeros(vectors.shape[1]), np.zeros_like(extra)
    share = pair_sum(vectors, means, radius, fuzzy) / math.comb(len(means), 2)
    longer_share = pooled_pair_sum(vectors, extra, longer_means, radius, fuzzy) / math.comb(extra.size, 2)
    if not (share and longer_share):
        note("In some trials no two delay vectors match, so the entropy is at its ceiling. Raise feature.tolerance.")
        return math.log(math.comb(extra.size, 2))
    if longer_share == 1:
        note("In some trials all delay vectors match, so the entropy is 0. Lower feature.tolerance.")
    return math.log(share / longer_share)


def permutation_entropy(X: Array, *, order: int, delay: int, scales: Sequence[int]) -> Array:
    """The entropy of the ordinal patterns of all channels together (Morabito et al. 2012): (n_trials, n_scales).

    At scale s the signal is the mean of each s samples. Equal values rank in order of time.
    """
    needed = max(scales) * ((order - 1) * delay + 1)
    require(
        X.shape[-1] >= needed,
        f"Permutation entropy of order {order} at scale {max(scales)} needs {needed} samples, and there are "
        f"{X.shape[-1]}. Use a longer window, or lower feature.scales.",
    )
    return np.array([[_pattern_entropy(_coarse(trial, scale), order, delay) for scale in scales] for trial in X])


def _coarse(signal: Array, scale: int) -> Array:
    whole = signal.shape[1] // scale * scale
    return signal[:, :whole].reshape(len(signal), -1, scale).mean(axis=-1)


def _pattern_entropy(signal: Array, order: int, delay: int) -> float:
    patterns = delay_embed(signal, dimension=order, delay=delay).argsort(axis=-1, kind="stable")
    counts = np.unique(patterns @ order ** np.arange(order, dtype=np.int64), return_counts=True)[1]
    return float(entr(counts / counts.sum()).sum())


class MemdSampleEntropy(ModeFeature):
    """The multivariate sample entropy of each mode (Dutta 2018, chapter 6).

    Its definition compares each channel with the next, so their order matters. ``sort_channels`` puts each mode's
    strongest first; without it they stay as recorded.
    """

    fuzzy = False

    def __init__(
        self,
        *,
        modes: Sequence[int] = (6, 7, 8, 9, 10),
        select: Selection = "number",
        n_directions: int = 64,
        dimension: int = 2,
        delay: int = 1,
        tolerance: float = 0.15,
        sort_channels: bool = True,
        stride: int = 1,
    ) -> None:
        super().__init__(modes=modes, select=select, n_directions=n_directions)
        self.dimension = dimension
        self.delay = delay
        self.tolerance = tolerance
        self.sort_channels = sort_channels
        self.stride = stride

    def check_params(self) -> None:
        super().check_params()
        require_counts(dimension=self.dimension, delay=self.delay, stride=self.stride)
        require(1e-9 <= self.tolerance <= 1e9, f"tolerance must be a positive number, not {self.tolerance}.")

    def measure(self) -> ModeMeasure:
        names = ("dimension", "delay", "tolerance", "fuzzy", "sort_channels", "stride")
        return partial(sample_entropy, **{name: getattr(self, name) for name in names})


class MemdFuzzyEntropy(MemdSampleEntropy):
    """The same with a Gaussian membership in place of the threshold."""

    fuzzy = True


class PermutationEntropy(Feature):
    """Multivariate permutation entropy at each of ``scales`` (Dutta 2018, chapter 6)."""

    learns = False

    def __init__(self, *, order: int = 4, delay: int = 1, scales: Sequence[int] = (1, 2, 3, 4, 5)) -> None:
        self.order = order
        self.delay = delay
        self.scales = scales

    def check_params(self) -> None:
        # A pattern is numbered by its digits in base ``order``, and 16 such digits would overflow.
        require(2 <= self.order <= 15, f"order must be from 2 to 15, not {self.order}.")
        require_counts(delay=self.delay)
        require(len(self.scales) and min(self.scales) >= 1, f"scales must be at least 1, not {list(self.scales)}.")

    def steps(self) -> list[Step]:
        return [partial(permutation_entropy, order=self.order, delay=self.delay, scales=tuple(self.scales))]

"""Paired tests between methods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from bcibench.stats.intervals import mean_interval
from bcibench.stats.untestable import NEGLIGIBLE, Untestable

Correction = Literal["holm", "fdr"]
CORRECTIONS: dict[Correction, str] = {"holm": "Holm", "fdr": "Benjamini-Hochberg"}


@dataclass(frozen=True)
class Pair:
    """``difference`` is the mean of first minus second, with its 95% interval from ``low`` to ``high``.

    The t test and Cohen's d are None if every subject has the same difference, other than zero.
    """

    first: str
    second: str
    n: int
    difference: float
    low: float
    high: float
    t: float | None
    p_t: float | None
    p_t_corrected: float | None
    cohen_dz: float | None
    W: float
    p_wilcoxon: float
    p_wilcoxon_corrected: float
    rank_biserial: float


def wilcoxon(differences: ArrayLike) -> tuple[float, float, float]:
    """The signed-rank statistic, its exact two-sided p and the rank-biserial correlation. Zeros are dropped.

    Accuracies tie often. SciPy then approximates or permutes; counting sums of ranks stays exact and quick.
    """
    values = np.round(np.asarray(differences, dtype=float), 10)
    values = values[values != 0]
    if not len(values):
        return 0.0, 1.0, 0.0
    doubled = np.round(2 * stats.rankdata(np.abs(values))).astype(int)
    chances = np.ones(1)
    for rank in doubled:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    above, below = doubled[values > 0].sum(), doubled[values < 0].sum()
    p = min(1.0, 2 * chances[: min(above, below) + 1].sum())
    return float(min(above, below) / 2), float(p), float((above - below) / doubled.sum())


def paired(first: pd.Series, second: pd.Series) -> Pair:
    """Over the subjects (the index) that have both scores."""
    differences = (first - second).dropna().to_numpy()
    n = len(differences)
    if n < 2:
        raise Untestable("A paired test needs at least two subjects with both scores.")
    mean, spread = float(differences.mean()), float(differences.std(ddof=1))
    if spread > NEGLIGIBLE:
        d = mean / spread
    elif abs(mean) > NEGLIGIBLE:
        # All subjects differ by the same amount, so there is no spread to measure it against.
        d = None
    else:
        d = 0.0
    t = None if d is None else d * n**0.5
    p_t = None if t is None else float(2 * stats.t.sf(abs(t), n - 1))
    W, p, r = wilcoxon(differences)
    return Pair(str(first.name), str(second.name), n, mean, *mean_interval(differences), t, p_t, p_t, d, W, p, p, r)


def correct(p_values: Sequence[float | None], correction: Correction) -> list[float | None]:
    """A test that could not be made still counts towards the size of the family."""
    from statsmodels.stats.multitest import fdrcorrection

    p = np.array([1.0 if value is None else value for value in p_values])
    if correction == "fdr":
        adjusted = fdrcorrection(p)[1]
    else:
        order = np.argsort(p)
        adjusted = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))[np.argsort(order)]
    return [None if raw is None else min(1.0, float(value)) for raw, value in zip(p_values, adjusted, strict=True)]


def pairwise(scores: pd.DataFrame, correction: Correction = "holm") -> list[Pair]:
    """Every pair of the columns of a subjects × methods table that share two subjects, corrected as one family."""
    shared = [(a, b) for a, b in combinations(scores, 2) if (scores[a].notna() & scores[b].notna()).sum() >= 2]
    if not shared:
        raise Untestable("No two methods have two subjects in common, so none can be tested against another.")
    pairs = [paired(scores[a], scores[b]) for a, b in shared]
    by_t, by_rank = (correct([getattr(pair, key) for pair in pairs], correction) for key in ("p_t", "p_wilcoxon"))
    return [
        replace(pair, p_t_corrected=p_t, p_wilcoxon_corrected=p_rank or 0.0)
        for pair, p_t, p_rank in zip(pairs, by_t, by_rank, strict=True)
    ]

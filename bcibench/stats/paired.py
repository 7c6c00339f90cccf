"""Paired tests between methods."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, stats

from bcibench.stats.untestable import TIE, Untestable, tied_ranks

ALPHA = 0.05
POWER = 0.8
_BATCH = 100
Correction = Literal["holm", "fdr"]
CORRECTIONS: dict[Correction, str] = {"holm": "Holm", "fdr": "Benjamini-Hochberg"}


@dataclass(frozen=True)
class Pair:
    """``difference`` is the mean of first minus second, with its 95% interval from ``low`` to ``high``.

    The t test and Cohen's d are None if every subject has the same difference, other than zero. What needs a spread
    of the differences is None for a difference of zero too.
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
    detectable: float | None
    """The smallest true difference that the t test finds with 80% power, given the spread of these differences."""
    detectable_corrected: float | None
    """The same at the strictest level that the correction can ask for."""
    p_equivalence: float | None
    """Of two one-sided t tests that the difference lies within a margin, if one was given."""
    p_equivalence_corrected: float | None


def wilcoxon(differences: ArrayLike) -> tuple[float, float, float]:
    """The signed-rank statistic, its exact two-sided p and the rank-biserial correlation. Zeros are dropped.

    Accuracies tie often. SciPy then approximates or permutes; counting sums of ranks stays exact and quick.
    """
    values = np.asarray(differences, dtype=float)
    values = values[np.abs(values) > TIE]
    if not len(values):
        return 0.0, 1.0, 0.0
    doubled = (2 * tied_ranks(np.abs(values))).astype(int)
    total, above = int(doubled.sum()), int(doubled[values > 0].sum())
    smaller = min(above, total - above)
    p = min(1.0, 2 * _rank_sums_at_most(tuple(sorted(doubled.tolist())))[smaller])
    return smaller / 2, float(p), (2 * above - total) / total


@lru_cache(maxsize=64)
def _rank_sums_at_most(ranks: tuple[int, ...]) -> NDArray[np.float64]:
    """The lower half of the distribution function of a sum that takes each rank with probability one half."""
    # The sum 0 stands at the index ``zero``. The zeros before it are the chances of negative sums.
    zero = max(ranks)
    size, end = zero + sum(ranks) // 2 + 1, zero + 1
    chances, updated = np.zeros(size), np.zeros(size)
    chances[zero] = 1
    # Halving once per batch saves time. A batch is short enough that its counts cannot overflow.
    for start in range(0, len(ranks), _BATCH):
        batch = ranks[start : start + _BATCH]
        for rank in batch:
            end = min(end + rank, size)
            np.add(chances[zero:end], chances[zero - rank : end - rank], updated[zero:end])
            chances, updated = updated, chances
        chances *= 0.5 ** len(batch)
    return np.cumsum(chances[zero:])


@lru_cache(maxsize=1024)
def detectable_effect(n_subjects: int, alpha: float) -> float:
    """The dz that a two-sided paired t test finds with ``POWER``.

    The power is averaged over quantiles of the sample's standard deviation. The libraries' noncentral t distribution
    fails or takes minutes with two or three subjects and a small ``alpha``.
    """
    df, quantiles = n_subjects - 1, (np.arange(2000) + 0.5) / 2000
    critical = stats.t.isf(alpha / 2, df) * np.sqrt(stats.chi2.ppf(quantiles, df) / df)

    def missing_power(shift: float) -> float:
        return POWER - float(np.mean(stats.norm.cdf(shift - critical) + stats.norm.cdf(-shift - critical)))

    return float(optimize.brentq(missing_power, 0, critical.max() + 5) / n_subjects**0.5)


def correct(p_values: Sequence[float | None], correction: Correction) -> list[float | None]:
    """A test that could not be made still counts towards the size of the family."""
    p = np.array([1.0 if value is None else value for value in p_values])
    if correction == "fdr":
        from statsmodels.stats.multitest import fdrcorrection

        adjusted = fdrcorrection(p)[1]
    else:
        order = np.argsort(p)
        adjusted = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))[np.argsort(order)]
    return [None if raw is None else min(1.0, float(value)) for raw, value in zip(p_values, adjusted, strict=True)]


def pairs_to_test(names: Sequence[str], reference: str | None) -> list[tuple[str, str]]:
    """Every pair, or each name with the ``reference`` as the second."""
    if reference is None:
        return list(combinations(names, 2))
    return [(name, reference) for name in names if name != reference]


def paired(first: pd.Series, second: pd.Series) -> Pair:
    """Over the subjects (the index) that have both scores."""
    differences = (first - second).dropna().to_numpy()
    if len(differences) < 2:
        raise Untestable("A paired test needs at least two subjects with both scores.")
    return _family({(str(first.name), str(second.name)): differences}, "holm", None)[0]


def pairwise(
    scores: pd.DataFrame, correction: Correction = "holm", *, reference: str | None = None, margin: float | None = None
) -> list[Pair]:
    """The pairs of columns of a subjects × methods table that share two subjects, corrected as one family."""
    columns, family = {name: scores[name].to_numpy(float) for name in scores}, {}
    for first, second in pairs_to_test(list(scores), reference):
        differences = columns[first] - columns[second]
        differences = differences[~np.isnan(differences)]
        if len(differences) >= 2:
            family[str(first), str(second)] = differences
    if not family:
        raise Untestable("No two methods have two subjects in common, so none can be tested against another.")
    return _family(family, correction, margin)


def _family(
    differences: dict[tuple[str, str], NDArray[np.float64]], correction: Correction, margin: float | None
) -> list[Pair]:
    samples = list(differences.values())
    sizes, parts = np.array([len(sample) for sample in samples]), []
    for size in np.unique(sizes):
        at = np.flatnonzero(sizes == size)
        parts.append(_t_tests(np.column_stack([samples[i] for i in at]), len(samples), margin).set_index(at))
    table = pd.concat(parts).sort_index()
    table[["W", "p_wilcoxon", "rank_biserial"]] = np.array([wilcoxon(sample) for sample in samples])
    columns = {key: [None if np.isnan(value) else value for value in table[key].tolist()] for key in table}
    for key in ("p_t", "p_wilcoxon", "p_equivalence"):
        columns[f"{key}_corrected"] = correct(columns[key], correction)
    rows = (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))
    return [Pair(*names, **row) for names, row in zip(differences, rows, strict=True)]


def _t_tests(differences: NDArray[np.float64], n_tests: int, margin: float | None) -> pd.DataFrame:
    """One row for each column of ``differences``, which is (n_subjects, n_pairs)."""
    from statsmodels.stats.weightstats import DescrStatsW

    n, sample = len(differences), DescrStatsW(differences, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        t, p_t, _ = sample.ttest_mean()
        p_equivalence = np.nan if margin is None else sample.ttost_mean(-margin, margin)[0]
    table = pd.DataFrame({"t": t, "p_t": p_t, "cohen_dz": t / n**0.5, "p_equivalence": p_equivalence})
    table["detectable"] = sample.std * detectable_effect(n, ALPHA)
    table["detectable_corrected"] = sample.std * detectable_effect(n, ALPHA / n_tests)
    # Where all subjects differ by the same amount, there is no spread to measure it against.
    table.loc[np.ptp(differences, axis=0) <= TIE] = np.nan
    table.loc[np.abs(differences).max(axis=0) <= TIE, ["t", "p_t", "cohen_dz"]] = 0.0, 1.0, 0.0
    low, high = sample.tconfint_mean(ALPHA)
    return table.assign(n=n, difference=sample.mean, low=low, high=high)

"""The statistics of large comparisons, against statsmodels, SciPy and MOABB.

The scores are random, with three decimals, so they tie as real ones do.
"""

import importlib.util
import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.anova import AnovaRM

from bcibench.stats.anova import repeated_measures
from bcibench.stats.meta import meta_analysis
from bcibench.stats.paired import pairwise
from benchmarks.harness import compare, limit, timed

N_SUBJECTS = 109
SUBJECTS_PER_DATASET = (4, 9, 9, 9, 10, 12, 14, 14, 29, 52, 54, 109)


def table(n_subjects: int, n_methods: int) -> pd.DataFrame:
    scores = np.random.default_rng(n_subjects).uniform(0.5, 0.9, (n_subjects, n_methods)).round(3)
    names = [f"m{number}" for number in range(n_methods)]
    return pd.DataFrame(scores, columns=names).rename_axis(index="subject", columns="pipeline")


def anova() -> None:
    scores = table(N_SUBJECTS, 120)
    ((effect,), _), ours = timed(lambda: repeated_measures(scores.to_numpy(), ["pipeline"]), repeats=3)
    rows = scores.stack().rename("score").reset_index()
    fitted, theirs = timed(AnovaRM(rows, "score", "subject", ["pipeline"]).fit)
    remark = f"F = {effect.F:.6f}, AnovaRM {fitted.anova_table['F Value'].iloc[0]:.6f}"
    compare("ANOVA of 120 methods", ours=ours, peer="AnovaRM", theirs=theirs, target=10, remark=remark)

    peaks = []
    for n_methods in (120, 1200):
        values = table(N_SUBJECTS, n_methods).to_numpy()
        tracemalloc.start()
        repeated_measures(values, ["pipeline"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    limit(f"ANOVA of ten times the methods, {peaks[1] / 1e6:.1f} MB", ratio=peaks[1] / peaks[0], most=10)


def paired_tests() -> None:
    """SciPy is timed on a hundredth of the pairs. With ties, its Wilcoxon test is approximate and ours is exact."""
    scores = table(N_SUBJECTS, 200)
    pairs, ours = timed(lambda: pairwise(scores))
    some = list(combinations(scores.to_numpy().T, 2))[::100]
    _, theirs = timed(lambda: [(stats.ttest_rel(*pair).confidence_interval(), stats.wilcoxon(*pair)) for pair in some])
    theirs *= len(pairs) / len(some)
    compare(f"{len(pairs):,} pairs of 200 methods", ours=ours, peer="SciPy in a loop", theirs=theirs, target=10)


def meta() -> None:
    """MOABB is timed on 5 of the 30 methods, and its time is scaled by the number of pairs."""
    from moabb.analysis import meta_analysis as peer

    tables = {f"d{number}": table(size, 30) for number, size in enumerate(SUBJECTS_PER_DATASET)}
    pairs, ours = timed(lambda: meta_analysis(tables))
    rows = pd.concat(tables, names=["dataset"]).iloc[:, :5].stack().rename("score").reset_index()
    _, theirs = timed(lambda: peer.find_significant_differences(peer.compute_dataset_statistics(rows)))
    theirs *= len(pairs) / len(list(combinations(range(5), 2)))
    compare("meta-analysis of 12 data sets and 30 methods", ours=ours, peer="MOABB", theirs=theirs, target=10)


def main() -> None:
    anova()
    paired_tests()
    if importlib.util.find_spec("moabb") is None:
        print("The meta-analysis is skipped: it needs MOABB.")
    else:
        meta()

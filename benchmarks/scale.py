"""Time and memory of the whole command with the full grid, on simulated data of 2a's size.

This one is long, and its last run needs 8 GB of temporary disk space. For a smaller trial, add overrides:
``python -m benchmarks.scale validation.repeats=1 dataset.n_runs=1``.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.harness import run_bcibench

N_SUBJECTS = 9
N_ROUNDS = 5
"""One and two workers take turns, because a shared machine's speed drifts by a tenth within minutes."""
METHOD = ("feature=acpc_2pca", "classifier=svm_rbf", "dataset.n_runs=6", "dataset.trials_per_run=48")


class Measured(NamedTuple):
    seconds: float
    gigabytes: float
    predictions: bytes

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def measure(*overrides: str, cache: str) -> Measured:
    """Time on the clock from start to report, and the peak of memory."""
    with tempfile.TemporaryDirectory() as name:
        cost = run_bcibench("run", *overrides, f"cache={cache}", "output=run", folder=Path(name))
        return Measured(cost.wall_seconds, cost.gigabytes, Path(name, "run", "predictions.csv").read_bytes())


def typical(runs: list[Measured]) -> Measured:
    return Measured(median(run.seconds for run in runs), max(run.gigabytes for run in runs), runs[0].predictions)


def show(what: str, measured: Measured, target: str, met: bool) -> None:
    print(f"{what}: {measured} ({target}, {'met' if met else 'NOT met'})", flush=True)


def main(*overrides: str) -> None:
    def run(n_workers: int, n_subjects: int, cache: str = "null") -> Measured:
        return measure(*METHOD, *overrides, f"dataset.n_subjects={n_subjects}", f"jobs={n_workers}", cache=cache)

    if overrides:
        print(f"With {' '.join(overrides)}, which is not what the targets are set for.")
    # The search is compiled once after installation, which is no part of a run's time.
    measure("feature=acpc_2pca", "profile=quick", "dataset.n_subjects=1", "jobs=1", "figures=false", cache="null")
    ones, twos, warms = [], [], []
    for number in range(1, N_ROUNDS + 1):
        with tempfile.TemporaryDirectory() as cache:
            ones.append(run(1, N_SUBJECTS, cache))
        with tempfile.TemporaryDirectory() as cache:
            twos.append(run(2, N_SUBJECTS, cache))
            warms.append(run(2, N_SUBJECTS, cache))
        times = f"1 worker {ones[-1].seconds:.1f} s, 2 workers {twos[-1].seconds:.1f} s"
        print(f"Round {number}: {times}, {ones[-1].seconds / twos[-1].seconds:.2f}×", flush=True)
    if len({each.predictions for each in (*ones, *twos, *warms)}) > 1:
        raise SystemExit("The predictions of these runs differ.")
    print("The predictions of these runs are the same, byte for byte. Median times and highest peaks:")
    one, two, warm = map(typical, (ones, twos, warms))
    speedup = median(a.seconds / b.seconds for a, b in zip(ones, twos, strict=True))
    show("2 workers, cold cache", two, "target under 180 s and 1.5 GB", two.seconds < 180 and two.gigabytes < 1.5)
    show("2 workers, warm cache", warm, "target under 10 s", warm.seconds < 10)
    print(f"1 worker, cold cache: {one} (two are {speedup:.2f}× as fast)", flush=True)
    many = run(2, 10 * N_SUBJECTS)
    ratios = f"{many.seconds / two.seconds:.1f}× the time and {many.gigabytes / two.gigabytes:.2f}× the memory"
    print(f"2 workers, {10 * N_SUBJECTS} subjects: {many} ({ratios})")


if __name__ == "__main__":
    main(*sys.argv[1:])

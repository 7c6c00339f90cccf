"""Leaving out each of many subjects in turn, with Euclidean alignment and without it.

Each subject has 48 trials of noise in 22 channels. A run starts with an empty cache, and writes no report.
"""

import tempfile
from pathlib import Path

import numpy as np

from bcibench.config.methods import MethodMaker
from bcibench.runner.run import run_methods
from benchmarks.harness import timed

METHOD = ("dataset=arrays", "feature=csp_pairs", "classifier=lda", "validation=cross_subject", "jobs=1", "cache=null")


def seconds(data: Path, n_subjects: int, align: bool) -> float:
    with tempfile.TemporaryDirectory() as output:
        chosen = f"dataset.root={data}", f"dataset.subjects={list(range(n_subjects))}", f"validation.align={align}"
        request = MethodMaker().request([*METHOD, *chosen, f"output={output}"])
        return timed(lambda: run_methods(request.methods, request.settings))[1]


def main() -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        for subject in range(100):
            X = 10 * rng.standard_normal((48, 22, 256), np.float32)
            np.savez(Path(name, str(subject)), X=X, y=rng.permutation(48) % 2, sfreq=128)
        # The filter is compiled once after installation, which is no part of a run's time.
        seconds(Path(name), 2, align=False)
        for n_subjects in (10, 100):
            plain, aligned = (seconds(Path(name), n_subjects, align) for align in (False, True))
            print(f"{n_subjects} subjects: {aligned:.1f} s aligned, {plain:.1f} s not aligned: {aligned / plain:.2f}×")

"""What alignment and the report add to a run with many subjects.

Each subject has 48 trials of noise in 22 channels. A run starts with an empty cache, in a process that has already
loaded the libraries.
"""

import tempfile
from pathlib import Path

import numpy as np

from bcibench.config.methods import MethodMaker
from bcibench.report.analysis import Choices
from bcibench.report.comparison import methods_of_run
from bcibench.report.write import write_report
from bcibench.runner.run import run_methods
from benchmarks.harness import limit, timed

METHOD = ("dataset=arrays", "feature=csp_pairs", "classifier=lda", "jobs=1", "cache=null")


def seconds(data: Path, n_subjects: int, *overrides: str) -> tuple[float, float]:
    """Those of the run without its report, and those of the report."""
    with tempfile.TemporaryDirectory() as output:
        chosen = f"dataset.root={data}", f"dataset.subjects={list(range(n_subjects))}", f"output={output}"
        request = MethodMaker().request([*METHOD, *chosen, *overrides])
        result, running = timed(lambda: run_methods(request.methods, request.settings))
        return running, timed(lambda: write_report(methods_of_run(result), result.folder, Choices()))[1]


def main() -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        data = Path(name)
        for subject in range(100):
            X = 10 * rng.standard_normal((48, 22, 256), np.float32)
            np.savez(data / str(subject), X=X, y=rng.permutation(48) % 2, sfreq=128)
        # This loads the libraries and compiles the filter.
        seconds(data, 2)
        for n_subjects in (10, 100):
            plain, _ = seconds(data, n_subjects, "validation=cross_subject")
            aligned, _ = seconds(data, n_subjects, "validation=cross_subject", "validation.align=true")
            what = f"cross_subject with {n_subjects} subjects: {aligned:.1f} s aligned, {plain:.1f} s not aligned"
            limit(what, ratio=aligned / plain, most=1.2)
        running, reporting = seconds(data, 100)
        what = f"the report of 100 subjects: {reporting:.1f} s of {running + reporting:.1f} s"
        limit(what, ratio=reporting / (running + reporting), most=0.1)

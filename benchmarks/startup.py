"""Commands that do little work, against loading the libraries that a run needs.

The small run has two subjects of 48 simulated trials. It uses the default number of workers, and draws its figures.
"""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.harness import limit, run_bcibench, run_python, warm_up

N_ROUNDS = 5
"""The commands take turns, because a shared machine's speed drifts."""
LIBRARIES = "import hydra, matplotlib.figure, numba, pandas, scipy.signal, sklearn.discriminant_analysis"
SMALL_RUN = ("run", "classifier=lda", "dataset.n_subjects=2", "dataset.n_runs=1", "dataset.trials_per_run=24")
COMMANDS = {
    "--help": (["--help"], 0.25),
    "list": (["list"], 0.25),
    "a small run": (SMALL_RUN, 1.5),
    "the same run with a warm cache": (SMALL_RUN, 0.6),
}
"""The arguments, and the longest time as a multiple of loading the libraries."""


def main() -> None:
    loading, seconds = [], {name: [] for name in COMMANDS}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        warm_up(folder)
        for _ in range(N_ROUNDS):
            shutil.rmtree(folder / "cache", ignore_errors=True)
            loading.append(run_python("-c", LIBRARIES, folder=folder).seconds)
            for name, (arguments, _) in COMMANDS.items():
                seconds[name].append(run_bcibench(*arguments, folder=folder).seconds)
    print(f"loading the libraries: {median(loading):.2f} s")
    for name, (_, most) in COMMANDS.items():
        limit(f"{name}, {median(seconds[name]):.2f} s", ratio=median(seconds[name]) / median(loading), most=most)

"""The time and memory of whole commands with ten times the subjects, trials, channels, classes or methods.

The trials are noise, with a stronger channel for each class. Every command starts with an empty cache and one worker,
and draws its figures. The whole takes long. To run a part, name it: ``python -m benchmarks.growth explain subjects``.
The command ``verify`` needs ``run``.
"""

import shutil
import sys
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from bcibench.core.channels import MONTAGE_2A, known_positions
from benchmarks.harness import Cost, limit, run_bcibench, warm_up

GROWTH = 10
SFREQ, N_TIMES = 128, 256
N_STIMULI, N_REPETITIONS, N_FLASH_TIMES = 12, 5, 100


@dataclass(frozen=True)
class Size:
    subjects: int = 9
    trials: int = 240
    channels: int = 22
    classes: int = 4
    methods: int = 2

    @property
    def ch_names(self) -> list[str]:
        names = dict.fromkeys([*MONTAGE_2A, *known_positions(), *(f"E{k}" for k in range(self.channels))])
        return list(names)[: self.channels]


def write_imagery(folder: Path, size: Size, rng: np.random.Generator) -> None:
    folder.mkdir()
    for subject in range(size.subjects):
        y = rng.permutation(size.trials) % size.classes
        X = 10 * rng.standard_normal((size.trials, size.channels, N_TIMES), np.float32)
        X[np.arange(size.trials), y % size.channels] *= 1.2
        np.savez(folder / str(subject), X=X, y=y, sfreq=SFREQ, ch_names=size.ch_names)


def write_flashes(folder: Path, size: Size, rng: np.random.Generator) -> None:
    """A speller with three times as many flashes as ``size.trials``. One of its stimuli is each letter's target."""
    folder.mkdir()
    per_letter = N_STIMULI * N_REPETITIONS
    selection = np.arange(3 * size.trials) // per_letter
    for subject in range(size.subjects):
        stimulus = np.concatenate([rng.permutation(N_STIMULI) for _ in selection[::N_STIMULI]])
        is_target = stimulus == rng.integers(N_STIMULI, size=len(selection))[selection]
        X = 10 * rng.standard_normal((len(selection), size.channels, N_FLASH_TIMES), np.float32)
        X[is_target, :8, 35:50] += 2
        y = np.where(is_target, "target", "nontarget")
        letters = {"stimulus": stimulus, "selection": selection, "cue_time": 0.2 * np.arange(len(y)) + 5 * selection}
        np.savez(folder / str(subject), X=X, y=y, sfreq=SFREQ, ch_names=size.ch_names, **letters)


def commands(size: Size) -> dict[str, list[str]]:
    """In an order in which they can run, since ``verify`` repeats the folder of ``run``."""
    methods = ["-m", "classifier=logistic", f"classifier.C={','.join(str(1 + k) for k in range(size.methods))}"]
    imagery = [*methods, "dataset=arrays", "dataset.root=imagery", "feature=csp_ovr"]
    others = ["validation.train_on=[arrays]", "validation.datasets.arrays.root=others"]
    return {
        "run": ["run", *imagery, "output=run"],
        "verify": ["verify", "run"],
        "cross_subject": ["run", *imagery, "validation=cross_subject"],
        "cross_dataset": ["run", *imagery, "validation=cross_dataset", *others],
        "speller": ["run", *methods, "dataset=arrays", "dataset.root=flashes", "feature=xdawn"],
        "explain": ["explain", *imagery, "validation.repeats=1"],
    }


def costs(size: Size, names: list[str]) -> dict[str, Cost]:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_imagery(folder / "imagery", size, rng)
        write_imagery(folder / "others", size, rng)
        write_flashes(folder / "flashes", size, rng)
        warm_up(folder)
        found = {}
        for name in names:
            found[name] = run_bcibench(*commands(size)[name], "jobs=1", folder=folder)
            shutil.rmtree(folder / "cache", ignore_errors=True)
        return found


def main(*chosen: str) -> None:
    usual = Size()
    names = [name for name in commands(usual) if name in chosen] or list(commands(usual))
    before = costs(usual, names)
    for name, cost in before.items():
        print(f"{name}: {cost.seconds:.1f} s, {cost.gigabytes:.2f} GB", flush=True)
    for key in [key for key in asdict(usual) if key in chosen] or asdict(usual):
        larger = replace(usual, **{key: GROWTH * getattr(usual, key)})
        # A speller always has two classes.
        for name, cost in costs(larger, [name for name in names if (name, key) != ("speller", "classes")]).items():
            memory = f"{cost.gigabytes / before[name].gigabytes:.1f}× the memory"
            what = f"{name}, {getattr(larger, key)} {key}: {cost.seconds:.1f} s, {cost.gigabytes:.2f} GB, {memory}"
            limit(f"{what}, time", ratio=cost.seconds / before[name].seconds, most=GROWTH)


if __name__ == "__main__":
    main(*sys.argv[1:])

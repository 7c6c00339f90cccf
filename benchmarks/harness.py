"""Timing and printing for the benchmarks."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

import psutil

Result = TypeVar("Result")
ROOT = Path(__file__).parents[1]
RECORDINGS = Path(os.environ.get("BCIBENCH_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
SAMPLING_SECONDS = 0.05


class Cost(NamedTuple):
    seconds: float
    """Of processor time, with that of the workers. Windows does not count it, so there it is the time on the clock."""
    wall_seconds: float
    gigabytes: float
    """The peak of all its processes together. Libraries that they share count once for each."""


def timed(work: Callable[[], Result], *, repeats: int = 1) -> tuple[Result, float]:
    """The result and the shortest time. It is processor time, which other programs disturb least."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def run_python(*arguments: str, folder: Path) -> Cost:
    """Run Python as a process of its own, with ``folder`` as its working folder, its home and its cache's place."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("MNE_", "MOABB_"))}
    homes = dict.fromkeys(("HOME", "USERPROFILE", "_MNE_FAKE_HOME_DIR", "MNE_DATA", "XDG_CACHE_HOME"), str(folder))
    settings = {"BCIBENCH_CACHE": str(folder / "cache"), "MOABB_DOWNLOAD_PROVIDER": "upstream", "PYTHONPATH": str(ROOT)}
    environment = inherited | homes | settings
    # Python stores what it compiles, as it does for a user.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        start, before, peak = time.perf_counter(), os.times(), 0
        process = psutil.Popen([sys.executable, *arguments], env=environment, cwd=folder, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(SAMPLING_SECONDS)
        wall_seconds, after = time.perf_counter() - start, os.times()
        if process.returncode:
            log.seek(0)
            sys.exit(f"This failed: python {' '.join(arguments)}\n{log.read()}")
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(seconds or wall_seconds, wall_seconds, peak / 1e9)


def run_bcibench(*arguments: str, folder: Path) -> Cost:
    return run_python("-m", "bcibench", *arguments, folder=folder)


def warm_up(folder: Path) -> None:
    """Do what happens only once after installation: Matplotlib lists the fonts, and Numba compiles our loops."""
    methods = "feature=multiclass_csp,tangent_space", "dataset.n_subjects=1", "dataset.n_runs=1", "profile=quick"
    run_bcibench("run", "-m", *methods, "jobs=1", "cache=null", folder=folder)


def compare(what: str, *, ours: float, peer: str, theirs: float, target: float, remark: str = "") -> None:
    verdict = "met" if theirs / ours >= target else "NOT met"
    print(f"{what}: {ours:.3g} s, {peer} {theirs:.3g} s: {theirs / ours:.1f}× (target {target:g}×, {verdict})")
    print(f"    {remark}\n" if remark else "", end="", flush=True)


def limit(what: str, *, ratio: float, most: float) -> None:
    """Print a ratio that should stay small."""
    print(f"{what}: {ratio:.2f}× (target at most {most:g}×, {'met' if ratio <= most else 'NOT met'})", flush=True)

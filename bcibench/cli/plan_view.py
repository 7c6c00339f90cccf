"""The plan of a run in the terminal, for ``--dry-run``."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from rich.console import Console

from bcibench.core.data import TrialInfo
from bcibench.runner.memory import WORKER_BYTES, count_workers
from bcibench.runner.plan import MethodPlan


def show_plan(plans: Sequence[MethodPlan], jobs: int | None, out: Console) -> None:
    for plan in plans:
        job, info, unit = plan.job, plan.subjects[0].info, plan.units[0]
        counts = Counter(label for subject in plan.subjects for label in subject.info.y.tolist())
        n_frames = len(unit.framing.spans)
        lines = {
            "data": f"{job.dataset.title} ({job.dataset.origin}), {len(plan.subjects)} subjects",
            "trials": f"{counts.total()}: " + ", ".join(f"{counts[name]} {name}" for name in plan.classes),
            "signal": f"{len(info.ch_names)} channels at {info.sfreq:g} Hz, {job.preprocessing.describe()}",
            "window": f"{info.tmin:g} to {info.tmax:g} s from the cue, {info.n_times} samples"
            + f", {n_frames} frames" * (n_frames > 1),
            "timeline": timeline(info),
            "protocol": job.protocol.describe() + "".join(f"; as_published: {leak}" for leak in job.protocol.leaks),
            "fits": f"{sum(each.n_fits for each in plan.units):,} in {len(plan.units)} units",
        }
        out.print(job.name, style="bold")
        for title, text in lines.items():
            out.print(f"  {title:<9} {text}")
    units = {unit.key: unit for plan in plans for unit in plan.units}.values()
    largest = max(unit.n_bytes for unit in units)
    out.print(
        f"In all: {sum(unit.n_fits for unit in units):,} fits in {len(units)} units. Memory: up to about "
        f"{(largest + WORKER_BYTES) / 1e9:.1f} GB for each of {count_workers(jobs, largest)} workers. "
        "Nothing was fitted."
    )


def timeline(info: TrialInfo, width: int = 40) -> str:
    """One trial from left to right: the cue, the window, and the typical time to the next cue."""
    gaps = np.diff(info.onset)
    period = float(np.median(gaps[gaps > 0])) if np.any(gaps > 0) else info.tmax
    times = np.linspace(min(0, info.tmin), max(period, info.tmax, 0), width)
    marks = np.where((times >= info.tmin) & (times <= info.tmax), "=", ".")
    marks[np.abs(times).argmin()] = "|"
    return f"{times[0]:g} s {''.join(marks)} {times[-1]:.3g} s   (| cue, = window; cues {period:.3g} s apart)"

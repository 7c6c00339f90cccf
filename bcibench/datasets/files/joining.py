"""A subject's runs, continuous or ready-cut, in the form that ``Dataset.load`` returns."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TypeVar

import numpy as np

from bcibench.core.channels import channel_indices
from bcibench.core.data import Recording, TrialInfo, Trials
from bcibench.core.errors import InputError, require

Run = TypeVar("Run", Recording, Trials)


def join_runs(runs: Iterator[Recording | Trials], *, subject: str) -> Iterable[Recording] | Trials:
    """Continuous runs stay an iterator, so that only one is in memory at a time."""
    first = next(runs, None)
    if first is None:
        raise InputError(f"Subject {subject} has no trial that fits dataset.window.")
    if isinstance(first, Recording):
        return chain([first], _all_of(Recording, runs, subject))
    cut, arrays = [first, *_all_of(Trials, runs, subject)], []
    like = first.info
    for run in cut:
        info, where = run.info, f"Subject {subject}, session {run.info.session[0]}, run {run.info.run[0]}"
        require(
            (info.sfreq, info.n_times, info.tmin) == (like.sfreq, like.n_times, like.tmin),
            f"{where} has trials from {info.tmin:g} to {info.tmax:g} s at {info.sfreq:g} Hz, and the first run from "
            f"{like.tmin:g} to {like.tmax:g} s at {like.sfreq:g} Hz. Cut them alike, or use the continuous files.",
        )
        arrays.append(run.X[:, channel_indices(info.ch_names, like.ch_names, source=where)])
    info = TrialInfo.concatenate([run.info for run in cut])
    return Trials(np.concatenate(arrays), replace(info, trial=np.arange(len(info))))


def _all_of(kind: type[Run], runs: Iterator[Recording | Trials], subject: str) -> Iterator[Run]:
    for run in runs:
        if not isinstance(run, kind):
            raise InputError(
                f"Subject {subject} has continuous and ready-cut files. Make dataset.pattern match one kind."
            )
        yield run

"""Scoring a part of the signal on the method's own trials and splits, and choosing the regions, bands and times."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from bcibench.core.channels import standard_name
from bcibench.core.data import Recording, Trials
from bcibench.core.errors import InputError, collect_notes, require
from bcibench.core.seeds import derive_rng
from bcibench.diagnostics.bench import Bench, VariantResult
from bcibench.execution.cache import Cache
from bcibench.execution.scheduler import TaskResult
from bcibench.preprocessing import causal, filters
from bcibench.results.record import MethodRecord
from bcibench.runner.fit import fit_plans
from bcibench.runner.method import Method
from bcibench.runner.plan import MethodPlan, with_same_splits
from bcibench.runner.read import Subject, TrialRecipe, read_again
from bcibench.runner.write import prediction_rows
from bcibench.stats.intervals import mean_estimate
from bcibench.stats.untestable import NEGLIGIBLE

REGIONS = {
    "frontal pole": ("N", "NFP", "FP", "AFP", "AF"),
    "frontal": ("AFF", "F", "FFC"),
    "central": ("FC", "FCC", "C", "CCP", "CP"),
    "temporal": ("FFT", "FT", "FTT", "T", "TTP", "TP", "TPP", "A", "M"),
    "parietal": ("CPP", "P", "PPO"),
    "occipital": ("PO", "POO", "O", "OI", "I", "CB"),
}
"""The letters of each region's electrodes in the 10-05 system."""
MOST_SINGLE_CHANNELS = 6
MOST_WITHOUT_GROUPS, N_GROUPS = 32, 16
"""Leaving out each of many channels would take as many runs, each of which also grows with the channels."""
LEAST_KNOWN = 0.75
"""The share of the names that must be positions. In a series such as C1 to C32, the first names only look like them."""
BAND_EDGES = (4, 8, 13, 20, 30)
NARROWEST_RATIO = 1.2
"""Of a band's upper edge to its lower edge."""
FILTER_ORDER, NOISE_FLOOR = 4, 0.01
N_STRETCHES = 4
MEMORY_PER_TRIAL_BYTE = 12
CACHE_SHARE = 0.25
_POSITION = re.compile(r"([A-Z]+?)(Z|10|[1-9])H?")


@dataclass(frozen=True, kw_only=True)
class Part:
    """A part of the signal. It is first read, then planned and then scored, unless a ``reason`` stops it."""

    kind: str
    name: str
    method: Method
    recipes: Mapping[str, TrialRecipe]
    """How each subject is read again, under the subject's key."""
    subjects: Mapping[str, Subject] | None = None
    plan: MethodPlan | None = None
    record: MethodRecord | None = None
    score: float = np.nan
    low: float = np.nan
    high: float = np.nan
    threshold: float = np.nan
    reason: str = ""
    crashed: bool = False

    @property
    def above_chance(self) -> bool:
        return self.score > self.threshold + NEGLIGIBLE

    @property
    def ch_names(self) -> list[str]:
        return channels_in(list((self.subjects or {}).values()))

    def scored(self, result: VariantResult, metric: str) -> "Part":
        """With the mean of the subjects, its 95% interval, and its chance threshold."""
        threshold = result.scored.chance(metric).of_mean
        if threshold >= 1 and self.kind == "control":
            return replace(self, reason="There are so few test trials that even a perfect score could be chance.")
        score, low, high = mean_estimate(result.scored.scores[metric], (0, 1))
        return replace(self, score=score, low=low, high=high, threshold=threshold)

    def stopped(self, failure: TaskResult) -> "Part":
        return replace(self, reason=str(failure.error).splitlines()[0], crashed=not failure.bad_input)


def new_part(bench: Bench, kind: str, name: str, recipe_of: Callable[[Subject], TrialRecipe], method: Method) -> Part:
    # A split that fails stops the other splits of the method with that name.
    part = Part(kind=kind, name=name, method=replace(method, name=f"{kind} {name}"), recipes={})
    try:
        return replace(part, recipes={key: recipe_of(subject) for key, subject in bench.subjects.items()})
    except InputError as error:
        return replace(part, reason=str(error))


def read_parts(bench: Bench, parts: Sequence[Part]) -> list[Part]:
    tasks = [(bench.subjects[key], recipe) for part in parts for key, recipe in part.recipes.items()]
    n_bytes = [MEMORY_PER_TRIAL_BYTE * subject.n_bytes for subject, _ in tasks]
    results = bench.context.run_stage("Reading parts", _read, tasks, n_bytes=n_bytes)
    in_order = iter(sorted(results, key=lambda result: result.index))
    read = []
    for part in parts:
        own = {key: next(in_order) for key in part.recipes}
        if failures := [result for result in own.values() if result.error]:
            read.append(part.stopped(failures[0]))
        else:
            read.append(replace(part, subjects={key: result.value for key, result in own.items()}))
    return read


def _read(task: tuple[Subject, TrialRecipe], cache: Cache) -> Subject:
    return read_again(*task, cache)


def planned(bench: Bench, part: Part) -> Part:
    if part.reason:
        return part
    try:
        with collect_notes():
            plan = with_same_splits(bench.plan, part.method, part.subjects or {})
    except InputError as error:
        return replace(part, reason=str(error))
    record = bench.record if plan.splits[0].timed else replace(bench.record, score_window=None)
    return replace(part, plan=plan, record=record)


def score_parts(bench: Bench, parts: Sequence[Part], metric: str) -> list[Part]:
    """A part gets a score only if all of its splits could be fitted. A mean of the others would be another number."""
    outputs, failures = fit_plans([part.plan for part in parts if part.plan], bench.context, bench.store)
    scored = []
    for part in parts:
        if part.plan is None or part.record is None:
            scored.append(part)
        elif failed := [failures[each.key] for each in part.plan.split_fits if each.key in failures]:
            scored.append(part.stopped(failed[0]))
        else:
            predictions = prediction_rows(part.plan, part.plan.splits, outputs)
            scored.append(part.scored(VariantResult(part.plan, part.record, predictions), metric))
    return scored


def plan_ablation(bench: Bench) -> Iterator[list[Part]]:
    """The method on each region, without each region, on each band, and on each stretch of the trial.

    The parts are read in groups, so that each group can be scored before its signals have to leave the cache.
    """
    recipes: dict[tuple[str, str], Callable[[Subject], TrialRecipe]] = {}
    regions = regions_of(channels_in(bench.plan.subjects))
    for kind, alone in (("region", True), ("without region", False)):
        for name, channels in regions.items():
            recipes[kind, name] = partial(_with_channels, channels=channels, alone=alone)

    info = bench.plan.subjects[0].info
    nyquist = min(subject.info.sfreq for subject in bench.plan.subjects) / 2
    for low, high in bands_within(*_method_band(bench.method, nyquist)):
        step = partial(keep_band, band=(low, high), is_causal=bench.method.protocol.causal)
        recipes["band", f"{low:.3g}-{high:.3g} Hz"] = partial(_with_first_step, step=step)

    edges = info.tmin + np.linspace(0, info.n_times, N_STRETCHES + 1).round() / info.sfreq
    for start, end in pairwise(edges.tolist()):
        name = f"{round(start, 2) + 0:g} to {round(end, 2) + 0:g} s"
        recipes["time", name] = partial(_with_window, bench=bench, window=(start, end))
    parts = [new_part(bench, kind, name, recipe_of, bench.method) for (kind, name), recipe_of in recipes.items()]
    part_bytes = sum(subject.n_bytes for subject in bench.subjects.values())
    group_size = max(1, int(CACHE_SHARE * bench.context.cache.limit / part_bytes))
    for start in range(0, len(parts), group_size):
        yield [planned(bench, part) for part in read_parts(bench, parts[start : start + group_size])]


def channels_in(subjects: Sequence[Subject]) -> list[str]:
    """The channels that any of the subjects has."""
    return list(dict.fromkeys(standard_name(name) for subject in subjects for name in subject.info.ch_names))


def position_of(ch_name: str) -> tuple[str, int]:
    """The letters and the number of an electrode, with 0 for the midline. Other names have no letters."""
    match = _POSITION.fullmatch(standard_name(ch_name).upper())
    return ("", 0) if match is None else (match[1], int(match[2].replace("Z", "0")))


def regions_of(ch_names: Sequence[str]) -> dict[str, list[str]]:
    """The channels of each region.

    With few channels, unknown names or a single region, each channel is a region, or each group of consecutive ones.
    """
    regions = {}
    for region, letters in REGIONS.items():
        if own := [name for name in ch_names if position_of(name)[0] in letters]:
            regions[region] = own
    n_known = sum(map(len, regions.values()))
    if len(ch_names) > MOST_SINGLE_CHANNELS and n_known >= LEAST_KNOWN * len(ch_names) and len(regions) > 1:
        return regions
    if len(ch_names) <= MOST_WITHOUT_GROUPS:
        return {name: [name] for name in ch_names}
    return {f"{group[0]} to {group[-1]}": group.tolist() for group in np.array_split(np.array(ch_names), N_GROUPS)}


def bands_within(low: float, high: float) -> list[tuple[float, float]]:
    """The band cut at the usual edges of the rhythms, or into halves if it lies within one rhythm."""
    inner: list[float] = [edge for edge in BAND_EDGES if low * NARROWEST_RATIO < edge < high / NARROWEST_RATIO]
    return list(pairwise([low, *(inner or [(low + high) / 2]), high]))


def _method_band(method: Method, nyquist: float) -> tuple[float, float]:
    low, high = method.preprocessing.band or (None, None)
    if bank := getattr(method.preprocessing, "bands", None):
        low, high = np.min(bank).item(), np.max(bank).item()
    return low or 0, min(high or nyquist, nyquist)


def _with_channels(subject: Subject, *, channels: Sequence[str], alone: bool) -> TrialRecipe:
    kept = tuple(name for name in subject.info.ch_names if (standard_name(name) in channels) == alone)
    require(kept, f"Subject {subject.name} would have no channel.")
    require(
        len(kept) > 1 or subject.recipe.preprocessing.reference != "average",
        "The average reference leaves nothing of a single channel.",
    )
    return _changed(subject, channels=kept)


def _with_window(subject: Subject, *, bench: Bench, window: tuple[float, float]) -> TrialRecipe:
    split = bench.plan.splits[0]
    require(not split.timed and not split.split_fit.frames_as_trials, "The protocol itself divides the trials in time.")
    return _changed(subject, window=window)


def _with_first_step(subject: Subject, *, step: Callable[[Any], Any]) -> TrialRecipe:
    return replace(_changed(subject), first_step=step)


def _changed(subject: Subject, **settings: Any) -> TrialRecipe:
    """The subject's recipe with these settings. Its channels are named, so that no other ones count as faulty."""
    preprocessing = subject.recipe.preprocessing
    if preprocessing.asked_channels is None:
        settings.setdefault("channels", subject.info.ch_names)
    return replace(subject.recipe, preprocessing=replace(preprocessing, **settings))


def keep_band(source: Recording | Trials, *, band: tuple[float, float], is_causal: bool) -> Recording | Trials:
    """Filter a run or ready-cut trials before their preprocessing, and add faint noise.

    A filter only weakens the other frequencies. Without the noise, a method with filters of its own would find them.
    """
    signal, sfreq = (source.X, source.info.sfreq) if isinstance(source, Trials) else (source.signal, source.sfreq)
    low, high = band[0] or None, band[1] if band[1] < sfreq / 2 else None
    band_pass = causal.band_pass if is_causal else filters.band_pass
    filtered = band_pass(signal.astype(float, copy=False), sfreq, (low, high), order=FILTER_ORDER)
    # All trials get noise of one size, which therefore says nothing about their classes.
    size = np.median(filtered.std(axis=-1).reshape(-1, signal.shape[-2]), axis=0)[:, None]
    # Its seed comes from the signal, since noise that repeats in every run would be learned.
    rng = derive_rng("noise floor", f"{np.nansum(size):.6g}")
    filtered = filtered + NOISE_FLOOR * size * rng.standard_normal(filtered.shape)
    return replace(source, X=filtered) if isinstance(source, Trials) else replace(source, signal=filtered)

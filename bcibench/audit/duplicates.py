"""Whether any test trial's signal is also in its training set, or under another subject's name."""

import numpy as np

from bcibench.audit.bench import Bench
from bcibench.audit.findings import Finding
from bcibench.audit.matching import Match, find_matches, mixtures
from bcibench.core.data import Array, TrialInfo
from bcibench.core.errors import listing
from bcibench.core.plurals import counted
from bcibench.runner.plan import plan_method
from bcibench.runner.read import signals


def duplicates(bench: Bench) -> Finding:
    info = TrialInfo.concatenate([subject.info for subject in bench.plan.subjects])
    matches = _matches(bench)
    if not matches:
        return Finding("passed", f"None of the {len(info):,} trials is a copy of another, or largely overlaps one.")
    first, second, shifts = np.array(matches).T
    exposed = _exposed(bench, info, first, second)
    crossing = exposed >= 0
    example = matches[int(crossing.argmax())]
    sentences = [_example(info, example)]
    shared = dict.fromkeys(f"{a} and {b}" for a, b in zip(*info.subject[[first, second]], strict=True) if a != b)
    if shared:
        sentences.append(f"The same signal is filed under two subjects: {listing(shared, most=5)}.")
    if not crossing.any():
        return Finding(
            "caution",
            f"{counted(len({*first, *second}), 'trial')} share their signal with another. No split divides such a "
            f"pair, but statistics count it twice. {' '.join(sentences)}",
        )
    count = counted(len(set(exposed[crossing])), "test trial")
    text = f"The signal of {count} is also among the training trials, whole or in part. {' '.join(sentences)}"
    if shifts[crossing].all() and not _share_labels(info.y[first[crossing]], info.y[second[crossing]]):
        return Finding(
            "caution",
            f"{text} Overlapping trials do not tend to have the same class, as with quick flashes, so the risk is "
            "small. validation=chronological keeps them apart.",
        )
    return Finding("problem", f"{text} Remove copies, and cut trials that do not overlap.")


def _matches(bench: Bench) -> list[Match]:
    """As positions among all subjects' trials. Subjects whose trials differ in length are not compared."""
    by_length: dict[int, list[tuple[Array, Array]]] = {}
    start = 0
    for subject in bench.plan.subjects:
        traces = mixtures(signals(subject, bench.context.cache), subject.info.ch_names)
        by_length.setdefault(subject.info.n_times, []).append((traces, start + np.arange(len(traces))))
        start += len(traces)
    matches = []
    for parts in by_length.values():
        traces, positions = (np.concatenate(each) for each in zip(*parts, strict=True))
        matches += [Match(positions[a], positions[b], shift) for a, b, shift in find_matches(traces)]
    return matches


def _exposed(bench: Bench, info: TrialInfo, first: Array, second: Array) -> Array:
    """For each pair, a trial of it that some split tests after training on the other, or -1."""
    exposed = np.full(len(first), -1)
    for split_fit in plan_method(bench.clean, bench.plan.subjects).split_fits:
        own = np.flatnonzero(np.isin(info.subject, [subject.name for subject in split_fit.subjects]))
        train, test = own[split_fit.final.train], own[split_fit.final.test]
        for one, other in ((first, second), (second, first)):
            exposed = np.where(np.isin(one, test) & np.isin(other, train), one, exposed)
    return exposed


def _share_labels(first: Array, second: Array) -> bool:
    """Whether pairs have one class at least halfway more often than they would by chance."""
    shares = np.unique([first, second], return_counts=True)[1] / (2 * len(first))
    return bool(np.mean(first == second) >= (1 + shares @ shares) / 2)


def _example(info: TrialInfo, match: Match) -> str:
    one, other = (f"trial {info.trial[index]} of subject {info.subject[index]}" for index in match[:2])
    shifted = f", shifted by {counted(match.shift, 'sample')}" if match.shift else ""
    return f"For example, {other} repeats {one}{shifted}."

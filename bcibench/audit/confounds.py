"""Whether a trial's class can be told from when it was recorded, with no look at its signal.

Electrodes and people change over minutes, so a classifier can recognise the time in place of the task (Li et al. 2021).
"""

from collections.abc import Callable

import numpy as np
from scipy import stats

from bcibench.audit.bench import Bench
from bcibench.audit.findings import Finding, percent
from bcibench.core.data import Array, TrialInfo, codes
from bcibench.core.errors import listing
from bcibench.core.plurals import plural

FALSE_ALARMS = 0.005
"""For each kind of clue, over all subjects together."""
SMALLEST_EXCESS = 0.1
SEVERE = 0.7
"""The share of the way from chance to 100% at which the clue alone could explain a good score."""

Clue = tuple[float, float]
"""The balanced accuracy of guessing from a clue, and the p-value of its link with the class."""


def from_groups(y: Array, groups: Array) -> Clue:
    """Guess each group's most typical class; Pearson's χ² test."""
    counts = stats.contingency.crosstab(y, groups).count
    score = (counts / counts.sum(axis=1, keepdims=True)).max(axis=0).sum() / len(counts)
    return float(score), float(stats.chi2_contingency(counts, correction=False).pvalue)


def from_previous(y: Array) -> Clue:
    """Guess the class of the trial before; a binomial test of how often classes repeat."""
    same = y[1:] == y[:-1]
    shares = np.unique(y, return_counts=True)[1] / len(y)
    score = np.mean([same[y[1:] == label].mean() for label in np.unique(y[1:])])
    return float(score), float(stats.binom.sf(same.sum() - 1, len(same), shares @ shares))


def run_confound(bench: Bench) -> Finding:
    if all(codes(subject.info.session, subject.info.run).max() == 0 for subject in bench.plan.subjects):
        return Finding("skipped", "Each subject has a single run.")
    found = _confounded(bench, lambda info: [from_groups(info.y, codes(info.session, info.run))])
    if not found:
        return Finding("passed", "A trial's run and session say nothing of its class.")
    return _finding(bench, found, clue="run", remedy="Record every class in every run.")


def time_confound(bench: Bench) -> Finding:
    def clues(info: TrialInfo) -> list[Clue]:
        return [from_previous(info.y), from_groups(info.y, 4 * np.arange(len(info)) // len(info))]

    if not (found := _confounded(bench, clues)):
        return Finding("passed", "The classes are mixed in time: they neither come in blocks nor shift in number.")
    return _finding(bench, found, clue="place in the recording", remedy="Record the classes in random order.")


def _confounded(bench: Bench, clues: Callable[[TrialInfo], list[Clue]]) -> dict[str, float]:
    """The subjects for whom a clue tells the class, each with its best clue's score."""
    found, level = {}, FALSE_ALARMS / len(bench.plan.subjects)
    for subject in bench.plan.subjects:
        scores = [score for score, p in clues(subject.info) if p < level and score >= bench.chance + SMALLEST_EXCESS]
        if scores:
            found[subject.name] = max(scores)
    return found


def _finding(bench: Bench, found: dict[str, float], *, clue: str, remedy: str) -> Finding:
    score, everyone = float(np.mean(list(found.values()))), len(found) == len(bench.plan.subjects)
    who = "every subject" if everyone else f"{plural('subject', len(found))} {listing(found)}"
    text = (
        f"For {who}, a trial's {clue} alone tells its class with a score of {percent(score)}, where chance is "
        f"{percent(bench.chance)}. Whatever drifts during a recording can pass for the task."
    )
    if not _trains_on_tested_sessions(bench):
        return Finding("caution", f"{text} The protocol tests on other recordings, so only a drift they share counts.")
    severe = max(found.values()) >= bench.chance + SEVERE * (1 - bench.chance)
    way_out = "With these data, cross_session or cross_subject is the safer validation."
    return Finding("problem" if severe else "caution", f"{text} {remedy} {way_out}")


def _trains_on_tested_sessions(bench: Bench) -> bool:
    for split_fit in bench.plan.split_fits:
        info = split_fit.info()
        sessions = codes(info.subject, info.session)
        if np.isin(sessions[split_fit.final.test], sessions[split_fit.final.train]).any():
            return True
    return False

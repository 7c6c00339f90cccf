"""Tables of a feature's own values: their mean in each class, and t tests between classes.

The columns of the feature are named by ``options.numbers``, and ``options.classes`` names the data's classes in
their order. Each row of the exhibit is one feature that learns nothing. ``published`` has a block for each row, and
in it one for each of the exhibit's subjects.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from statistics import median_low
from typing import Any

import numpy as np
from scipy import stats

from bcibench.core.data import Array
from bcibench.core.estimators import Feature
from bcibench.report.numbers import MISSING, number, p_value
from bcibench.report.parts import Cell, Table
from bcibench.runner.first_stage import apply_steps
from bcibench.studies.cells import Ask, label
from bcibench.studies.evidence import Evidence, Unmeasured
from bcibench.studies.exhibits.values import thesis_subjects
from bcibench.studies.findings import ComparisonRow, ExhibitOutput
from bcibench.studies.measure import NOT_COMPARABLE, Measurement, verdict
from bcibench.studies.study import Exhibit

DECIMALS = 4
MeasuredCell = tuple[Measurement, Cell] | None
ClassSamples = Sequence[Array]
"""One feature's values over the trials, for each class."""


@dataclass(frozen=True)
class Statistic:
    """What a table holds for each value of a feature: one entry per heading, from its samples and what is published."""

    metric: str
    headings: Sequence[str]
    compute: Callable[[ClassSamples, int, Sequence[float]], MeasuredCell]
    caption: str


def class_values(evidence: Evidence, ask: Ask, subject: str) -> list[Array]:
    """For each class, the feature's values (n_trials, n_values)."""
    method, trials = evidence.method(ask), evidence.trials(ask, subject)
    if not isinstance(method.feature, Feature) or method.feature.learns:
        raise Unmeasured("Its feature depends on the training trials, so a trial has no one value.")
    assert evidence.cache is not None
    values = method.feature.transform_prepared(apply_steps(method.feature.steps(), trials.X, evidence.cache))
    return [values[trials.info.y == name] for name in method.dataset.class_names]


def mean_and_sd(sample: Array, published: Sequence[float], tolerance: float | None) -> MeasuredCell:
    """The interval is the mean ± a relative ``tolerance``, or Student's with the smaller of the two SDs.

    With the measured SD alone, a few wild trials would stretch it over any published mean.
    """
    mean, n = float(sample.mean()), len(sample)
    spread = float(sample.std(ddof=1)) if n > 1 else np.nan
    half = stats.t.ppf(0.975, n - 1) * min([spread, *published[1:]]) / n**0.5
    half = half if tolerance is None else tolerance * abs(mean)
    text = f"{number(mean, DECIMALS)} ± {number(spread, DECIMALS)}"
    return Measurement(mean, mean - half, mean + half, n), Cell(text, details=(f"n {n}",))


def t_test(first: Array, second: Array) -> MeasuredCell:
    """Paired by position, as far as both go; Welch's test on all trials is in small print."""
    n = min(len(first), len(second))
    if n < 2 or not np.ptp(first[:n] - second[:n]):
        return None
    paired = float(stats.ttest_1samp(first[:n] - second[:n], 0).pvalue)
    summaries = (value for sample in (first, second) for value in (sample.mean(), sample.std(ddof=1), len(sample)))
    welch = float(stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue)
    return Measurement(paired, n=n), Cell(p_value(paired), details=(f"Welch {p_value(welch)}", f"n {n}"))


def means(exhibit: Exhibit, evidence: Evidence) -> Iterator[ExhibitOutput]:
    """Each published entry is ``[mean, sd]``. With ``options.tolerance`` a mean must agree to that share."""
    tolerance = exhibit.options.get("tolerance")
    within = "its 95% interval, by the smaller SD" if tolerance is None else f"{tolerance:.1%} of it"
    statistic = Statistic(
        "mean",
        exhibit.options["classes"],
        lambda samples, i, published: mean_and_sd(samples[i], published, tolerance) if i < len(samples) else None,
        f"Mean ± SD over n trials. On the original data a mean reproduces a published one within {within}.",
    )
    yield from _table(exhibit, evidence, statistic)


def t_tests(exhibit: Exhibit, evidence: Evidence) -> Iterator[ExhibitOutput]:
    names = exhibit.options["classes"]
    pairs = list(combinations(range(len(names)), 2))
    statistic = Statistic(
        "p",
        [f"{names[a]} / {names[b]}" for a, b in pairs],
        lambda samples, i, _: t_test(*(samples[k] for k in pairs[i])) if pairs[i][1] < len(samples) else None,
        "Two-sided p, uncorrected, of the t test that pairs trials by their number, and of Welch's, which does not.",
    )
    yield from _table(exhibit, evidence, statistic)


def median_choice(ask: Ask, evidence: Evidence) -> Measurement | None:
    """The lower median of a chosen parameter: a mean over a logarithmic grid would show only the largest."""
    scores = evidence.scores(ask)
    return Measurement(float(median_low(scores[ask.metric]))) if ask.metric in scores else None


def _table(exhibit: Exhibit, evidence: Evidence, statistic: Statistic) -> Iterator[ExhibitOutput]:
    named, theirs = evidence.grid(exhibit).named(), thesis_subjects(exhibit, evidence)
    rows: list[list[Cell | str]] = []
    rules: list[int] = []
    for (name, ask), blocks in zip(named.items(), exhibit.spec["published"], strict=True):
        chosen, published = evidence.chosen(ask), dict(zip(theirs, blocks, strict=True))
        origin, numbers = chosen.option.origin, exhibit.options["numbers"]
        ours = {s if origin == "original" else f"{origin} {s}": class_values(evidence, ask, s) for s in chosen.subjects}
        if any(values[0].shape[1] != len(numbers) for values in ours.values()):
            raise Unmeasured(f"Its feature no longer has {len(numbers)} values.")
        for subject in dict.fromkeys([*published, *ours]):
            if rows:
                rules.append(len(rows))
            lines: dict[tuple[Any, str], list[Cell | str]] = {}
            for (row, own), (column, heading) in product(enumerate(numbers), enumerate(statistic.headings)):
                given = np.atleast_1d(published[subject][row][column]).tolist() if subject in published else []
                found = statistic.compute([values[:, row] for values in ours.get(subject, [])], column, given)
                measure, value = found[0] if found else None, given[0] if given else None
                outcome = verdict(value, measure, decimals=DECIMALS, comparable=evidence.faithful)
                if given:
                    lines.setdefault((own, "published"), []).append(" ± ".join(number(x, DECIMALS) for x in given))
                if subject in ours:
                    lines.setdefault((own, "measured"), []).append(_judged(found[1], outcome) if found else MISSING)
                if given or measure:
                    known = ComparisonRow(label(name, own, heading), subject, value, None, origin, "clean", outcome)
                    yield replace(known, metric=statistic.metric, **_columns(measure))
            row_name = label(name, f"S{subject}" if subject.isdigit() else subject)
            for position, ((own, source), cells) in enumerate(lines.items()):
                rows.append([row_name if position == 0 else "", str(own), source, *cells])
    classes = evidence.method(next(iter(named.values()))).dataset.class_names
    stand_for = "" if origin == "original" else f"The measured classes are {', '.join(classes)}."
    caption = " ".join(filter(None, [evidence.source([*named.values()]), stand_for, statistic.caption, exhibit.note]))
    header = ["subject", exhibit.options.get("of", "mode"), "source", *statistic.headings]
    yield Table(exhibit.name, exhibit.title, caption, header, rows, n_labels=3, rules=rules)


def _columns(measure: Measurement | None) -> dict[str, Any]:
    return {"measured": measure.value, "low": measure.low, "high": measure.high, "n": measure.n} if measure else {}


def _judged(cell: Cell, outcome: str) -> Cell:
    return cell if outcome == NOT_COMPARABLE else Cell(cell.text, details=(*cell.details, outcome))

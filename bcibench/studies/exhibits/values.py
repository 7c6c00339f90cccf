"""A table of the thesis in its own layout, with published and measured values side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from bcibench.core.errors import require
from bcibench.report.numbers import MISSING, metric_of, number
from bcibench.report.parts import Cell, Table
from bcibench.studies.cells import Ask, CellGrid, label
from bcibench.studies.evidence import Evidence
from bcibench.studies.findings import ComparisonRow, ExhibitOutput
from bcibench.studies.measure import NOT_COMPARABLE, Measurement, verdict
from bcibench.studies.study import Exhibit

MEAN = "mean"
PublishedValues = dict[tuple[Any, Any, str], float]
"""By row, column and subject; an axis that is the subjects has the empty name."""


@dataclass(frozen=True)
class SubjectEntry:
    """An entry of the subjects' axis. A stand-in's subject 1 is not the thesis's, and has an entry of its own."""

    heading: str
    key: str
    """In ``comparison.csv``, and among the published values."""
    measured_as: str | None = None
    measured: bool = True


@dataclass(frozen=True)
class CellValue:
    """One cell, by line: published, measured, as_published."""

    lines: Mapping[str, Cell]
    rows: Sequence[ComparisonRow]
    gain: float | None
    """Of the leaking protocol over the clean one."""


def thesis_subjects(exhibit: Exhibit, evidence: Evidence) -> list[str]:
    return [str(subject) for subject in exhibit.spec.get("subjects", evidence.study.subjects)]


def published_values(grid: CellGrid, subjects: Sequence[str]) -> PublishedValues:
    """The ``published`` matrix by cell. Along the subjects, one more value than there are subjects is their mean."""
    matrix = grid.exhibit.spec.get("published")
    if matrix is None:
        return {}
    axes = {"rows": list(grid.rows), "columns": list(grid.columns)}
    if axis := grid.subject_axis:
        size = len(matrix if axis == "rows" else matrix[0])
        axes[axis] = [*subjects, MEAN][: max(size, len(subjects))]
    require(
        len(matrix) == len(axes["rows"]) and all(len(row) == len(axes["columns"]) for row in matrix),
        f"{grid.exhibit.title}: published must have {len(axes['rows'])} rows of {len(axes['columns'])} values.",
    )
    keys = {"rows": lambda r, c: ("", c, r), "columns": lambda r, c: (r, "", c), None: lambda r, c: (r, c, MEAN)}
    return {
        keys[axis](row, column): value
        for row, values in zip(axes["rows"], matrix, strict=True)
        for column, value in zip(axes["columns"], values, strict=True)
        if value is not None
    }


def values(exhibit: Exhibit, evidence: Evidence) -> Iterator[ExhibitOutput]:
    grid, theirs = evidence.grid(exhibit), thesis_subjects(exhibit, evidence)
    asks, published = grid.cells(), published_values(grid, theirs)
    live = [ask for ask in asks.values() if not ask.quoted]
    bands = _subject_bands(grid, evidence, live, theirs if published else [])
    subjects = dict.fromkeys(subject for band in bands for subject in band)
    cells = {}
    for (row, column), ask in asks.items():
        own = {key[2]: value for key, value in published.items() if key[:2] == (row, column)}
        for subject in subjects:
            cells[row, column, subject] = _value(evidence, ask, label(row, column), subject, theirs, own)
    units = dict.fromkeys(_unit(evidence, ask) for ask in asks.values() if not ask.compute)
    caption = [evidence.source(live)]
    if units:
        caption.append(f"Values are {', '.join(units)}; small print has the 95% interval, the test decisions n, and κ.")
    if published and not any(subject == MEAN for *_, subject in published):
        caption.append("The thesis prints no mean here; the one shown is that of its values.")
    if _apart(bands):
        caption.append("The published subjects are other people than the measured ones.")
    means = [value for (*_, subject), value in cells.items() if subject.key == MEAN]
    caption.append(_leak_sentence(evidence, live, [value.gain for value in means if value.gain is not None]))
    if any(map(evidence.lacks, live)):
        caption.append("Where nothing is measured, these data have no counterpart.")
    caption.append(exhibit.note)
    yield _layout(grid, bands, cells, " ".join(filter(None, caption)))
    yield from (row for value in cells.values() for row in value.rows)


def _unit(evidence: Evidence, ask: Ask) -> str:
    name = metric_of(ask.metric).name
    if evidence.scale(ask) == 100:
        name += " (%)"
    return f"differences of {name}" if ask.minus is not None else name


def _subject_bands(
    grid: CellGrid, evidence: Evidence, live: Sequence[Ask], theirs: Sequence[str]
) -> list[list[SubjectEntry]]:
    mean = SubjectEntry(MEAN, MEAN)
    if not grid.subject_axis:
        return [[mean]]
    if not live:
        return [[*(SubjectEntry(_heading(name), name) for name in theirs), mean]]
    chosen = evidence.chosen(live[0])
    if chosen.option.origin == "original":
        return [
            [*(SubjectEntry(_heading(name), name, name) for name in dict.fromkeys([*theirs, *chosen.subjects])), mean]
        ]
    ours = [SubjectEntry(_heading(name), f"{chosen.option.origin} {name}", name) for name in chosen.subjects]
    first = [*(SubjectEntry(_heading(name), name, measured=False) for name in theirs), mean]
    return [first, [*ours, mean]] if theirs else [[*ours, mean]]


def _apart(bands: Sequence[Sequence[SubjectEntry]]) -> bool:
    return len(bands) > 1


def _heading(subject: str) -> str:
    return f"S{subject}" if subject.isdigit() else subject


def _decimals(published: Sequence[float]) -> int:
    return max((getattr(value, "decimals", 0) for value in published), default=0)


def _value(
    evidence: Evidence, ask: Ask, name: str, subject: SubjectEntry, theirs: Sequence[str], own: Mapping[str, float]
) -> CellValue:
    decimals, published, lines = _decimals(list(own.values())), own.get(subject.key), {}
    if published is not None:
        lines["published"] = Cell(number(published, decimals))
    elif subject.key == MEAN and own and len(own) == len(theirs):
        published = round(float(np.mean(list(own.values()))), decimals + 1)
        lines["published"] = Cell(number(published, decimals + 1))
    data = "quoted" if ask.quoted else evidence.chosen(ask).option.origin
    # A cell that names the thesis's own subjects has no counterpart in other data.
    measurable = subject.measured and not ask.quoted and (ask.subject is None or data == "original")
    rows, measures = [], []
    for variant in filter(None, [ask, ask.leaky]) if measurable else []:
        variant = variant if subject.measured_as is None else replace(variant, subject=subject.measured_as)
        if (measure := evidence.measure(variant)) is None:
            continue
        outcome = verdict(published, measure, decimals=decimals, comparable=evidence.comparable(variant, theirs))
        protocol = "as_published" if evidence.leaks(variant) else "clean"
        places = max(decimals, 1 if evidence.scale(ask) == 100 and not ask.compute else 2)
        lines["measured" if protocol == "clean" else protocol] = _cell(measure, places, outcome)
        spread = (measure.low, measure.high, measure.n, measure.kappa)
        how = (ask.metric, bool(evidence.adapting([variant])))
        rows.append(ComparisonRow(name, subject.key, published, measure.value, data, protocol, outcome, *spread, *how))
        measures.append(measure.value)
    if not rows and published is not None:
        rows.append(ComparisonRow(name, subject.key, published, None, data, "clean", NOT_COMPARABLE, metric=ask.metric))
    return CellValue(lines, rows, measures[1] - measures[0] if len(measures) == 2 else None)


def _cell(measure: Measurement, decimals: int, outcome: str) -> Cell:
    if not measure.low < measure.high and float(measure.value).is_integer():
        decimals = 0
    short = max(0, decimals - 1) if abs(measure.high) > 5 or abs(measure.low) > 5 else decimals
    details = []
    if measure.low < measure.high:
        details.append(f"{number(measure.low, short)} to {number(measure.high, short)}")
        if measure.n:
            details.append(f"n {measure.n}")
    if measure.kappa is not None:
        details.append(f"κ {number(measure.kappa, 2)}")
    if outcome != NOT_COMPARABLE:
        details.append(outcome)
    return Cell(number(measure.value, decimals), details=tuple(details))


def _leak_sentence(evidence: Evidence, asks: Sequence[Ask], gains: Sequence[float]) -> str:
    phrases = dict.fromkeys(phrase for ask in asks for phrase in evidence.leaks(ask.leaky or ask))
    effect = f"; here that moves the values by {np.mean(gains):+.2f} on average" if gains else ""
    return f"Under as_published, {', and '.join(phrases)}{effect}." if phrases else ""


def _layout(
    grid: CellGrid,
    bands: Sequence[Sequence[SubjectEntry]],
    cells: Mapping[tuple[Any, Any, Any], CellValue],
    caption: str,
) -> Table:
    rows: list[list[Cell | str]] = []
    rules: list[int] = []

    def add(name: str, group: Sequence[CellValue | None], lines: Sequence[str]) -> None:
        shown = [line for line in lines if any(value and line in value.lines for value in group)]
        if _apart(bands) and len(lines) > 1 and shown == ["published"]:
            return
        if rows and len(shown) > 1:
            rules.append(len(rows))
        for line in shown:
            gap = "" if line == "published" else MISSING
            texts = [value.lines.get(line, gap) if value else "" for value in group]
            rows.append([name if line == shown[0] else "", line, *texts])

    all_lines = ("published", "measured", "as_published")
    lines_of = [all_lines[:1], all_lines] if _apart(bands) else [all_lines]
    header = [str(column) or "value" for column in grid.columns]
    for position, (band, lines) in enumerate(zip(bands, lines_of, strict=True)):
        if position > 0:
            rules.append(len(rows))
        if grid.subject_axis == "columns":
            width = max(map(len, bands)) - 1
            padded = [*(subject for subject, _ in zip_longest(band[:-1], range(width))), band[-1]]
            headings = [subject.heading if subject else "" for subject in padded]
            if position:
                rows.append(["", "", *(Cell(text, bold=True) for text in headings)])
                rules.append(len(rows))
            else:
                header = headings
            for row in grid.rows:
                add(str(row), [cells.get((row, "", subject)) for subject in padded], lines)
        else:
            for row, subject in ((row, subject) for row in grid.rows for subject in band):
                name = subject.heading if grid.subject_axis else str(row)
                add(name, [cells[row, column, subject] for column in grid.columns], lines)
    first = "subject" if grid.subject_axis == "rows" else "method"
    exhibit = grid.exhibit
    return Table(exhibit.name, exhibit.title, caption, [first, "source", *header], rows, n_labels=2, rules=rules)

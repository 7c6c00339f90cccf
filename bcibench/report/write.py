"""The report of a run, or of a comparison of runs."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import pandas as pd

from bcibench.report import tables
from bcibench.report.analysis import Analysis, analyse, finding
from bcibench.report.comparison import MethodResult
from bcibench.report.numbers import metric_of, p_equals
from bcibench.report.page import write_page
from bcibench.report.parts import Page, Part, Section
from bcibench.results.files import write_csv
from bcibench.stats.anova import Effect
from bcibench.stats.paired import CORRECTIONS, Correction, Pair


@dataclass(frozen=True)
class Report:
    folder: Path
    analyses: Sequence[Analysis]
    warnings: Sequence[str]
    notes: Sequence[str]

    @property
    def page(self) -> Path:
        return self.folder / "report.html"

    @property
    def anova(self) -> pd.DataFrame:
        """One row per effect, as in ``anova.csv``."""
        rows = [asdict(effect) | _about(analysis) for analysis in self.analyses for effect in analysis.effects]
        return pd.DataFrame(rows, columns=[*(field.name for field in fields(Effect)), "metric", "data"])

    @property
    def posthoc(self) -> pd.DataFrame:
        """One row per pair of methods, as in ``posthoc.csv``."""
        rows = [asdict(pair) | {"correction": a.correction} | _about(a) for a in self.analyses for pair in a.pairs]
        return pd.DataFrame(rows, columns=[*(field.name for field in fields(Pair)), "correction", "metric", "data"])


def _about(analysis: Analysis) -> dict[str, str]:
    return {"metric": analysis.metric, "data": analysis.methods[0].source}


def write_report(
    methods: Sequence[MethodResult],
    folder: Path,
    *,
    metric: str | None = None,
    correction: Correction = "holm",
    figures: bool = True,
    notes: Sequence[str] = (),
    failures: Iterable[tuple[str, str]] = (),
) -> Report:
    analyses = analyse(methods, metric=metric, correction=correction)
    warnings = [f"{name} failed, in whole or for some subjects: {error}" for name, error in failures]
    report = Report(folder, analyses, warnings + cautions(methods), notes)
    sections = []
    for number, analysis in enumerate(analyses, start=1):
        own = [Section("Scores", score_tables(analysis)), Section("Statistics", _statistics(analysis))]
        if figures:
            from bcibench.report.figures import pictures

            own.append(Section("Figures", pictures(analysis)))
        sections += [_numbered(section, number, analysis) if len(analyses) > 1 else section for section in own]
    sections += [Section("Notes", notes), Section("Methods", _methods(methods, analyses))]
    page = Page("Benchmark report", list(map(finding, analyses)), [s for s in sections if s.parts], report.warnings)
    write_csv(folder / "anova.csv", report.anova)
    write_csv(folder / "posthoc.csv", report.posthoc)
    write_page(page, folder)
    return report


def cautions(methods: Sequence[MethodResult]) -> list[str]:
    """What a reader must know before using the numbers."""
    records = [method.record for method in methods if method.record]
    sentences = []
    if any(record.data == "simulated" for record in records):
        sentences.append("The data are simulated: these numbers say nothing about real EEG.")
    if any(record.profile == "quick" for record in records):
        sentences.append("The quick profile uses coarse grids and fewer repeats. Use profile=full for a paper.")
    if any(record.uses_test_data for record in records):
        sentences.append("Marked methods adapt to unlabelled test data, which the others never see.")
    leaks = dict.fromkeys(phrase for record in records for phrase in record.as_published.values())
    return sentences + [f"Numbers marked as_published leak on purpose: {phrase}." for phrase in leaks]


def score_tables(analysis: Analysis) -> list[Part]:
    first = tables.method_table(analysis) if len(analysis.methods) == 1 else tables.summary_table(analysis)
    others = tables.other_scores_table(analysis)
    return [first, *(tables.subject_table(analysis, key) for key in analysis.metrics), *([others] if others else [])]


def _statistics(analysis: Analysis) -> list[Part]:
    metric, parts = metric_of(analysis.metric), list[Part](analysis.remarks)
    if analysis.effects:
        parts.append(tables.anova_table(analysis.effects, metric, analysis.source))
    if ranks := analysis.ranks:
        parts.append(
            f"Friedman's test over all methods, which assumes no normality: χ²({ranks.df}) = {ranks.chi2:.2f}, "
            f"{p_equals(ranks.p)}, Kendall's W = {ranks.kendall_w:.2f}."
        )
    if analysis.pairs:
        parts.append(tables.pairs_table(analysis.pairs, metric, analysis.correction, analysis.source))
    return parts


def _numbered(section: Section, number: int, analysis: Analysis) -> Section:
    parts = [part if isinstance(part, str) else replace(part, name=f"{part.name}_{number}") for part in section.parts]
    return Section(f"{section.title}: {analysis.methods[0].source}", parts)


def _methods(methods: Sequence[MethodResult], analyses: Sequence[Analysis]) -> list[Part]:
    """What all methods share as one paragraph, then what each has of its own."""
    sentences = {m.name: m.record.description.removesuffix(".").split(". ") for m in methods if m.record}
    shared = [text for text in next(iter(sentences.values()), []) if all(text in own for own in sentences.values())]
    own = {name: [text for text in texts if text not in shared] for name, texts in sentences.items()}
    if len(sentences) < len(methods):
        shared.append("Scores from a table were taken as given, and paired by the subjects' names")
    if sentences:
        shared.append("A subject's score is the mean over that subject's splits")
    if any(analysis.effects for analysis in analyses):
        shared.append(
            "Methods were compared by repeated-measures ANOVA with the subject as the unit and the Greenhouse-Geisser "
            "correction, and in pairs by t and Wilcoxon tests with the "
            f"{CORRECTIONS[analyses[0].correction]} correction"
        )
    return [". ".join(shared) + ".", *(f"{name}. {'. '.join(texts)}." for name, texts in own.items() if texts)]

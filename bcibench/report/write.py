"""The report of a run, or of a comparison of runs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import pandas as pd

from bcibench.core.errors import listing
from bcibench.execution.cache import Cache
from bcibench.report import letters, methods_text, tables
from bcibench.report.across import (
    Across,
    across_finding,
    compare_across,
    datasets_table,
    effects_table,
    meta_frame,
    meta_table,
)
from bcibench.report.analysis import Analysis, Choices, analyse
from bcibench.report.comparison import MethodResult, pool
from bcibench.report.drawings import pictures_of
from bcibench.report.finding import finding
from bcibench.report.names import with_titles
from bcibench.report.numbers import p_equals
from bcibench.report.page import write_page
from bcibench.report.parts import Folded, Page, Part, Picture, Section, Table
from bcibench.results.files import is_read_only, write_csv
from bcibench.stats.anova import Effect
from bcibench.stats.paired import Pair

SUBJECT_COLUMNS = [
    "method",
    "subject",
    "n_trials",
    "accuracy",
    "balanced_accuracy",
    "kappa",
    "auc",
    "itr",
    "chance_threshold",
]
"""Those that ``subjects.csv`` starts with."""
POWER_COLUMNS = ("detectable", "detectable_corrected")
EQUIVALENCE_COLUMNS = ("p_equivalence", "p_equivalence_corrected", "margin")


@dataclass(frozen=True)
class Report:
    folder: Path
    analyses: Sequence[Analysis]
    warnings: Sequence[str]
    notes: Sequence[str]
    across: Across | None = None
    is_written: bool = False

    @property
    def page(self) -> Path:
        return self.folder / "report.html"

    @property
    def subjects(self) -> pd.DataFrame:
        """One row per method and subject, as in ``subjects.csv``."""
        tables = []
        for analysis in self.analyses:
            for method in analysis.methods:
                table = method.scores.assign(**method.columns)
                if method.record:
                    table["n_trials"] = method.predictions.groupby("subject")["trial"].nunique()
                    table["chance_threshold"] = analysis.thresholds[method.label].of_subjects
                tables.append(table)
        rows = pd.concat(tables).rename_axis("subject").reset_index()
        further = [name for name in rows if name not in (*SUBJECT_COLUMNS, "data", "marks")]
        return rows.reindex(columns=[*SUBJECT_COLUMNS, *further, "data", "marks"]).astype({"n_trials": "Int64"})

    @property
    def speller(self) -> pd.DataFrame:
        """One row per method, subject and number of repetitions, as in ``speller.csv``. Only a speller has rows."""
        return letters.speller_rows(self.analyses)

    @property
    def anova(self) -> pd.DataFrame:
        """One row per effect, as in ``anova.csv``."""
        rows = [asdict(effect) | _about(analysis) for analysis in self.analyses for effect in analysis.effects]
        return pd.DataFrame(rows, columns=[*(field.name for field in fields(Effect)), "metric", "data"])

    @property
    def posthoc(self) -> pd.DataFrame:
        """One row per pair of methods, as in ``posthoc.csv``."""
        rows = []
        for analysis in self.analyses:
            about = {"correction": analysis.correction, "margin": analysis.margin} | _about(analysis)
            names = analysis.identifiers
            for pair in analysis.pairs:
                rows.append(vars(pair) | about | {"first": names[pair.first], "second": names[pair.second]})
        first = [field.name for field in fields(Pair) if field.name not in POWER_COLUMNS + EQUIVALENCE_COLUMNS]
        last = POWER_COLUMNS if self.analyses[0].margin is None else POWER_COLUMNS + EQUIVALENCE_COLUMNS
        return pd.DataFrame(rows, columns=[*first, "correction", "metric", "data", *last])

    @property
    def meta_analysis(self) -> pd.DataFrame:
        """As in ``meta_analysis.csv``. It has rows only if methods were compared on several data sets."""
        return meta_frame(self.across)


def _about(analysis: Analysis) -> dict[str, str]:
    return {"metric": analysis.metric, "data": analysis.methods[0].source}


def write_report(
    methods: Sequence[MethodResult],
    folder: Path,
    choices: Choices,
    *,
    figures: bool = True,
    cache: Cache | None = None,
    notes: Sequence[str] = (),
    failures: Iterable[tuple[str, str]] = (),
) -> Report:
    """A folder that may only be read is left as it is, and the report says so."""
    report = make_report(methods, folder, choices, notes=notes, failures=failures)
    try:
        return save_report(report, figures=figures, cache=cache)
    except OSError as error:
        if not is_read_only(error):
            raise
        return replace(report, notes=[*notes, f"{folder} is read-only, so the report in it was not written again."])


def make_report(
    methods: Sequence[MethodResult],
    folder: Path,
    choices: Choices,
    *,
    notes: Sequence[str],
    failures: Iterable[tuple[str, str]] = (),
) -> Report:
    """All of the statistics, with nothing written yet."""
    analyses = analyse(with_titles(pool(methods)), choices)
    methods = with_titles(methods)
    across = compare_across(methods, choices)
    if across is None and len(analyses) > 1:
        notes = [*notes, "The data sets have no kind of score in common, so nothing is compared across them."]
    warnings = [f"{name} failed for some or all subjects: {error}" for name, error in failures]
    return Report(folder, analyses, warnings + cautions(methods), notes, across)


def save_report(report: Report, *, figures: bool, cache: Cache | None = None) -> Report:
    write_csv(report.folder / "subjects.csv", report.subjects)
    write_csv(report.folder / "anova.csv", report.anova)
    write_csv(report.folder / "posthoc.csv", report.posthoc)
    if len(speller := report.speller):
        write_csv(report.folder / "speller.csv", speller)
    if report.across:
        write_csv(report.folder / "meta_analysis.csv", report.meta_analysis)
    paragraphs = methods_text.paragraphs(report.analyses, report.across)
    methods_text.write_files(paragraphs, report.folder)
    lead, sections = _results(report, figures=figures, cache=cache)
    where = "The files methods.md, methods.tex and references.bib have this text for a paper."
    sections.append(Section("", [Folded("Methods", [*methods_text.as_plain_text(paragraphs), where])]))
    page = Page("Benchmark report", lead, sections, report.warnings, report.notes, has_contents=False)
    write_page(page, report.folder)
    return replace(report, is_written=True)


def _results(report: Report, *, figures: bool, cache: Cache | None) -> tuple[list[str], list[Section]]:
    """The sentences at the top of the page, and the sections below them."""
    across, lead, sections = report.across, [], []
    if across:
        lead.append(across_finding(across))
        sections.append(Section("", _prepared(_across(across, figures=figures), across.identifiers)))
    is_alone = len(report.analyses) == 1
    for number, analysis in enumerate(report.analyses, start=1):
        identifiers = analysis.identifiers
        for label, identifier in analysis.identifiers.items():
            identifiers[tables.CHANCE_OF_METHOD.format(label)] = tables.CHANCE_OF_METHOD.format(identifier)
        made = pictures_of(analysis, cache) if figures else []
        parts = _prepared(_parts(analysis, made), identifiers, suffix="" if is_alone else f"_{number}")
        if across and across.pairs and not is_alone:
            sections.append(Section("", [Folded(f"Results on {analysis.data}", [finding(analysis), *parts])]))
        else:
            lead.append(finding(analysis))
            sections.append(Section("" if is_alone and not across else f"Results on {analysis.data}", parts))
    return lead, sections


def _parts(analysis: Analysis, pictures: Sequence[Picture]) -> list[Part]:
    """The summary and one figure, and then everything else, folded."""
    summary, drawn = tables.summary_table(analysis), list[Part](pictures)
    opening = tables.of_the_best(summary, analysis)
    has_patterns = any(len(method.patterns) for method in analysis.methods)
    if pictures and has_patterns and "patterns" not in [picture.name for picture in pictures]:
        drawn.append(
            "Spatial patterns are drawn only for the best methods, and only if four channels have names from the "
            "10-10 system. The file patterns.csv has all of them."
        )
    scores = [] if opening is summary else [summary]
    if len(analysis.methods) == 1:
        scores.append(tables.method_table(analysis))
    scores += [tables.subject_table(analysis, key) for key in analysis.metrics]
    folded: dict[str, Sequence[Part | None]] = {
        "All scores": [letters.letters_table(analysis), *scores, tables.other_scores_table(analysis)],
        "Statistics": _statistics(analysis),
        "More figures": drawn[1:],
        "Computation time": [tables.cost_table(analysis)],
    }
    parts: list[Part] = [opening, *analysis.remarks]
    if overview := letters.letters_overview(analysis):
        parts.append(overview)
    parts += drawn[:1]
    for title, inner in folded.items():
        if any(inner):
            parts.append(Folded(title, [part for part in inner if part]))
    return parts


def _across(across: Across, *, figures: bool) -> list[Part]:
    parts: list[Part] = [datasets_table(across), *across.remarks]
    if not across.pairs:
        return parts
    if figures and across.lead_of(across.focus):
        from bcibench.report.figures import forest_picture

        parts.append(forest_picture(across))
    return [*parts, Folded("Meta-analysis", [meta_table(across), effects_table(across)])]


def _prepared(parts: Sequence[Part], identifiers: Mapping[str, str], *, suffix: str = "") -> list[Part]:
    """The parts with the ``identifiers`` for their CSV files, and a ``suffix`` after the names of their files."""
    prepared = []
    for part in parts:
        if isinstance(part, Folded):
            part = replace(part, parts=_prepared(part.parts, identifiers, suffix=suffix))
        if isinstance(part, Table):
            part = replace(part, identifiers=identifiers)
        if isinstance(part, Table | Picture) and part.name:
            part = replace(part, name=part.name + suffix)
        prepared.append(part)
    return prepared


def cautions(methods: Sequence[MethodResult]) -> list[str]:
    """What a reader must know before using the numbers."""
    records = [method.record for method in methods if method.record]
    sentences = []
    simulated = [method.data_label for method in methods if method.record and method.record.data == "simulated"]
    if simulated and len(simulated) == len(methods):
        sentences.append("The data are simulated: these numbers say nothing about real EEG.")
    elif simulated:
        names = listing(dict.fromkeys(simulated))
        sentences.append(f"Some of the data are simulated ({names}): their numbers say nothing about real EEG.")
    if any(record.profile == "quick" for record in records):
        sentences.append("The quick profile uses coarse grids and fewer repeats. Use profile=full for a paper.")
    if any(record.uses_test_data for record in records):
        sentences.append("Marked methods adapt to unlabelled test data, which the others never see.")
    if any(record.pretrained for record in records):
        sentences.append("Marked methods have a pretrained part. Their scores hold only if it never saw these trials.")
    leaks = dict.fromkeys(phrase for record in records for phrase in record.as_published.values())
    return sentences + [f"Numbers marked as_published leak on purpose: {phrase}." for phrase in leaks]


def _statistics(analysis: Analysis) -> list[Part]:
    metric, parts = analysis.format(), list[Part]()
    if analysis.effects:
        parts.append(tables.anova_table(analysis.effects, metric, analysis.source))
    if ranks := analysis.ranks:
        parts.append(
            f"Friedman's test over all methods, which assumes no normality: χ²({ranks.df}) = {ranks.chi2:.2f}, "
            f"{p_equals(ranks.p)}, Kendall's W = {ranks.kendall_w:.2f}."
        )
    if analysis.pairs:
        parts.append(tables.paired_tests_table(analysis))
    return parts

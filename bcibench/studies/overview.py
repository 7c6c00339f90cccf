"""One report, and one table of every compared value, for all the studies of a reproduction."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path

import pandas as pd

from bcibench.report.numbers import MISSING, number, p_value
from bcibench.report.page import write_page
from bcibench.report.parts import Cell, Page, Part, Section, Table
from bcibench.results.files import write_csv
from bcibench.studies.evidence import Evidence
from bcibench.studies.execute import StudyResult
from bcibench.studies.findings import Claim, ComparisonRow
from bcibench.studies.measure import DIFFERS, NOT_COMPARABLE, REPRODUCED, RULE

ONLY_LEAKING = "only as_published"
VERDICTS = (REPRODUCED, ONLY_LEAKING, DIFFERS, NOT_COMPARABLE)


def write_overview(results: Sequence[StudyResult], folder: Path) -> Page:
    compared = [
        {"study": exhibit.study, "table": exhibit.number} | asdict(row) for o in results for exhibit, row in o.compared
    ]
    claims = [{"study": _name(result)} | asdict(claim) for result in results for claim in result.claims]
    for name, rows, first, kind in (
        ("comparison", compared, ["study", "table"], ComparisonRow),
        ("claims", claims, ["study"], Claim),
    ):
        table = pd.DataFrame(rows, columns=[*first, *(entry.name for entry in fields(kind))])
        write_csv(folder / f"{name}.csv", table.astype({"n": "Int64"}).round(6))
    overview: list[Part] = [overview_table(results), RULE]
    sections = [Section("Overview", overview), *(Section(_name(result), _parts(result)) for result in results)]
    page = Page("Published results, measured again", [headline(results)], sections, warnings(results))
    write_page(page, folder)
    return page


def _name(result: StudyResult) -> str:
    return result.plan.evidence.study.name


def _verdicts(result: StudyResult) -> Counter[str]:
    """One for each published value: the best that either protocol earns."""
    earned: dict[tuple[str, str, str], list[str]] = {}
    for exhibit, row in result.compared:
        if row.published is not None:
            leaky = row.verdict == REPRODUCED and row.protocol != "clean"
            earned.setdefault((exhibit.name, row.method, row.subject), []).append(
                ONLY_LEAKING if leaky else row.verdict
            )
    return Counter(min(verdicts, key=VERDICTS.index) for verdicts in earned.values())


def headline(results: Sequence[StudyResult]) -> str:
    counts = sum(map(_verdicts, results), Counter[str]())
    if counts[NOT_COMPARABLE] == counts.total():
        return (
            "Every published value here is not comparable, so none is confirmed or refuted: a verdict needs the "
            "thesis's original data and the full profile."
        )
    return (
        f"Of the published values, {counts[REPRODUCED]} are reproduced, {counts[ONLY_LEAKING]} are reproduced only "
        f"under a protocol that leaks, {counts[DIFFERS]} differ, and {counts[NOT_COMPARABLE]} are not comparable."
    )


def warnings(results: Sequence[StudyResult]) -> list[str]:
    evidence = [result.plan.evidence for result in results]
    origins = {chosen.option.origin for each in evidence for chosen in each.data.values()}
    sentences = []
    if "simulated" in origins:
        sentences.append("Simulated data say nothing about real EEG, or about a thesis's claims.")
    if "stand-in" in origins:
        sentences.append("Stand-ins are real recordings of other people: they test a thesis's claims, not its numbers.")
    if evidence[0].profile == "quick":
        sentences.append("The quick profile uses coarse grids and fewer repeats.")
    elif evidence[0].overridden:
        sentences.append("Overrides changed the studies' methods, so no value is comparable.")
    for each in evidence:
        if each.replacement_notes:
            sentences.append(f"{each.study.name}: {replacement_warning(each)}")
    return sentences + [f"{_name(result)}: {problem}" for result in results for problem in result.problems]


def replacement_warning(evidence: Evidence) -> str:
    notes = " ".join(evidence.replacement_notes)
    return f"{notes} So these are not the published methods: no value is comparable, and no claim is tested as made."


def overview_table(results: Sequence[StudyResult]) -> Table:
    rows = []
    for result in results:
        origins = dict.fromkeys(chosen.option.origin for chosen in result.plan.evidence.data.values())
        counts, clean = (
            _verdicts(result),
            Counter(claim.outcome for claim in result.claims if claim.protocol == "clean"),
        )
        claims = ", ".join(f"{count} {outcome}" for outcome, count in clean.items()) or MISSING
        rows.append([_name(result), " and ".join(origins) or "skipped", claims, *(str(counts[v]) for v in VERDICTS)])
    caption = "Claims are tested under clean protocols. The last four columns count published values."
    return Table("overview", "The studies", caption, ["study", "data", "claims", *VERDICTS], rows, n_labels=3)


def claims_table(result: StudyResult) -> Table:
    rows: list[list[Cell | str]] = []
    for c in result.claims:
        decimals = 1 if c.metric.endswith("(%)") else 3
        interval = MISSING if c.low is None else f"{number(c.low, decimals)} to {number(c.high, decimals)}"
        numbers = [number(c.difference, decimals), interval, str(c.n), p_value(c.p_t), p_value(c.p_wilcoxon)]
        rows.append([c.claim, c.data, c.protocol, Cell(c.outcome, bold=True), *numbers])
    caption = (
        f"Differences of {', '.join(dict.fromkeys(claim.metric for claim in result.claims))}, paired by subject. A "
        "claim holds, or is reversed, if the two-sided paired t test gives p < 0.05, with no correction between "
        "claims. 'Not shown' is no evidence against it."
    )
    evidence = result.plan.evidence
    made = {claim.claim for claim in result.claims}
    asks = [ask for e in result.plan.exhibits if e.title in made for ask in evidence.grid(e).cells().values()]
    caption = f"{evidence.source(asks)} {caption}"
    header = ["claim", "data", "protocol", "outcome", "difference", "95% interval", "n", "p (t)", "p (Wilcoxon)"]
    return Table(f"{_name(result)}_claims", f"Claims of {_name(result)}", caption, header, rows, n_labels=4)


def _parts(result: StudyResult) -> list[Part]:
    evidence = result.plan.evidence
    data = [f"Data ({slot}): {chosen.describe()}." for slot, chosen in evidence.data.items()]
    claims = [claims_table(result)] if result.claims else []
    notes = [f"Note: {text}" for text in result.notes]
    study = evidence.study
    return [f"{study.title}. {study.citation}", *data, *result.problems, *study.notes, *claims, *result.parts, *notes]

"""Which part of the signal a method uses, and what else in the recordings gives the class away."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from bcibench.core.errors import counted, listing, require
from bcibench.core.notes import merge_notes
from bcibench.diagnostics.bench import open_bench
from bcibench.diagnostics.controls import control_finding, control_verdict, plan_controls
from bcibench.diagnostics.findings import heading, percent, points
from bcibench.diagnostics.parts import REGIONS, Part, plan_ablation, score_parts
from bcibench.report.names import with_titles
from bcibench.results.files import write_csv, write_text
from bcibench.results.output_folder import new_folder
from bcibench.results.record import MethodRecord
from bcibench.runner.context import Progress, Settings, no_progress
from bcibench.runner.method import Method

TABLE = "explain.csv"
CAVEAT = (
    "A control shows what the recordings contain, and the parts show what the method uses. Neither proves where a "
    "signal comes from. These scores use the test trials, so a part that you choose from them will score too high."
)


@dataclass(frozen=True)
class Explanation:
    """The scores of one method."""

    name: str
    title: str
    record: MethodRecord
    metric: str
    whole: Part
    parts: list[Part]
    notes: list[str]

    def of_kind(self, kind: str) -> list[Part]:
        return [part for part in self.parts if part.kind == kind]

    @property
    def place(self) -> str:
        """What the parts of the kind ``region`` are."""
        name = self.of_kind("region")[0].name
        if name in self.whole.ch_names:
            return "channel"
        return "region" if name in REGIONS else "channel group"

    def verdict(self, part: Part) -> str:
        if part.kind == "control":
            return control_verdict(part, self.whole.score)
        if part.reason:
            return "skipped"
        return "above chance" if part.above_chance else "at chance"

    def table(self) -> pd.DataFrame:
        rows = []
        for part in (self.whole, *self.parts):
            row = {"method": self.name, "kind": part.kind, "part": part.name}
            scores = {"score": part.score, "low": part.low, "high": part.high, "verdict": self.verdict(part)}
            details = {"chance_threshold": part.threshold, "metric": self.metric, "reason": part.reason}
            rows.append({**row, **scores, **details, "channels": " ".join(part.ch_names)})
        return pd.DataFrame(rows).assign(data=self.record.data, marks="; ".join(self.record.marks()))

    def text(self, width: int = 100) -> str:
        whole = self.whole
        score = f"mean {self.metric.replace('_', ' ')}; the chance threshold is {percent(whole.threshold)}"
        lines = [*heading(f"Explanation of {self.title}", self.record), f"Score: {percent(whole.score)} ({score})"]
        lines += ["", "What does this method use?"]
        lines += [textwrap.fill(text, width, break_on_hyphens=False) for text in (*self._uses(), *self._skipped())]
        lines += ["", "What else in these recordings gives the class away?"]
        for control in self.of_kind("control"):
            lines.append(control_finding(control, whole.score).paragraph(width, control.name.capitalize()))
        closing = [*(f"Note: {message}" for message in self.notes), CAVEAT]
        return "\n".join([*lines, "", *(textwrap.fill(line, width) for line in closing)])

    def _uses(self) -> list[str]:
        if not self.whole.above_chance:
            return ["The method is not above chance on the whole signal, so its parts explain nothing."]
        place, sentences = self.place, []
        for kind, noun in (("region", place), ("band", "band"), ("time", "stretch of the trial")):
            fitted = [part for part in self.of_kind(kind) if not part.reason]
            above = sorted((part for part in fitted if part.above_chance), key=lambda part: -part.score)
            if above:
                scores = listing((f"{part.name} ({percent(part.score)})" for part in above), most=6)
                sentences.append(
                    f"With one {noun} alone, it is above chance for {len(above)} of {len(fitted)}: {scores}."
                )
            elif fitted:
                sentences.append(f"With one {noun} alone, it is never above chance.")
        if without := [part for part in self.of_kind("without region") if not part.reason]:
            worst = min(without, key=lambda part: part.score)
            sentences.append(
                f"With one {place} left out, its lowest score is {percent(worst.score)}, without {worst.name}: "
                f"{points(worst.score - self.whole.score)}."
            )
        return sentences

    def _skipped(self) -> list[str]:
        return skipped_parts([part for part in self.parts if part.kind != "control"])


@dataclass(frozen=True, repr=False)
class Explained:
    """What ``bcibench.explain`` returns. ``table`` is ``explain.csv`` in the ``folder``, as a data frame."""

    folder: Path
    table: pd.DataFrame
    explanations: list[Explanation]

    def text(self, width: int = 100) -> str:
        return "\n\n".join(each.text(width) for each in self.explanations)

    def __repr__(self) -> str:
        return f"{self.text()}\n\nResults: {self.folder}"


def skipped_parts(parts: Sequence[Part]) -> list[str]:
    """One sentence for each reason."""
    by_reason: dict[str, list[str]] = {}
    for part in parts:
        if part.reason:
            name = f"all but {part.name}" if part.kind == "without region" else part.name
            by_reason.setdefault(part.reason, []).append(name)
    return [f"Skipped: {listing(names, most=6)}. {reason}" for reason, names in by_reason.items()]


def explain_method(method: Method, settings: Settings, progress: Progress = no_progress) -> Explanation:
    """A method that cannot run on the whole signal raises as in a run."""
    with open_bench(method, settings, progress) as bench:
        # Only these two scores have a chance threshold.
        asked = method.config.get("metric")
        metric = asked if asked in ("accuracy", "balanced_accuracy") else bench.record.main_score
        whole = Part(kind="whole", name="all", method=method, recipes={}, subjects=bench.subjects)
        whole = whole.scored(bench.own, metric)
        parts = [part for group in plan_ablation(bench) for part in score_parts(bench, group, metric)]
        parts += score_parts(bench, plan_controls(bench), metric)
    notes = merge_notes([*bench.context.notes, *bench.own.notes])
    title = with_titles([replace(bench.own.scored, factors=method.factors)])[0].title
    return Explanation(method.name, title, bench.record, metric, whole, parts, notes)


def planned_work(method: Method, settings: Settings, progress: Progress = no_progress) -> list[str]:
    """The lines of a dry run, which reads every part and fits nothing."""
    with open_bench(method, settings, progress) as bench:
        parts = [part for group in plan_ablation(bench) for part in group] + plan_controls(bench)
    n_whole = sum(split_fit.n_fits for split_fit in bench.plan.split_fits)
    lines, n_fits = [*heading(method.name, bench.record), f"  {'whole':<15}{counted(n_whole, 'fit')}"], n_whole
    for kind in dict.fromkeys(part.kind for part in parts if part.plan):
        plans = {part.name: part.plan for part in parts if part.kind == kind and part.plan}
        n_own = sum(split_fit.n_fits for plan in plans.values() for split_fit in plan.split_fits)
        lines.append(f"  {kind:<15}{counted(n_own, 'fit')}: {listing(plans)}")
        n_fits += n_own
    total = f"In total: {counted(n_fits, 'fit')}, or {n_fits / n_whole:.0f} times those of a run."
    notes = [f"Note: {message}" for message in merge_notes(bench.context.notes)]
    return [*lines, *skipped_parts(parts), *notes, f"{total} This was a dry run, so nothing was fitted."]


def write_explanations(methods: Sequence[Method], settings: Settings, progress: Progress = no_progress) -> Explained:
    """Write ``explain.csv``, ``explain.txt`` and one figure per method. Other files in the folder are left alone."""
    if (folder := settings.output) is not None:
        for path in (folder, *folder.parents):
            require(not path.is_file(), f"output={folder} cannot be a folder, since {path} is a file. Name a new one.")
        earlier = [path.name for path in folder.glob("explain[._]*")]
        require(not earlier, f"output={folder} already holds {listing(earlier)}. Remove that, or name another folder.")
    explanations = [explain_method(method, settings, progress) for method in methods]
    table = pd.concat([each.table() for each in explanations], ignore_index=True)
    explained = Explained(folder or new_folder("explain"), table, explanations)
    write_csv(explained.folder / TABLE, table)
    write_text(explained.folder / "explain.txt", explained.text() + "\n")
    if settings.figures:
        from bcibench.diagnostics.explain_figure import write_figure

        for number, explanation in enumerate(explanations, start=1):
            write_figure(explanation, explained.folder, "explain" if number == 1 else f"explain_{number}")
    return explained

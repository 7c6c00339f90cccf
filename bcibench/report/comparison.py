"""The methods that a report compares, from run folders or from a table of scores."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bcibench.report.numbers import Metric
from bcibench.results.folder import RunResult
from bcibench.results.letters import speller_scores
from bcibench.results.record import MethodRecord, with_folder
from bcibench.results.scores import SUMS, decisions, scored_times, subject_scores, tested_per_class, unit_weights
from bcibench.stats.chance import Guesses, chance_threshold, guesses_of, guesses_of_mean

SIDECARS = (".json", ".vhdr", ".vmrk", "channels.tsv", "electrodes.tsv", "events.tsv")
"""Files that describe a recording. Two people can have the same ones."""


class Chance(NamedTuple):
    of_subjects: pd.Series
    of_mean: float


@dataclass(frozen=True, kw_only=True)
class MethodResult:
    name: str
    scores: pd.DataFrame
    """Subjects × metrics."""
    source: str
    """Which data and which task. Only methods with the same source are paired."""
    title: str = ""
    """What tables, figures and text call it, in place of its ``name``."""
    data_title: str = ""
    """What they call its ``source``."""
    prefix: str = ""
    """The start of its name, such as ``folder: ``, if another input has a method of the same name."""
    people: str = ""
    """Which data, whatever the task. A user's table does not tell."""
    factors: Mapping[str, str] = field(default_factory=dict)
    path: Path = Path()
    """The run folder or the table that it was read from."""
    dataset: str = ""
    """The data set that a user's table names for these scores, if it names any."""
    formats: Mapping[str, Metric] = field(default_factory=dict)
    """How a user's table writes each metric."""
    record: MethodRecord | None = None
    """None for scores that come from a user's table, which also have none of what follows."""
    predictions: pd.DataFrame = field(default_factory=pd.DataFrame)
    splits: pd.DataFrame = field(default_factory=pd.DataFrame)
    search: pd.DataFrame = field(default_factory=pd.DataFrame)
    patterns: pd.DataFrame = field(default_factory=pd.DataFrame)
    timings: pd.DataFrame = field(default_factory=pd.DataFrame)
    training: pd.DataFrame = field(default_factory=pd.DataFrame)
    letters: pd.DataFrame = field(default_factory=pd.DataFrame)
    """For a speller: the scores per subject and number of repetitions."""
    checksums: frozenset[str] = frozenset()
    """Of the files that hold recordings."""
    versions: Mapping[str, str] = field(default_factory=dict)
    """Of the software that made the run."""

    @property
    def marks(self) -> str:
        """Those that belong beside its numbers, such as " [as_published]". A quick profile is left to the caption."""
        marks = [mark for mark in self.record.marks() if mark != "quick profile"] if self.record else []
        return f" [{', '.join(marks)}]" if marks else ""

    @property
    def label(self) -> str:
        """What people read."""
        return (self.title or self.name) + self.marks

    @property
    def identifier(self) -> str:
        """What stands for the ``label`` in CSV files."""
        return self.name + self.marks

    @property
    def columns(self) -> dict[str, str]:
        """What stands beside each of its numbers in ``subjects.csv`` and ``speller.csv``."""
        return {
            "method": self.name,
            "data": self.source,
            "marks": "; ".join(self.record.marks() if self.record else []),
        }

    @property
    def data_label(self) -> str:
        return self.data_title or self.source

    def scored_predictions(self) -> tuple[pd.DataFrame, list[str]]:
        """The rows that its scores come from, and its classes."""
        assert self.record is not None
        rows, window = decisions(self.predictions), self.record.score_window
        if window is not None:
            rows = rows[rows["time"].isin(scored_times(rows["time"], window))]
        return rows, self.record.classes

    def tested(self) -> pd.DataFrame:
        """Subjects × classes: the decisions of one repeat."""
        assert self.record is not None
        return tested_per_class(self.predictions).reindex(columns=self.record.classes, fill_value=0)

    def guesses(self, *, balanced: bool) -> dict[str, Guesses]:
        """For each subject, the independent guesses behind the accuracy or the balanced accuracy."""
        assert self.record is not None
        record, found = self.record, {}
        sums, n_repeats = unit_weights(self.predictions, record, balanced=balanced)
        sums = sums.unstack(fill_value=0)
        weights, squares, counts = (sums[key].reindex(columns=record.classes, fill_value=0).to_numpy() for key in SUMS)
        for subject, own in sums.groupby("subject").indices.items():
            repeats = int(n_repeats[subject])
            reuse = min(1, record.reuse.get(subject, 0) / repeats)
            found[subject] = guesses_of(weights[own], squares[own], counts[own].sum(), repeats=repeats, reuse=reuse)
        return found

    def chance(self, metric: str, *, mean_over: Collection[str] | None = None) -> Chance:
        """The thresholds of ``accuracy`` or ``balanced_accuracy``. By default the mean is over all subjects."""
        assert self.record is not None
        balanced = metric == "balanced_accuracy"
        guesses = self.guesses(balanced=balanced)
        averaged = [own for subject, own in guesses.items() if mean_over is None or subject in mean_over]
        of_mean = guesses_of_mean(averaged, subjects_reused=self.record.subjects_reused)
        thresholds = {subject: chance_threshold(own, balanced=balanced) for subject, own in guesses.items()}
        return Chance(pd.Series(thresholds), chance_threshold(of_mean, balanced=balanced))

    def of_splits(self, names: Collection[str]) -> "MethodResult":
        """The result of some splits alone. In a single one, no trial is used twice."""
        assert self.record is not None
        rows, splits = (table[table["split"].isin(names)] for table in (self.predictions, self.splits))
        record = replace(self.record, reuse={}) if len(names) == 1 else self.record
        return replace(
            self, predictions=rows, splits=splits, record=record, scores=subject_scores(rows, splits, record)
        )


def methods_of_run(result: RunResult) -> list[MethodResult]:
    tables = {
        "predictions": result.predictions,
        "splits": result.scores,
        "search": result.search,
        "patterns": result.patterns,
        "timings": result.timings,
        "training": result.training,
    }
    parts = {key: dict(list(table.groupby("method"))) if len(table) else {} for key, table in tables.items()}
    methods = []
    for name, record in result.methods.items():
        own: dict[str, Any] = {key: rows[name].dropna(axis=1, how="all") for key, rows in parts.items() if name in rows}
        own["letters"], of_letters = speller_scores(own["predictions"], record)
        scores = subject_scores(own["predictions"], own["splits"], record).join(of_letters)
        own["scores"] = scores.dropna(axis=1, how="all")
        own["source"] = f"{record.dataset} ({record.data})"
        own |= {"checksums": _data_checksums(result, record), "versions": result.provenance.get("versions", {})}
        methods.append(MethodResult(name=name, path=result.folder, factors=record.factors, record=record, **own))
    return tell_sources_apart(methods)


def _data_checksums(result: RunResult, record: MethodRecord) -> frozenset[str]:
    """A run stores them by the data set's title, and by its folder too if two of its folders have one title."""
    roots = {_own_root(other) for other in result.methods.values() if other.dataset == record.dataset}
    stored, files = result.provenance.get("checksums"), None
    if isinstance(stored, dict):
        by_title = stored.get(record.dataset) if len(roots) == 1 else None
        files = stored.get(with_folder(record.dataset, _own_root(record)), by_title)
    if not isinstance(files, dict):
        return frozenset()
    return frozenset(str(checksum) for name, checksum in files.items() if not name.lower().endswith(SIDECARS))


def _own_root(record: MethodRecord) -> str | None:
    """The folder of a user's own recordings, whose title has only the last part of that path."""
    dataset = record.config.get("dataset")
    is_own = isinstance(dataset, dict) and str(dataset.get("_target_")).endswith((".Arrays", ".Files"))
    return str(record.config["dataset"].get("root")) if is_own else None


def tell_sources_apart(methods: Sequence[MethodResult]) -> list[MethodResult]:
    """Give runs the same source only if they have the same data and the same classes.

    The folders ``one/eeg`` and ``two/eeg`` are two data sets, unless they hold some of the same files. Two runs
    whose data have one name, as those of ``evaluate`` have, are two data sets if their files and their labels differ.
    """
    runs = [(index, method.record) for index, method in enumerate(methods) if method.record]
    homes: dict[int, tuple[str, str | None]] = {}
    for index, record in runs:
        home = record.dataset, _own_root(record)
        for earlier, earlier_home in homes.items():
            if earlier_home[0] == home[0] and not methods[earlier].checksums.isdisjoint(methods[index].checksums):
                home = earlier_home
                break
        else:
            namesake = next((methods[earlier] for earlier in homes if homes[earlier] == home), None)
            if namesake and _have_other_trials(namesake, methods[index]):
                home = record.dataset, methods[index].path.name
        homes[index] = home
    n_folders = Counter(title for title, _ in set(homes.values()))
    tasks = {(homes[index], frozenset(record.classes)) for index, record in runs}
    n_tasks = Counter(home for home, _ in tasks)

    named = list(methods)
    for index, record in runs:
        title, root = homes[index]
        data = with_folder(title, root) if n_folders[title] > 1 else title
        task = f", classes {', '.join(sorted(record.classes))}" if n_tasks[title, root] > 1 else ""
        named[index] = replace(methods[index], source=f"{data}{task} ({record.data})", people=data)
    return named


def _have_other_trials(first: MethodResult, second: MethodResult) -> bool:
    """Whether two runs give one trial of one subject different classes. Other filters change only the files."""
    if not (first.checksums and second.checksums) or any(m.record and m.record.shuffled for m in (first, second)):
        return False
    labels = pd.concat(m.predictions[["subject", "trial", "y_true"]] for m in (first, second)).drop_duplicates()
    return bool(labels.duplicated(["subject", "trial"]).any())


def merge(inputs: Mapping[str, Sequence[MethodResult]]) -> list[MethodResult]:
    """Methods from several named inputs. A name that two of them use gets its input's name in front.

    Tables that name several data sets are kept apart by those. Otherwise a table's methods are paired by subject
    with the runs', if those are all on one data set, and else with the other tables'.
    """
    given = [(where, method) for where, methods in inputs.items() for method in methods]
    by_dataset = len({method.dataset for _, method in given} - {""}) > 1

    def place(method: MethodResult) -> tuple[str, str]:
        return method.name, method.dataset if by_dataset else ""

    uses = Counter(place(method) for _, method in given)
    merged = tell_sources_apart(
        [replace(m, name=f"{where}: {m.name}", prefix=f"{where}: ") if uses[place(m)] > 1 else m for where, m in given]
    )
    if by_dataset:
        return [replace(method, source=method.dataset or method.source) for method in merged]
    of_runs = {method.source for method in merged if method.record}
    joined = [method for method in merged if method.record is None or len(of_runs) == 1]
    source = " and ".join(dict.fromkeys(method.source for method in joined))
    # A run's subjects may be named after files, whose accents macOS stores as characters of their own.
    spellings = {unicodedata.normalize("NFC", name): name for m in joined if m.record for name in m.scores.index}
    return [
        replace(method, source=source, scores=method.scores.rename(index=spellings))
        if any(method is each for each in joined)
        else method
        for method in merged
    ]


def pool(methods: Sequence[MethodResult]) -> list[MethodResult]:
    """If tables have the same methods on each of several data sets, one result per method over all their subjects."""
    datasets = {method.dataset for method in methods}
    by_name: dict[str, list[MethodResult]] = {}
    for method in methods:
        by_name.setdefault(method.name, []).append(method)
    same_methods = all(len(parts) == len(datasets) for parts in by_name.values())
    same_metrics = len({tuple(method.scores) for method in methods}) == 1
    if len(datasets) < 2 or "" in datasets or not (same_methods and same_metrics):
        return list(methods)
    files = list(dict.fromkeys(method.path.name for method in methods))
    source = " and ".join(f"the table {name}" for name in files)
    pooled = []
    for parts in by_name.values():
        scores = pd.concat([part.scores.add_prefix(f"{part.dataset} ", axis=0) for part in parts])
        pooled.append(replace(parts[0], scores=scores, source=source, data_title="", dataset=""))
    return pooled

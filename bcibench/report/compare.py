"""A report over stored runs and users' tables, with nothing fitted again."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from bcibench.cache.keys import make_key
from bcibench.core.checksum import file_checksum
from bcibench.core.errors import collect_notes, require, unknown
from bcibench.report.analysis import analyse
from bcibench.report.comparison import MethodResult, merge, methods_of_run, methods_of_table
from bcibench.report.user_scores.score_table import read_score_table
from bcibench.report.write import Report, write_report
from bcibench.results import output_folder
from bcibench.results.files import write_csv
from bcibench.results.folder import SETTINGS_HASH, read_run, write_provenance
from bcibench.stats.paired import CORRECTIONS, Correction


def compare(
    *paths: str | Path,
    output: str | Path | None = None,
    metric: str | None = None,
    correction: Correction = "holm",
    figures: bool = True,
) -> Report:
    """Do what ``bcibench compare`` does. ``anova`` and ``posthoc`` of the result are data frames."""
    inputs = [Path(path).expanduser() for path in paths]
    require(inputs, "Name at least one run folder or CSV file to compare.")
    require(len({path.resolve() for path in inputs}) == len(inputs), "The same folder or file is named twice.")
    if correction not in CORRECTIONS:
        raise unknown("correction", correction, CORRECTIONS)
    names = [path.resolve().name for path in inputs]
    names = names if len(set(names)) == len(names) else [path.as_posix() for path in inputs]
    read = {name: _read(path) for name, path in zip(names, inputs, strict=True)}
    methods = merge({name: own for name, (own, _) in read.items()})
    analyse(methods[:1], metric=metric)
    files = [path / "scores.csv" if path.is_dir() else path for path in inputs]
    checksums = dict(zip(names, map(file_checksum, files), strict=True))
    settings_hash = make_key(checksums, metric, correction)
    folder = output_folder.new_folder("compare") if output is None else Path(output).expanduser()
    output_folder.earlier_run(folder, settings_hash=settings_hash)
    write_provenance(folder, {"kind": "compare", SETTINGS_HASH: settings_hash, "checksums": checksums})
    scores = pd.concat({method.name: method.scores for method in methods}, names=["method", "subject"])
    write_csv(folder / "scores.csv", scores.reset_index())
    notes = list(dict.fromkeys([*(text for _, own in read.values() for text in own), *_unpaired(methods)]))
    return write_report(methods, folder, metric=metric, correction=correction, figures=figures, notes=notes)


def _read(path: Path) -> tuple[list[MethodResult], list[str]]:
    require(path.exists(), f"{path} does not exist. Name a run folder or a CSV file of scores.")
    if path.is_dir():
        result = read_run(path)
        failed = [f"{name} failed, in whole or for some subjects: {error}" for name, error in result.failures.items()]
        return methods_of_run(result), result.notes + failed
    with collect_notes() as notes:
        table = read_score_table(path)
    scores = table.scores[["method", "subject", *table.metrics]]
    return methods_of_table(scores, table.factors, source=f"the table {path.name}"), notes


def _unpaired(methods: Sequence[MethodResult]) -> list[str]:
    seeds = {method.record.config.get("seed") for method in methods if method.record}
    if len(seeds) > 1:
        return ["The runs have different seeds, so they are paired by subject but not by split."]
    return []

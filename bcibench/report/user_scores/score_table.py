"""A user's own table of scores, long or wide, as one row per method and subject."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bcibench.core.errors import InputError, listing, note, require
from bcibench.core.text import Row, TextTable, is_missing, is_number, read_table
from bcibench.report.user_scores import score_words as words

LAYOUTS = (
    "Give it the columns subject, method and score; or a first column named subject and one column a method; "
    "or a first column named method and one column a subject."
)


@dataclass(frozen=True)
class ScoreTable:
    scores: pd.DataFrame
    """``method``, ``subject`` and a column a metric, with rates as fractions."""
    metrics: tuple[str, ...]
    """The leading one first."""
    factors: dict[str, dict[str, str]]
    """Each method's level of each factor; empty unless the table has more than one factor."""


class _Cell(NamedTuple):
    line: int
    method: str
    subject: str
    metric: str
    text: str
    percent: bool
    """Whether a heading over it says so."""
    further: dict[str, str]


def read_score_table(path: Path) -> ScoreTable:
    table = read_table(path)
    header, rows = _grid(table)
    keys = [words.key(name) for name in header.cells]
    subject, method = _find(keys, words.SUBJECT), _find(keys, words.METHOD)
    has_metric, summaries = any(map(words.metric_of, header.cells)), words.summaries(header.cells)
    require(
        subject is not None or not any(words.metric_of(name) for name in header.cells[1:] if name not in summaries),
        f"{table.name}, line {header.line}: no column among {listing(header.cells)} names the subject.\n{LAYOUTS}",
    )
    if subject is not None and (method is not None or has_metric):
        cells = _long(table, header, rows, subject=subject, method=method, default=path.stem)
    else:
        cells = _wide(table, header, rows, subject=subject, method=method)
    return _assemble(table, cells)


def _find(keys: Sequence[str], names: Sequence[str]) -> int | None:
    return next((keys.index(name) for name in names if name in keys), None)


def _grid(table: TextTable) -> tuple[Row, list[Row]]:
    """The header and the rows under it, all of one width, less empty columns and repeats of the header."""
    rows = [Row(line, [cell.removeprefix("'") for cell in cells]) for line, cells in table.rows()]
    marked = [Row(line, table.split(text)) for line, text in table.remarks]
    roles = {*words.SUBJECT, *words.METHOD}
    # A title with delimiters in it can pass for the header, and a header behind a "#" for a comment.
    top = sorted([*(row for row in marked if row.line < rows[0].line and len(row.cells) > 1), *rows[:4]])
    named = [row for row in top if roles & set(map(words.key, row.cells))]
    header = next((row for row in named if row in rows), named[-1] if named else rows[0])
    if header not in rows and not any(is_number(cell.rstrip("% ")) for cell in rows[0].cells):
        header = rows[0]
    for line, cells in marked:
        if line > header.line and len(cells) == len(header.cells) and any(map(is_number, cells)):
            note(f"{table.name}, line {line} is a comment, and is left out.")
    rows = [row for row in rows if row.line > header.line and row.cells != header.cells]
    require(rows, f"{table.name} has no scores under its header. {LAYOUTS}")
    width = len(header.cells)
    for line, cells in rows:
        require(
            not any(cells[width:]) and (table.delimiter != " " or len(cells) == width),
            f"{table.name}, line {line} has {len(cells)} cells ({listing(cells)}), and the header has {width}.\n"
            "Put quotation marks around a cell that holds the delimiter, or save the file with semicolons.",
        )
    padded = [Row(line, cells + [""] * width) for line, cells in (header, *rows)]
    used = [i for i in range(width) if any(row.cells[i] for row in padded)]
    header, *rows = (Row(line, [cells[i] for i in used]) for line, cells in padded)
    twice = [name for name in header.cells if name and header.cells.count(name) > 1]
    require(not twice, f"{table.name}, line {header.line}: two columns are named {listing(twice[:1])}. Rename one.")
    return header, rows


def _long(
    table: TextTable, header: Row, rows: list[Row], *, subject: int, method: int | None, default: str
) -> list[_Cell]:
    names, keys = header.cells, [words.key(name) for name in header.cells]
    which = _find(keys, ("metric", "measure"))
    others = [i for i, name in enumerate(names) if name and i not in (subject, method, which)]
    metrics = {i: metric for i in others if (metric := words.metric_of(names[i]))}
    if not metrics:
        rest = [i for i in others if keys[i] not in (*words.REPEAT, *words.FACTOR, *words.ABOUT_SUBJECT)]
        require(
            len(rest) == 1,
            f"{table.name}, line {header.line}: which of {listing(names)} holds the scores?\n"
            f"Name that column one of {listing(words.METRICS)}.",
        )
        metrics = {rest[0]: "score"}
    require(
        len(set(metrics.values())) == len(metrics),
        f"{table.name}, line {header.line}: two of {listing(names[i] for i in metrics)} mean the same. Remove one.",
    )
    skipped = _summaries(table, [row.cells[subject] for row in rows])
    found = []
    for line, cells in rows:
        further = {names[i].casefold(): cells[i] for i in others if i not in metrics}
        for i, metric in metrics.items() if cells[subject] not in skipped else ():
            heading = names[i] if which is None else cells[which]
            stated = metric if which is None else words.metric_of(heading)
            if stated is None:
                note(f"{table.name}: rows of the metric '{heading}' are left out. Known: {listing(words.METRICS)}.")
                continue
            name = default if method is None else cells[method]
            found.append(_Cell(line, name, cells[subject], stated, cells[i], "%" in heading, further))
    return found


def _wide(table: TextTable, header: Row, rows: list[Row], *, subject: int | None, method: int | None) -> list[_Cell]:
    names, keys = header.cells, [words.key(name) for name in header.cells]
    label = subject if subject is not None else method or 0
    labels = [row.cells[label] for row in rows]
    beside = (*words.REPEAT, *words.FACTOR, *words.ABOUT_SUBJECT, "dataset")
    others = [i for i in range(len(names)) if i != label and (names[i] or i > label)]
    columns = [i for i in others if keys[i] not in beside and not _is_prose([row.cells[i] for row in rows])]
    require(columns, f"{table.name}, line {header.line}: no column of scores among {listing(names)}.\n{LAYOUTS}")
    in_rows = subject is not None
    if subject is None and method is None:
        in_rows = words.look_like_subjects(labels)
        require(
            in_rows != words.look_like_subjects(names[i] for i in columns) and not is_number(names[label]),
            f"{table.name}, line {header.line}: '{names[label]}' does not say whether the rows are subjects or "
            f"methods.\n{LAYOUTS}",
        )
    prose = " ".join([*(text for line, text in table.remarks if line < header.line), names[label]])
    metric = words.metric_in(prose)
    skipped_rows, skipped_columns = _summaries(table, labels), _summaries(table, [names[i] for i in columns])
    found = []
    for line, cells in rows:
        further = {names[i].casefold(): cells[i] for i in others if i not in columns}
        for i in columns:
            if cells[label] not in skipped_rows and names[i] not in skipped_columns:
                heading = re.sub(r"\s*[(\[]%[)\]]$", "", names[i])
                pair = (heading, cells[label]) if in_rows else (cells[label], heading)
                found.append(_Cell(line, *pair, metric, cells[i], heading != names[i], further))
    return found


def _is_prose(cells: Sequence[str]) -> bool:
    return not all(map(is_missing, cells)) and not any(re.search(r"\d", cell) for cell in cells)


def _summaries(table: TextTable, labels: Sequence[str]) -> set[str]:
    found = words.summaries(labels)
    if found:
        note(f"{table.name}: left out as summaries: {listing(sorted(found, key=labels.index))}.")
    return found


def _assemble(table: TextTable, cells: list[_Cell]) -> ScoreTable:
    cells = [cell for cell in cells if not is_missing(cell.text)]
    require(cells, f"{table.name} holds no scores. {LAYOUTS}")
    for cell in cells:
        require(
            cell.method and cell.subject,
            f"{table.name}, line {cell.line}: the score '{cell.text}' has no "
            f"{'subject' if cell.method else 'method'}. Fill in the name.",
        )
    frame = pd.DataFrame(cells)
    metrics = tuple(metric for metric in words.METRICS if metric in set(frame["metric"]))
    for metric in metrics:
        frame.loc[frame["metric"] == metric, "value"] = _fractions(table, [c for c in cells if c.metric == metric])
    _join_spellings(table, frame, "method", "subject")
    _join_spellings(table, frame, "subject", "method")
    factors = _split_by_factors(table, frame, pd.DataFrame([cell.further for cell in cells], index=frame.index))
    groups = frame.groupby(["method", "subject", "metric"], sort=False)["value"]
    if (most := groups.size().max()) > 1:
        note(f"{table.name}: up to {most} rows have the same method and subject, and their mean is used.")
    order = pd.MultiIndex.from_frame(frame[["method", "subject"]].drop_duplicates())
    scores = groups.mean().unstack().reindex(index=order, columns=list(metrics))
    return ScoreTable(scores.rename_axis(columns=None).reset_index(), metrics, factors)


def _fractions(table: TextTable, cells: list[_Cell]) -> list[float]:
    """One metric's values. Without a sign they are percentages if they exceed 1, and then all of them must."""
    texts = [re.split(r"±|\+/-", cell.text)[0].strip() for cell in cells]
    if texts != [cell.text for cell in cells]:
        note(f"{table.name}: what follows ± in a cell is left out.")
    values = [table.number(text.removesuffix("%").strip() or "%", c.line) for text, c in zip(texts, cells, strict=True)]
    signed = [cell.percent or "%" in cell.text for cell in cells]
    bare = [(cell, value) for cell, value, sign in zip(cells, values, signed, strict=True) if not sign]
    large, small = ([cell for cell, value in bare if low < abs(value) <= high] for low, high in ((1, 1e308), (0, 1)))
    if large and small:
        raise InputError(
            f"{table.name}: '{large[0].text}' on line {large[0].line} looks like a percentage, and '{small[0].text}' "
            f"on line {small[0].line} like a fraction.\nUse one scale, or put % after each percentage."
        )
    if large:
        note(f"{table.name}: the {cells[0].metric} values are read as percentages.")
    values = [value / 100 if sign or large else value for value, sign in zip(values, signed, strict=True)]
    if all(cell.percent and "%" not in cell.text for cell in cells) and max(values) <= 0.01:
        raise InputError(
            f"{table.name}, line {cells[0].line}: '{cells[0].text}' looks like a fraction, and its heading says %.\n"
            "Correct one of the two."
        )
    for cell, value in zip(cells, values, strict=True):
        lowest = -1 if cell.metric in ("kappa", "score") else 0
        require(
            lowest <= value <= 1,
            f"{table.name}, line {cell.line}: '{cell.text}' is out of range for {cell.metric}, "
            f"which lies between {lowest} and 1, or {100 * lowest}% and 100%.",
        )
    return values


def _join_spellings(table: TextTable, frame: pd.DataFrame, column: str, partner: str) -> None:
    """Names that differ only in letter case are one, unless both have a score with the same partner."""
    for _, rows in frame.groupby(frame[column].str.casefold()):
        spellings = rows[column].unique()
        if len(spellings) > 1 and rows.groupby(partner)[column].nunique().max() == 1:
            note(f"{table.name}: {listing(spellings)} are taken as one {column}.")
            frame.loc[rows.index, column] = spellings[0]


def _split_by_factors(table: TextTable, frame: pd.DataFrame, further: pd.DataFrame) -> dict[str, dict[str, str]]:
    """Rename the methods after the further columns that make a factor, and return each one's levels."""
    for name in further:
        if words.key(name) == "dataset" and further[name].nunique() > 1:
            note(f"{table.name}: subjects of different data sets are taken as different people.")
            frame["subject"] = further[name] + " " + frame["subject"]
    # In a run's own scores.csv the further columns are outcomes, such as the parameters that a search chose.
    if {"split", "n_test"} <= set(further):
        return {}
    pair = frame.groupby(["method", "subject"]).ngroup()
    names: list[str] = []
    unused: list[str] = []
    for name in (name for name in further if words.key(name) not in (*words.REPEAT, "dataset")):
        varies = further[name].groupby(pair).nunique().max() > 1
        crossed = further[name].all() and 2 * pair.groupby(further[name]).nunique().min() > pair.nunique()
        is_factor = varies and (words.key(name) in words.FACTOR or crossed)
        (names if is_factor and words.key(name) not in words.ABOUT_SUBJECT else unused).append(name)
    if unused:
        note(f"{table.name}: these columns are not used: {listing(unused)}.")
    if not names:
        return {}
    for name in names:
        blank = frame["line"][further[name] == ""]
        require(blank.empty, f"{table.name}, line {listing(blank[:1])}: the {name} is missing. Fill it in.")
    levels = pd.concat([frame["method"], further[names]], axis=1).to_dict("records")
    if frame["method"].nunique() == 1:
        levels = [{name: row[name] for name in names} for row in levels]
    frame["method"] = [
        ", ".join(f"{name} {level}" if name != "method" and is_number(level) else level for name, level in row.items())
        for row in levels
    ]
    return dict(zip(frame["method"], levels, strict=True)) if len(levels[0]) > 1 else {}

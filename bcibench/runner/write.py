"""From the outputs of the fits to the tables of a run folder."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bcibench.aggregate.frames import count_votes
from bcibench.core.data import Array, in_order
from bcibench.execution.cache import Entry
from bcibench.results.scores import KEYS, score_predictions
from bcibench.runner.describe import method_record
from bcibench.runner.plan import MethodPlan, SplitPlan


def result_tables(plans: Sequence[MethodPlan], outputs: Mapping[str, Entry]) -> dict[str, Any] | None:
    """The tables and the method records of a ``RunResult``, or None if no method has a result."""
    tables, choices, search, patterns, timings, training = [], [], [], [], [], []
    records = {}
    for plan in plans:
        splits = _reportable_splits(plan, outputs)
        if not splits:
            continue
        records[plan.method.name] = method_record(plan)
        tables.append(prediction_rows(plan, splits, outputs))
        subjects_seen = set()
        for split in splits:
            output = outputs[split.split_fit.key]
            choices += _choice_rows(plan, split, output)
            search += _search_rows(plan, split, output)
            training += _training_rows(plan, split, output)
            timings.append(_timing_row(plan, split, output))
            subject = split.tested.subject[0]
            if subject not in subjects_seen:
                patterns += _pattern_rows(plan, split, output)
                subjects_seen.add(subject)
    if not tables:
        return None

    predictions = pd.concat(tables, ignore_index=True)
    predictions = predictions.astype({name: "Int64" for name in ("frame", "group") if name in predictions})
    scores = score_predictions(predictions, records).merge(pd.DataFrame(choices), on=KEYS, validate="one_to_one")
    return {
        "predictions": predictions,
        "scores": scores,
        "methods": records,
        "search": pd.DataFrame(search),
        "patterns": pd.DataFrame(patterns),
        "timings": pd.DataFrame(timings),
        "training": pd.DataFrame(training),
    }


def _reportable_splits(plan: MethodPlan, outputs: Mapping[str, Entry]) -> list[SplitPlan]:
    """The splits of the subjects that have lost none. A mean over only some splits would be another number."""
    incomplete: set[str] = set()
    for split in plan.splits:
        if split.split_fit.key not in outputs:
            incomplete.update(split.tested.subject)
    return [split for split in plan.splits if not incomplete or incomplete.isdisjoint(split.tested.subject)]


def prediction_rows(plan: MethodPlan, splits: Sequence[SplitPlan], outputs: Mapping[str, Entry]) -> pd.DataFrame:
    """One row per test trial, or per frame or time step where those are scored alone."""
    parts = [_columns(plan, split, outputs[split.split_fit.key]) for split in splits]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return pd.DataFrame({"method": plan.method.name} | columns)


def _columns(plan: MethodPlan, split: SplitPlan, output: Entry) -> dict[str, Array]:
    split_fit, tested, classes = split.split_fit, split.tested, np.array(plan.classes)
    groups = split_fit.final.groups
    labels, scores = split.aggregate.combine(output["labels"], output["scores"])
    if "half_vote" in plan.method.protocol.leaks:
        truth = pd.Index(classes).get_indexer(tested.y)
        votes = count_votes(output["labels"], len(classes))[np.arange(len(truth)), truth]
        labels = np.where(2 * votes >= output["labels"].shape[1], truth, labels[:, 0])[:, None]
    if groups is not None:
        labels, scores = decide_groups(labels, scores, groups)

    per_trial = {
        "subject": tested.subject,
        "session": tested.session,
        "run": tested.run,
        "trial": tested.trial,
        "split": split.split_names,
        "y_true": tested.y,
    }
    rows_per_trial = labels.shape[1]
    columns = {name: np.repeat(values, rows_per_trial) for name, values in per_trial.items()}
    columns["y_pred"] = classes[labels.ravel()]
    if split.timed:
        ends = tested.tmin + np.array([stop for _, stop in split_fit.framing.test]) / tested.sfreq
        columns["time"] = np.tile(ends.round(6), len(tested))
    elif split_fit.frames_as_trials:
        columns["frame"] = split_fit.final.test % len(split_fit.framing.test)
    elif split.aggregate.per_frame:
        columns["frame"] = np.tile(np.arange(rows_per_trial), len(tested))
    if groups is not None:
        columns["group"] = np.repeat(groups, rows_per_trial)
    for index, name in enumerate(classes):
        columns[f"score_{name}"] = scores[..., index].ravel()
    columns["repeat"] = np.repeat(split.repeats, rows_per_trial)
    columns["unit"] = np.repeat(tested.unit, rows_per_trial)
    if plan.stimulus_groups:
        has_onsets = all(subject.info.has_onsets for subject in split_fit.subjects)
        columns["stimulus"] = np.repeat(tested.stimulus, rows_per_trial)
        columns["selection"] = np.repeat(tested.selection, rows_per_trial)
        columns["onset"] = np.repeat(np.where(has_onsets, tested.onset.round(6), np.nan), rows_per_trial)
    return columns


def decide_groups(labels: Array, scores: Array, groups: Array) -> tuple[Array, Array]:
    """Give all trials of a group, and all their frames, the mean of their scores and the class that it favours.

    Where the classifier gave no scores, each label is a vote.
    """
    if np.isnan(scores).any():
        scores = np.eye(scores.shape[-1])[labels]
    _, index, counts = np.unique(groups, return_inverse=True, return_counts=True)
    totals = np.zeros((len(counts), scores.shape[-1]))
    np.add.at(totals, index, scores.mean(axis=1))
    means = np.broadcast_to((totals / counts[:, None])[index, None], scores.shape)
    return means.argmax(axis=-1), means


def _choice_rows(plan: MethodPlan, split: SplitPlan, output: Entry) -> list[dict[str, Any]]:
    """What the search chose, once per subject and split name that the fit is reported under."""
    choice = _as_cells(output["params"])
    choice |= {name: output[name] for name in ("inner_score", "n_skipped") if name in output}
    reported = dict.fromkeys(zip(split.tested.subject.tolist(), split.split_names.tolist(), strict=True))
    return [{"method": plan.method.name, "subject": subject, "split": name} | choice for subject, name in reported]


def _search_rows(plan: MethodPlan, split: SplitPlan, output: Entry) -> list[dict[str, Any]]:
    where = {"method": plan.method.name, "subject": _tested_subject(split), "split": str(split.split_names[0])}
    return [where | _as_cells(candidate) for candidate in output.get("search", [])]


def _as_cells(params: Mapping[str, Any]) -> dict[str, Any]:
    return {key: str(value) if isinstance(value, list | dict) else value for key, value in params.items()}


def _training_rows(plan: MethodPlan, split: SplitPlan, output: Entry) -> list[dict[str, Any]]:
    curves = output.get("curves", {})
    where = {"method": plan.method.name, "subject": _tested_subject(split), "split": str(split.split_names[0])}
    rows = []
    for epoch, values in enumerate(zip(*curves.values(), strict=True), start=1):
        rounded = {name: round(value, 6) for name, value in zip(curves, values, strict=True)}
        rows.append(where | {"epoch": epoch} | rounded)
    return rows


def _pattern_rows(plan: MethodPlan, split: SplitPlan, output: Entry) -> list[dict[str, Any]]:
    if "patterns" not in output:
        return []
    where = {"method": plan.method.name, "subject": _tested_subject(split)}
    rows = []
    for component, pattern in enumerate(output["patterns"].T, start=1):
        for channel, weight in zip(split.tested.ch_names, pattern, strict=True):
            rows.append(where | {"component": component, "channel": channel, "weight": float(f"{weight:.5g}")})
    return rows


def _timing_row(plan: MethodPlan, split: SplitPlan, output: Entry) -> dict[str, Any]:
    subjects, final = in_order(split.tested.subject), split.split_fit.final
    return {
        "method": plan.method.name,
        "subject": subjects[0] if len(subjects) == 1 else "",
        "split": str(split.split_names[0]),
        "n_train": len(final.train),
        "n_test": len(final.test),
        "fit_seconds": round(output["fit_seconds"], 6),
        "predict_seconds": round(output["predict_seconds"], 6),
    }


def _tested_subject(split: SplitPlan) -> str:
    subjects = in_order(split.tested.subject)
    return subjects[0] if len(subjects) == 1 else "all"

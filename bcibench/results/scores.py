"""From the stored predictions to scores."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bcibench.core.data import Array
from bcibench.results import metrics
from bcibench.results.record import MethodRecord

KEYS = ["method", "subject", "split"]
METRICS = ["accuracy", "balanced_accuracy", "kappa", "auc", "sensitivity", "specificity", "ppv", "npv", "itr"]


def decisions(predictions: pd.DataFrame) -> pd.DataFrame:
    """One row per decision: trials that were decided as a group count once."""
    if "group" not in predictions:
        return predictions
    return predictions[predictions["group"].isna() | ~predictions.duplicated([*KEYS, "group"])]


def class_arrays(rows: pd.DataFrame, classes: list[str]) -> tuple[Array, Array, Array]:
    """True and predicted class indices, and the scores (n_rows, n_classes), NaN where none are stored."""
    y_true, y_pred = (pd.Index(classes).get_indexer(rows[column]) for column in ("y_true", "y_pred"))
    return y_true, y_pred, rows.reindex(columns=[f"score_{name}" for name in classes]).to_numpy(float)


def score_predictions(predictions: pd.DataFrame, methods: Mapping[str, MethodRecord]) -> pd.DataFrame:
    """One row per method, subject and split. Where predictions have a time, the median over the score window."""
    table = []
    for method, own in decisions(predictions).groupby("method", sort=False):
        # A sweep has thousands of splits, and pandas takes a millisecond to cut out each.
        record, arrays = methods[method], class_arrays(own, methods[method].classes)
        times = None if record.score_window is None else own["time"].to_numpy()
        for key, at in sorted(own.groupby(KEYS).indices.items(), key=lambda item: item[1][0]):
            moments = [at]
            if times is not None and record.score_window is not None:
                moments = [at[times[at] == time] for time in scored_times(times[at], record.score_window)]
            curve = [_score(arrays[0][each], arrays[1][each], arrays[2][each], record) for each in moments]
            table.append([*key, len(moments[0]), *(curve[0] if len(curve) == 1 else _medians(np.array(curve)))])
    return pd.DataFrame(table, columns=[*KEYS, "n_test", *METRICS])


def scored_times(times: Array, window: Sequence[float]) -> Array:
    """The distinct times within the window; for a subject whose trials end before it, the nearest."""
    distinct = np.unique(times)
    outside = np.maximum(0, np.maximum(window[0] - distinct, distinct - window[1]))
    return distinct[outside <= outside.min() + 1e-9]


def subject_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """One row per method and subject: the mean of each score over the splits."""
    present = [name for name in METRICS if name in scores]
    return scores.groupby(["method", "subject"], sort=False)[present].mean().reset_index()


def tested_per_class(rows: pd.DataFrame, record: MethodRecord) -> pd.DataFrame:
    """For one method's predictions: subjects × classes, the independent decisions that one repeat holds.

    Frames and time steps of a trial are not independent, and neither are repeats, so they add nothing.
    """
    once = decisions(rows).drop_duplicates(["subject", "split", "trial"])
    return pd.crosstab(once["subject"], once["y_true"]).reindex(once["subject"].unique()) / record.repeats


def _medians(curve: Array) -> list[float]:
    return [np.nan if np.isnan(values).all() else np.nanmedian(values) for values in curve.T]


def _score(y_true: Array, y_pred: Array, scores: Array, record: MethodRecord) -> list[float]:
    counts = metrics.confusion(y_true, y_pred, len(record.classes))
    accuracy, balanced = metrics.accuracy(counts), metrics.balanced_accuracy(counts)
    bits = metrics.bits_per_decision(balanced if record.unbalanced else accuracy, len(record.classes))
    itr = 60 * bits / record.decision_seconds if record.decision_seconds else np.nan
    return [
        accuracy,
        balanced,
        metrics.kappa(counts),
        metrics.auc(y_true, scores),
        *metrics.rates(counts).values(),
        itr,
    ]

"""Plots of predictions. Each takes, by name, one method's rows of ``predictions.csv`` and its classes."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bcibench.core.data import Array
from bcibench.report.plots.style import COLOURS, GREY, add_legend, keep_within, new_figure, panels, plain, series_style
from bcibench.results.scores import class_arrays, confusion
from bcibench.stats.intervals import PERCENT

Predictions = Mapping[str, tuple[pd.DataFrame, list[str]]]
MOST_NUMBERED_CLASSES, MOST_NAMED_CLASSES = 12, 20


def confusion_plot(predictions: Predictions) -> Figure:
    """With many classes, a colour bar takes the place of the numbers, and only some of the classes are named."""
    n_classes = max(len(classes) for _, classes in predictions.values())
    size = max(2.9, 1.5 + 0.4 * min(n_classes, MOST_NUMBERED_CLASSES))
    figure, axes = panels(len(predictions), columns=2 if len(predictions) == 4 else 3, width=size, height=size - 0.1)
    for panel, (name, (rows, classes)) in zip(axes, predictions.items(), strict=True):
        counts = confusion(*class_arrays(rows, classes)[:2], len(classes))
        shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        image = panel.imshow(shares, cmap="Blues", vmin=0, vmax=100)
        if n_classes > MOST_NUMBERED_CLASSES:
            figure.colorbar(image, label="share of the true class (%)", shrink=0.7)
        else:
            for (row, column), share in np.ndenumerate(shares):
                colour = "white" if share > 60 else "black"
                panel.text(column, row, f"{share:.0f}", ha="center", va="center", color=colour)
        named = range(0, len(classes), 1 + (len(classes) - 1) // MOST_NAMED_CLASSES)
        names = [plain(classes[position], 14) for position in named]
        panel.set_xticks(named, names, rotation=40, ha="right", rotation_mode="anchor")
        panel.set_yticks(named, names)
        panel.set(title=plain(name, 28), xlabel="predicted", ylabel="true")
        panel.spines[:].set_visible(False)
    return figure


def roc_plot(predictions: Predictions) -> Figure:
    """The mean of the curves of every subject and split, whose scores need not share a scale.

    With more than two classes it is also the mean over each class against the rest.
    """
    figure, axes = new_figure(width=6, height=3.6)
    false_rate = np.linspace(0, 1, 201)
    for index, (name, (rows, classes)) in enumerate(predictions.items()):
        y_true, _, scores = class_arrays(rows, classes)
        curves = []
        for at in rows.groupby(["subject", "split"]).indices.values():
            for label in range(1 if len(classes) == 2 else 0, len(classes)):
                is_positive, own = y_true[at] == label, scores[at, label]
                if is_positive.any() and not is_positive.all() and np.isfinite(own).all():
                    curves.append(np.interp(false_rate, *roc_curve(is_positive, own)))
        if curves:
            mean = np.mean(curves, axis=0)
            axes.plot([0, *false_rate], [0, *mean], markevery=25, label=plain(name, 28), **series_style(index))
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", label="chance")
    axes.set(xlabel="false positive rate", ylabel="true positive rate", aspect="equal")
    add_legend(figure, axes)
    return figure


def roc_curve(is_positive: Array, scores: Array) -> tuple[Array, Array]:
    """The false and the true positive rate at each threshold. scikit-learn's takes a millisecond to check its input."""
    thresholds = np.append(np.inf, np.unique(scores)[::-1])
    negatives, positives = np.sort(scores[~is_positive]), np.sort(scores[is_positive])
    false_rate = (len(negatives) - np.searchsorted(negatives, thresholds)) / len(negatives)
    return false_rate, (len(positives) - np.searchsorted(positives, thresholds)) / len(positives)


def draw_time_course(axes: Any, rows: pd.DataFrame, index: int, *, label: str, n_markers: int) -> None:
    """The subjects' mean accuracy in percent and its standard error, as series number ``index``."""
    curves = (100 * (rows["y_true"] == rows["y_pred"])).groupby([rows["time"], rows["subject"]]).mean().unstack()
    mean, error, look = curves.mean(axis=1), curves.sem(axis=1).fillna(0), series_style(index)
    axes.plot(mean, markevery=max(1, len(mean) // n_markers), label=label, **look)
    axes.fill_between(mean.index, mean - error, mean + error, color=look["color"], alpha=0.12, linewidth=0)


def time_course_plot(
    predictions: Predictions, *, chance: float | None = None, chance_of: str = "one subject", by_split: bool = False
) -> Figure:
    """Accuracy over trial time: the subjects' mean and its standard error, in one panel or one per split."""
    splits = list(next(iter(predictions.values()))[0]["split"].unique()) if by_split else [None]
    width = max(7.5, 2 + 2.3 * len(splits))
    figure, axes = new_figure(1, len(splits), width=width, sharey=True, squeeze=False)
    for panel, split in zip(axes[0], splits, strict=True):
        for index, (name, (rows, _)) in enumerate(predictions.items()):
            own = rows if split is None else rows[rows["split"] == split]
            draw_time_course(panel, own, index, label=plain(name, 26), n_markers=8)
        if chance is not None:
            panel.axhline(100 * chance, color=GREY, linestyle=":", label=f"chance threshold\n({chance_of})")
        panel.set(xlabel="time from the cue (s)", title="" if split is None else plain(f"section {split}"))
    axes[0, 0].set_ylabel("accuracy (%)")
    keep_within(axes[0, 0], PERCENT)
    add_legend(figure, axes[0, 0])
    return figure


def search_plot(searches: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]], keys: tuple[str, str]) -> Figure:
    """For each name, the inner score over two searched ``keys`` and the choices of all splits.

    Other searched keys are at their best value.
    """
    figure, axes = panels(len(searches), columns=2, width=3.9, height=2.6)
    for panel, (name, tables) in zip(axes, searches.items(), strict=True):
        scored, chosen = (_with_null_as_text(table, keys) for table in tables)
        table = 100 * scored.pivot_table("score", keys[0], keys[1], aggfunc="max")
        figure.colorbar(panel.imshow(table, origin="lower", aspect="auto"), label="validation score (%)")
        for axis, values, key in ((panel.yaxis, table.index, keys[0]), (panel.xaxis, table.columns, keys[1])):
            step = 1 + (len(values) - 1) // 7
            axis.set_ticks(range(0, len(values), step), _tick_labels(values)[::step])
            axis.set_label_text(plain(key.partition(".")[2].replace("gamma", "γ")))
        counts = chosen.groupby(list(keys)).size()
        y, x = (values.get_indexer(counts.index.get_level_values(i)) for i, values in enumerate(table.axes))
        shown = (x >= 0) & (y >= 0)
        sizes = 12 + 70 * counts[shown] / counts.max()
        panel.scatter(x[shown], y[shown], s=sizes, color="white", edgecolor="black", linewidth=0.7, clip_on=False)
        panel.set_title(plain(name))
    return figure


def _with_null_as_text(table: pd.DataFrame, keys: tuple[str, str]) -> pd.DataFrame:
    """A candidate can be null, and pandas would drop its rows."""
    return table.assign(**{key: table[key].astype(object).fillna("null") for key in keys if table[key].hasnans})


def training_plot(curves: Mapping[str, pd.DataFrame], *, scored_on_test: Collection[str]) -> Figure:
    """For each name, the loss and the accuracy per epoch, from its rows of ``training.csv``.

    The held-out trials are the test trials for the names in ``scored_on_test``, and else an inner fold.
    """
    figure, axes = new_figure(len(curves), 2, width=7.5, height=0.3 + 2.1 * len(curves), squeeze=False)
    for (loss_axes, accuracy_axes), (name, rows) in zip(axes, curves.items(), strict=True):
        on_test = name in scored_on_test
        first_splits = rows[rows["split"] == rows.groupby("subject")["split"].transform("first")]
        for _, own in first_splits.groupby("subject"):
            _draw_training(loss_axes, own, "loss", scale=1, on_test=on_test)
            _draw_training(accuracy_axes, own, "accuracy", scale=100, on_test=on_test)
        loss_axes.set_title(plain(name, 75), loc="left")
        loss_axes.set(xlabel="epoch", ylabel="loss (cross-entropy)")
        accuracy_axes.set(xlabel="epoch", ylabel="accuracy (%)")
        keep_within(accuracy_axes, PERCENT)
    lines = {line.get_label(): line for panel in axes[:, 0] for line in panel.lines}
    figure.legend(list(lines.values()), list(lines), loc="outside right upper", fontsize=8)
    return figure


def _draw_training(axes: Any, rows: pd.DataFrame, column: str, *, scale: float, on_test: bool) -> None:
    axes.plot(rows["epoch"], scale * rows[column], color=COLOURS[0], linewidth=0.8, label="training batches")
    axes.locator_params(axis="x", integer=True)
    if f"held_out_{column}" not in rows:
        return
    if on_test:
        label, colour, chosen = "test trials", COLOURS[1], rows["held_out_accuracy"].argmax()
    else:
        label, colour, chosen = "inner fold", COLOURS[2], rows["held_out_loss"].argmin()
    look = {"color": colour, "linewidth": 0.8, "linestyle": "--", "marker": "o", "markevery": [chosen]}
    axes.plot(rows["epoch"], scale * rows[f"held_out_{column}"], label=label, **look)


def _tick_labels(values: pd.Index) -> list[str]:
    if values.dtype.kind == "f" and values.min() > 0 and not np.any(np.log2(values) % 1):
        return [f"$2^{{{exponent:g}}}$" for exponent in np.log2(values)]
    return [f"{value:g}" if isinstance(value, float) else plain(value, 12) for value in values]

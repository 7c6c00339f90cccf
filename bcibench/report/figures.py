"""The figures of a comparison. Each is drawn only if the results hold what it needs."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from bcibench.report import letters
from bcibench.report.across import COMBINED, Across
from bcibench.report.analysis import Analysis, marks_of, shared_metrics
from bcibench.report.comparison import MethodResult
from bcibench.report.names import settings_of, shared_names
from bcibench.report.numbers import Metric
from bcibench.report.parts import Picture
from bcibench.report.plots import predictions as prediction_plots
from bcibench.report.plots import scalp
from bcibench.report.plots import scores as score_plots
from bcibench.report.plots.curves import curves_plot, subject_curves_plot
from bcibench.report.plots.scores import forest_plot, learning_plot
from bcibench.report.plots.style import plot_style
from bcibench.report.sweeps import Sweep, sweeps
from bcibench.report.tables import MOST_METHOD_COLUMNS, MOST_METHODS_SHOWN, pause_sentence
from bcibench.stats.intervals import mean_estimate

MOST_PANELS = 6
"""Figures with a panel per method show this many, the best."""
MEANS = "Points are means over subjects, and error bars are 95% confidence intervals."
BANDS = "Points are means over subjects, and bands are 95% confidence intervals."
LEARNING_KEYS = {
    "validation.train_trials": ("learning_curve", "Learning curve", "training trials per class"),
    "validation.calibration_trials": ("calibration_curve", "Calibration curve", "calibration trials per class"),
}
"""For each key that limits the training trials: its figure's name, title and x axis."""


def pictures(analysis: Analysis) -> list[Picture]:
    """The figure that says the most comes first."""
    best = analysis.best(MOST_PANELS)
    shown = [method for method in analysis.methods if method.label in best and method.record]
    some = f" Only methods among the best {MOST_PANELS} are shown." if len(analysis.methods) > MOST_PANELS else ""
    with plot_style():
        of_all = [*_learning_curves(analysis), *_curves(analysis), *_letters(analysis), *_scores(analysis)]
        of_best = [*_predictions(analysis, shown), *_searches(shown), *_training(shown), *_patterns(shown)]
    drawn = of_all + [replace(picture, caption=picture.caption + some) for picture in of_best]
    marks = marks_of(analysis.methods)
    return [replace(picture, source=marks) for picture in drawn]


def forest_picture(across: Across) -> Picture:
    """The best method, or the reference, against each of its nearest rivals."""
    leads = across.lead_of(across.focus)
    rivals = sorted(leads, key=leads.__getitem__)[:MOST_PANELS]
    pairs = {frozenset((pair.first, pair.second)): pair for pair in across.pairs}
    panels = {}
    for rival in rivals:
        pair = pairs[frozenset((across.focus, rival))]
        effects = {name: each.effect for name, each in (*pair.by_dataset.items(), (COMBINED, pair.combined))}
        if pair.first == rival:
            effects = {name: (-value, -high, -low) for name, (value, low, high) in effects.items()}
        panels[f"{across.focus}\nminus {rival}"] = effects
    caption = (
        f"Cohen's dz is the mean paired difference in {across.format.name}, divided by the standard deviation of the "
        "differences. The lines are approximate 95% confidence intervals. "
        f"To the right of the dotted line, {across.focus} is better."
    )
    if len(leads) > len(rivals):
        caption += f" Only the {len(rivals)} closest competitors are shown."
    with plot_style():
        figure = forest_plot(panels, [*across.tables, COMBINED])
    return Picture("forest", "Forest plot", caption, figure, across.marks)


def _chance_of_subject(analysis: Analysis) -> float | None:
    """The threshold of one subject in percent, if all have the same."""
    if analysis.chance_metric != analysis.metric or analysis.chance.round(3).stack().nunique() > 1:
        return None
    return float(100 * analysis.chance.max(axis=None))


def _chance_of_mean(analysis: Analysis) -> float | None:
    """The highest threshold of a mean over all subjects, in percent. None if some method lacks a subject."""
    if analysis.chance_metric != analysis.metric or analysis.table().isna().any(axis=None):
        return None
    return 100 * max(each.of_mean for each in analysis.thresholds.values())


def _learning_curves(analysis: Analysis) -> Iterator[Picture]:
    metric = analysis.format()
    for key, (file_name, title, x_label) in LEARNING_KEYS.items():
        methods = [method for method in analysis.methods if key in settings_of(method)]
        sizes = [settings_of(method)[key] for method in methods]
        if not all(size is None or isinstance(size, int) for size in sizes) or len(set(sizes)) < 2:
            continue
        scores: dict[str, dict[int | None, pd.Series]] = {}
        for name, size, method in zip(shared_names(methods, ignoring=[key]), sizes, methods, strict=True):
            scores.setdefault(name, {})[size] = method.scores[analysis.metric]
        if max(map(len, scores.values())) < 2:
            continue
        curves = {}
        for name, by_size in scores.items():
            at_every_size = pd.concat(by_size.values(), axis=1).dropna().index
            curves[name] = {size: metric.shown_estimate(own[at_every_size]) for size, own in by_size.items()}
        figure = learning_plot(
            curves, label=metric.label, x_label=x_label, limits=metric.shown_limits, chance=_chance_of_mean(analysis)
        )
        caption = f"{MEANS} Only subjects who have a score at every number of trials are included."
        yield Picture(file_name, title, caption, figure)


def _scores(analysis: Analysis) -> list[Picture]:
    metric, best = analysis.format(), analysis.best(MOST_METHODS_SHOWN)
    table, chance = analysis.common()[best] * metric.scale, _chance_of_subject(analysis)
    some = f" Only the best {len(best)} methods are shown." if len(best) < len(analysis.methods) else ""
    figure = score_plots.paired_plot(table, label=metric.label, chance=chance, limits=metric.shown_limits)
    if len(best) == 1:
        return [Picture("paired", "Scores per subject", "Each point is the score of one subject.", figure)]
    paired = Picture("paired", "Scores per subject", f"Each line joins the scores of one subject.{some}", figure)
    if swept := sweeps(analysis):
        paired = _subject_curves(analysis, swept[-1])
    estimates = {name: mean_estimate(table[name], metric.shown_limits) for name in table}
    figure = score_plots.ranking_plot(estimates, label=metric.label, limits=metric.shown_limits)
    caption = f"{MEANS} Two methods can differ in a paired test even if their intervals overlap.{some}"
    ranking = Picture("ranking", "Ranking", caption, figure)
    return [paired, ranking] if len(best) <= MOST_METHOD_COLUMNS else [ranking, paired]


def _subject_curves(analysis: Analysis, sweep: Sweep) -> Picture:
    """In a sweep, a subject's line stays within one method."""
    curves = sweep.curves(analysis.common())
    best = pd.Series({name: scores.mean().max() for name, scores in curves.items()}).nlargest(MOST_PANELS)
    caption = "Each thin line joins the scores of one subject."
    if len(best) < len(curves):
        caption += f" Only the best {len(best)} methods are shown."
    if sweep.has_other_values:
        caption += " A value that is not a number is not drawn."
    shown = {name: scores for name, scores in curves.items() if name in best}
    figure = subject_curves_plot(shown, analysis.format(), x_label=sweep.x_label)
    return Picture("paired", "Scores per subject", caption, figure)


def _curves(analysis: Analysis) -> Iterator[Picture]:
    """The score over each swept number. Over a window, the ITR stands beside it."""
    for sweep in sweeps(analysis):
        if sweep.key in LEARNING_KEYS:
            continue
        keys, caption = [analysis.metric], BANDS
        if sweep.is_window:
            is_speller = all("letter_accuracy" in method.scores for method in analysis.methods)
            keys = ["letter_accuracy", "letter_itr"] if is_speller else [analysis.chance_metric or "accuracy", "itr"]
            keys = [key for key in dict.fromkeys([analysis.metric, *keys]) if key in shared_metrics(analysis.methods)]
            caption += pause_sentence(analysis)
        if sweep.is_tuned:
            caption += f" {sweep.caution}"
        if sweep.has_other_values:
            caption += " A value that is not a number is not drawn."
        figure = curves_plot(
            {analysis.format(key): sweep.curves(analysis.common(key)) for key in keys},
            x_label=sweep.x_label,
            chance=_chance_of_mean(analysis),
        )
        swept = list(analysis.design) if sweep.key in analysis.design else [sweep.key]
        title = f"Scores over {'the window' if sweep.is_window else sweep.key}"
        yield Picture(f"curve_{swept.index(sweep.key) + 1}", title, caption, figure)


def _letters(analysis: Analysis) -> Iterator[Picture]:
    methods = letters.best_spellers(analysis)
    if not methods:
        return
    curves: dict[Metric, dict[str, pd.DataFrame]] = {}
    for method in methods:
        scores = pd.concat(letters.by_repetitions(method), axis=1).swaplevel(axis=1)
        for metric, column in ((letters.ACCURACY, "accuracy"), (letters.ITR, "itr")):
            if scores[column].notna().any(axis=None):
                curves.setdefault(metric, {})[method.label] = scores[column]
    thresholds = []
    for method in methods:
        for scores in letters.by_repetitions(method).values():
            thresholds.append(letters.chance_threshold(method, scores["n_selections"].to_dict()))
    figure = curves_plot(curves, x_label="repetitions", chance=100 * max(thresholds))
    caption = f"{BANDS} {letters.letters_caption(analysis)}"
    caption += " The highest ITR on a curve is optimistic, because it is chosen on the test data."
    if len(methods) < len(letters.spellers(analysis)):
        caption += f" Only the best {len(methods)} methods are shown."
    yield Picture("letters", "Letters over the number of repetitions", caption, figure)


def _predictions(analysis: Analysis, methods: list[MethodResult]) -> Iterator[Picture]:
    scored = {method.label: method.scored_predictions() for method in methods}
    if scored:
        caption = "Each row shows how the trials of one true class were classified, in percent, over all subjects."
        yield Picture("confusion", "Confusion matrices", caption, prediction_plots.confusion_plot(scored))
    if binary := {name: each for name, each in scored.items() if len(each[1]) == 2}:
        yield Picture(
            "roc",
            "ROC curves",
            "Each curve is the mean over all subjects and splits.",
            prediction_plots.roc_plot(binary),
        )
    if timed := {m.label: (m.predictions, scored[m.label][1]) for m in methods if "time" in m.predictions}:
        chance = max(method.chance("accuracy").of_mean for method in methods if method.label in timed)
        figure = prediction_plots.time_course_plot(timed, chance=chance, chance_of="mean")
        yield Picture(
            "time_course",
            "Accuracy over trial time",
            "Lines are means over subjects, and bands are standard errors.",
            figure,
        )


def _searches(methods: list[MethodResult]) -> Iterator[Picture]:
    by_keys: dict[tuple[str, str], list[MethodResult]] = {}
    for method in methods:
        keys = [
            key
            for key in method.search
            if "." in key and key in method.splits and method.search[key].nunique(dropna=False) > 1
        ]
        if len(keys) >= 2:
            by_keys.setdefault((keys[-2], keys[-1]), []).append(method)
    for number, (pair, group) in enumerate(by_keys.items(), start=1):
        figure = prediction_plots.search_plot({method.label: (method.search, method.splits) for method in group}, pair)
        caption = (
            "The colour is the validation score on the training trials of the first subject's first split. Circles "
            "mark the values that were chosen in all subjects and splits; a larger circle was chosen more often."
        )
        yield Picture("search" if number == 1 else f"search_{number}", "Hyperparameter search", caption, figure)


def _training(methods: list[MethodResult]) -> Iterator[Picture]:
    networks = [method for method in methods if len(method.training)]
    if not networks:
        return
    on_test = {m.label for m in networks if m.record and "best_epoch_on_test" in m.record.as_published}
    figure = prediction_plots.training_plot({m.label: m.training for m in networks}, scored_on_test=on_test)
    caption = "One line per subject, from its first split. Training batches are scored with dropout switched on."
    if any("held_out_loss" in method.training for method in networks):
        caption += " A dot marks the epoch that was chosen."
    yield Picture("training", "Training curves", caption, figure)


def _patterns(methods: list[MethodResult]) -> Iterator[Picture]:
    rows = {}
    for method in (method for method in methods if len(method.patterns)):
        subject = (
            method.scores["accuracy"].idxmax()
            if len(set(method.patterns["subject"])) > 1
            else method.patterns["subject"].iloc[0]
        )
        own = method.patterns[method.patterns["subject"] == subject]
        own = own[own["channel"].map(scalp.has_position).astype(bool)]
        if scalp.can_map(list(own["channel"].unique())):
            rows[f"{method.label}\nsubject {subject}"] = own
    if rows:
        caption = (
            "The maps show how the sources behind the first spatial filters appear on the scalp. They come from the "
            "first split of each method's most accurate subject. Red is positive and blue is negative. Each map has "
            "its own scale, and its sign is arbitrary. Only channels with a position in the 10-10 system are drawn."
        )
        yield Picture("patterns", "Spatial patterns", caption, scalp.pattern_plot(rows))

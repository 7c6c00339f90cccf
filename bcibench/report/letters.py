"""What a report says about the letters that a speller spells."""

from collections.abc import Sequence

import pandas as pd

from bcibench.report.analysis import Analysis
from bcibench.report.comparison import MethodResult
from bcibench.report.numbers import metric_of, number
from bcibench.report.parts import Table
from bcibench.report.tables import CHANCE_OF_MEAN, SPREAD, pause_sentence
from bcibench.results.letters import n_symbols
from bcibench.stats.chance import REUSE, chance_bound, effective_trials

COLUMNS = [
    "method",
    "subject",
    "repetitions",
    "n_selections",
    "accuracy",
    "itr",
    "seconds",
    "chance_threshold",
    "data",
    "marks",
]
"""Those of ``speller.csv``."""
SHOWN_REPETITIONS = (1, 2, 3, 5, 10)
"""The columns of the overview, before that of the most repetitions."""
MOST_SHOWN = 6
ACCURACY, ITR = metric_of("letter_accuracy"), metric_of("letter_itr")


def spellers(analysis: Analysis) -> list[MethodResult]:
    return [method for method in analysis.methods if len(method.letters)]


def speller_rows(analyses: Sequence[Analysis]) -> pd.DataFrame:
    """One row per method, subject and number of repetitions."""
    tables = []
    for method in (method for analysis in analyses for method in spellers(analysis)):
        pairs = zip(method.letters["subject"], method.letters["n_selections"], strict=True)
        thresholds = [chance_threshold(method, {subject: count}) for subject, count in pairs]
        tables.append(method.letters.assign(**method.columns, chance_threshold=thresholds))
    return pd.concat(tables, ignore_index=True)[COLUMNS] if tables else pd.DataFrame(columns=COLUMNS)


def chance_threshold(method: MethodResult, n_selections: dict[str, int]) -> float:
    """The threshold of the mean letter accuracy of these subjects."""
    record = method.record
    assert record is not None
    n_guesses = effective_trials(list(n_selections.values()))
    # Letters that also train the models for other letters vary together.
    if record.reuse or (record.subjects_reused and len(n_selections) > 1):
        n_guesses /= REUSE
    return chance_bound(min(n_symbols(record.stimulus_groups[subject]) for subject in n_selections), n_guesses)


def by_repetitions(method: MethodResult) -> dict[int, pd.DataFrame]:
    """The subjects' scores at each number of repetitions that all of them have."""
    n_subjects = method.letters["subject"].nunique()
    groups = method.letters.set_index("subject").groupby("repetitions")
    return {int(count): rows for count, rows in groups if len(rows) == n_subjects}


def letters_caption(analysis: Analysis) -> str:
    text = "A letter is right if the target has the highest summed score in every group of stimuli."
    return f"{text} {letters_timing(analysis)}"


def letters_timing(analysis: Analysis) -> str:
    if any(method.letters["seconds"].isna().any() for method in spellers(analysis)):
        return "There is no ITR where the files give no time for each flash (the array cue_time)."
    return f"A letter's time runs from its first flash to the end of its last repetition.{pause_sentence(analysis)}"


def best_spellers(analysis: Analysis) -> list[MethodResult]:
    """The few methods for the overview and the figure."""
    best = analysis.best(MOST_SHOWN)
    return [method for method in spellers(analysis) if method.label in best]


def letters_overview(analysis: Analysis) -> Table | None:
    """The mean accuracy and ITR at some numbers of repetitions."""
    curves = {method.label: by_repetitions(method) for method in best_spellers(analysis)}
    if not curves:
        return None
    most = min(map(max, curves.values()))
    counts = [*(count for count in SHOWN_REPETITIONS if count < most), most]
    rows = []
    for label, curve in curves.items():
        rows.append([label, ACCURACY.label, *(ACCURACY.show(curve[n]["accuracy"].mean()) for n in counts)])
        rows.append(["", ITR.label, *(ITR.show(curve[n]["itr"].mean()) for n in counts)])
    caption = f"{analysis.source} The scores are means over subjects. {letters_caption(analysis)}"
    header = ["method", "score", *map(str, counts)]
    return Table("", "Letters by the number of repetitions", caption, header, rows, n_labels=2)


def letters_table(analysis: Analysis) -> Table | None:
    methods = spellers(analysis)
    if not methods:
        return None
    rows: list[list[str]] = []
    rules = []
    for method in methods:
        rules.append(len(rows))
        for count, scores in by_repetitions(method).items():
            threshold = chance_threshold(method, scores["n_selections"].to_dict())
            row = [method.label, str(count), str(scores["n_selections"].sum())]
            row += [ACCURACY.mean_and_sd(scores["accuracy"]), ACCURACY.show(threshold)]
            rows.append([*row, number((60 / scores["seconds"]).mean(), 1), ITR.mean_and_sd(scores["itr"])])
    header = ["method", "repetitions", "letters", ACCURACY.label, CHANCE_OF_MEAN, "letters per minute", ITR.label]
    caption = f"{analysis.source} {letters_caption(analysis)} Letters per minute count the wrong ones too. {SPREAD}"
    return Table("letters", "Letters spelt", caption, header, rows, rules=rules[1:])

"""Letters from a speller's flashes: known answers, whole selections in every split, and real recordings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bcibench
from bcibench.config.methods import MethodMaker
from bcibench.core.data import Trials
from bcibench.core.errors import InputError
from bcibench.results.letters import speller_design, speller_scores
from bcibench.results.record import MethodRecord
from bcibench.results.scores import bits_per_decision
from bcibench.runner.context import no_progress, open_context
from bcibench.runner.plan import plan_methods
from tests.runner.test_null_data import PROTOCOLS

GROUPS = [["1", "2", "3"], ["4", "5", "6"]]
CLASSES = ["other", "target"]
RECORD = MethodRecord(
    data="real", dataset="", protocol="", classes=CLASSES, stimulus_groups={"a": GROUPS}, target_class="target", pause=2
)


def flashes(n_selections=12, n_repetitions=4, *, seed=0):
    """A 3 × 3 speller with a flash every 0.25 s, and 10 s from one letter to the next."""
    rng, rows = np.random.default_rng(seed), []
    for selection in range(n_selections):
        targets = [rng.choice(group) for group in GROUPS]
        order = np.concatenate([rng.permutation(6) + 1 for _ in range(n_repetitions)]).astype(str)
        for number, stimulus in enumerate(order):
            rows.append([str(selection), stimulus, CLASSES[stimulus in targets], 10 * selection + 0.25 * number])
    table = pd.DataFrame(rows, columns=["selection", "stimulus", "y_true", "onset"])
    return table.assign(subject="a", session="1", run="1", repeat=0, trial=table.index, score_other=0.0)


def write_speller(folder, *, gain, subjects="ab", timed=True):
    for seed, subject in enumerate(subjects):
        table = flashes(seed=seed)
        X = 10 * np.random.default_rng(seed).normal(size=(len(table), 3, 16))
        X[table.y_true == "target", 0] += gain * np.hanning(16)
        arrays = {name: table[name].to_numpy(str) for name in ("stimulus", "selection")}
        arrays |= {"y": table.y_true.to_numpy(str), "session": table.index * 2 // len(table)}
        np.savez(folder / subject, X=X, sfreq=64, **arrays, **({"cue_time": table.onset} if timed else {}))
    data = ["dataset=arrays", f"dataset.root={folder}", "dataset.stimulus_groups=[[1,2,3],[4,5,6]]"]
    return [*data, "preprocessing=none", "feature=samples", "classifier=lda", "jobs=1", "figures=false"]


def test_the_accuracy_is_that_of_summing_the_scores_and_the_itr_counts_symbols_flashes_and_pause():
    rows = flashes(40)
    rows["score_target"] = (rows.y_true == "target") + np.random.default_rng(0).normal(size=len(rows))
    curve, with_all = speller_scores(rows.sample(frac=1, random_state=0), RECORD)
    assert list(curve.repetitions) == [1, 2, 3, 4]
    for count, point in zip(curve.repetitions, curve.itertuples(), strict=True):
        used = rows[rows.index % 24 < 6 * count].assign(is_row=lambda table: table.stimulus > "3")
        sums = used.groupby(["selection", "is_row", "stimulus", "y_true"], as_index=False).score_target.sum()
        winners = sums.loc[sums.groupby(["selection", "is_row"]).score_target.idxmax()]
        accuracy = (winners.y_true == "target").groupby(winners.selection).all().mean()
        assert (point.n_selections, point.accuracy) == (40, pytest.approx(accuracy))
        assert point.itr == pytest.approx(60 * bits_per_decision(accuracy, 9) / (count * 6 * 0.25 + 2))
    assert 0.3 < curve.accuracy.iloc[0] < curve.accuracy.iloc[-1]
    assert list(with_all.loc["a"]) == list(curve.iloc[-1][["accuracy", "itr"]])


def test_neither_ties_nor_missing_flashes_favour_the_target():
    rows = flashes().assign(score_target=-1.0)
    # With sums, a target that has fewer flashes with a negative score would win.
    fewer = rows[(rows.y_true == "other") | (rows.index % 24 < 12)]
    np.testing.assert_allclose(speller_scores(fewer, RECORD)[0].accuracy, 1 / 9)
    without_a_stimulus = rows[(rows.selection != "0") | (rows.stimulus != "1")]
    assert set(speller_scores(without_a_stimulus, RECORD)[0].n_selections) == {11}


def design_of(table, groups, classes=CLASSES):
    columns = {name: table[name].to_numpy(str) for name in ("stimulus", "selection")}
    trials = Trials.from_arrays(np.zeros((len(table), 1, 2)), table.y_true, sfreq=1, subject="a", **columns)
    return speller_design([trials.info], classes, groups)


def test_the_rarer_class_is_the_target_and_without_groups_there_is_one():
    table = flashes()
    assert design_of(table, GROUPS, CLASSES[::-1]) == ({"a": GROUPS}, "target")
    assert design_of(table[table.stimulus < "4"], None) == ({"a": GROUPS[:1]}, "target")
    assert design_of(table.assign(selection=""), GROUPS) == ({}, "")


@pytest.mark.parametrize(
    ("change", "groups", "message"),
    [
        ({}, None, "has 2 targets.*dataset.stimulus_groups"),
        ({}, [[1, 2, 4], [3, 5, 6]], "where one is needed"),
        ({}, [[1, 2, 3], [4, 5, 6, 7]], "once, and no others"),
        ({}, [[1, 2, 3], [3, 4, 5, 6]], "once, and no others"),
        ({"selection": "1"}, GROUPS, "a selection of their own"),
        ({"stimulus": ""}, GROUPS, "no stimulus"),
    ],
)
def test_groups_and_selections_that_do_not_fit_the_targets_are_refused(change, groups, message):
    with pytest.raises(InputError, match=message):
        design_of(flashes().assign(**change), groups)


@pytest.mark.parametrize("shuffled", [False, True])
def test_no_protocol_and_no_search_divides_a_selection(tmp_path, shuffled):
    request = MethodMaker().request(write_speller(tmp_path, gain=0))
    protocols = PROTOCOLS | {"parts": replace(PROTOCOLS["cross_run"], folds=4)}
    del protocols["cross_dataset"]
    with open_context(request.settings, no_progress) as context:
        for name, protocol in protocols.items():
            if name == "pseudo_online":
                protocol = replace(protocol, length=0.2, step=0.1)
            protocol = replace(protocol, shuffle_labels=shuffled)
            method = replace(request.methods[0], protocol=protocol, classifier_grid={"balanced": [True, False]})
            for split in plan_methods([method], context)[0].splits:
                # Each subject has 288 flashes, of which 24 in a row are one selection.
                for fold in (split.split_fit.final, *split.split_fit.inner):
                    assert not set(fold.train // 24) & set(fold.test // 24), name
                assert split.split_fit.inner or name == "first_trials"
                if name == "parts":
                    assert pd.Series(split.split_names).groupby(split.tested.selection).nunique().max() == 1


def test_a_run_reports_letters_and_tests_them_and_a_stored_run_gives_the_same(tmp_path):
    options = write_speller(tmp_path, gain=12, subjects="abc")
    result = bcibench.run(*options, "validation.shuffle_labels=false,true", "metric=letter_accuracy", "pause=2")
    table = pd.read_csv(result.folder / "speller.csv")
    assert list(table)[:6] == ["method", "subject", "repetitions", "n_selections", "accuracy", "itr"]
    real, shuffled = (rows for _, rows in table.query("repetitions == 4").groupby("method", sort=False))
    assert real.marks.isna().all()
    assert set(shuffled.marks) == {"labels shuffled"}
    assert set(result.subjects.marks) == {"", "labels shuffled"}
    assert (real.accuracy > real.chance_threshold).all()
    assert shuffled.accuracy.mean() < 0.3
    assert list(real.seconds) == [4 * 6 * 0.25 + 2] * 3
    (pair,) = result.report.posthoc.itertuples()
    assert pair.metric == "letter_accuracy"
    assert abs(pair.difference) == pytest.approx(real.accuracy.mean() - shuffled.accuracy.mean())
    # Single flashes are guesses of their own. As 24 guesses, the threshold would be above 0.75.
    assert result.report.subjects.chance_threshold.max() < 0.62
    again = bcibench.compare(result.folder, figures=False)
    pd.testing.assert_frame_equal(pd.read_csv(again.folder / "speller.csv"), table)
    over_repetitions = bcibench.compare(result.folder / "speller.csv", figures=False).anova
    assert list(over_repetitions.effect) == ["method", "repetitions", "method:repetitions"]


def test_the_methods_text_has_the_pause_and_verify_notices_edited_letters(tmp_path, cli):
    cli("run", *write_speller(tmp_path, gain=10, subjects="a"), "pause=2", "output=out")
    assert "a pause of 2 s" in (tmp_path / "out/methods.md").read_text(encoding="utf-8")
    cli("verify", "out", "jobs=1")
    pd.read_csv("out/speller.csv").assign(itr=99).to_csv("out/speller.csv", index=False)
    assert "speller.csv do not follow" in cli("verify", "out", "jobs=1", expect=1).out


def test_without_the_times_of_the_flashes_there_is_no_itr(tmp_path):
    options = write_speller(tmp_path, gain=12, subjects="a", timed=False)
    result = bcibench.run(*options)
    assert result.report.speller.accuracy.notna().all()
    assert result.report.speller.itr.isna().all()
    assert "cue_time" in result.report.page.read_text(encoding="utf-8")
    with pytest.raises(InputError, match="cue_time"):
        bcibench.run(*options, "metric=letter_itr")


@pytest.mark.slow
def test_real_letters_are_spelt_as_an_independent_script_does_and_shuffled_ones_are_not(recordings):
    data = ["dataset=bnci2015_003", f"dataset.root={recordings / 'p300-speller-bnci2015-003'}"]
    data += ["validation=cross_session", "preprocessing.resample=64", "feature=samples", "classifier=slda"]
    report = bcibench.run(*data, "validation.shuffle_labels=false,true", "jobs=1", "figures=false").report
    real, shuffled = (25 * rows.groupby("repetitions").accuracy.mean() for _, rows in report.speller.groupby("method"))
    np.testing.assert_allclose(real[[1, 2, 3, 5, 10, 15]], [7, 14, 17, 19, 23, 23], atol=3)
    assert shuffled.max() <= 3
    of_real, of_shuffled = (rows for _, rows in report.subjects.groupby("method"))
    assert (of_real.balanced_accuracy > of_real.chance_threshold).all()
    assert of_shuffled.balanced_accuracy.mean() == pytest.approx(0.5, abs=0.02)

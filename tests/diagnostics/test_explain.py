"""Planted sources are found at their place, band and time, planted artifacts are named, and noise is not."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator

import bcibench
from bcibench.config.methods import MethodMaker
from bcibench.core.data import Recording
from bcibench.datasets.base import Dataset
from bcibench.diagnostics import audit
from bcibench.diagnostics.bench import open_bench
from bcibench.diagnostics.controls import control_verdict, fast_power, plan_controls
from bcibench.diagnostics.explain import explain_method
from bcibench.diagnostics.parts import Part, bands_within, keep_band, plan_ablation, regions_of, score_parts
from bcibench.preprocessing.filters import band_pass
from bcibench.runner.context import no_progress
from bcibench.runner.read import signals
from bcibench.validation.standard import SubjectDependent
from tests.support import write_arrays

SFREQ = 128
CAP = ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "T7", "T8", "P3", "P4", "O1", "O2")
TIME = np.arange(-SFREQ, 3 * SFREQ) / SFREQ
"""Of one trial and the second before it. The window ends at 2 s."""
CHEAP = ["feature=log_variance", "classifier=lda", "validation=kfold", "validation.folds=3", "jobs=1", "cache=null"]


def rhythm(hertz, start, end, rng):
    return np.sin(2 * np.pi * (hertz * TIME + rng.random())) * ((start <= TIME) & (end > TIME))


def central_source(rng):
    """10 Hz in the third quarter of the window, which also reaches the neighbours of C3."""
    wave = 25 * rhythm(10, 1, 1.5, rng)
    return {"C3": wave, "F3": wave / 20, "P3": wave / 20, "T7": wave / 20}


def look_aside(rng):
    step = 20 * np.clip(4 * TIME, 0, 1) * np.clip(4 * (2 - TIME), 0, 1)
    return {"Fp1": step, "Fp2": -step, "HEOG": 3 * step}


def clenched_jaw(rng):
    burst = 15 * rng.normal(size=len(TIME)) * (TIME >= 0)
    return {"T7": burst, "EMG chin": burst}


def ready_early(rng):
    return {"P3": 25 * rhythm(10, -1, 0, rng)}


def right_at_the_cue(rng):
    return {"C3": 500 * ((TIME >= 0) & (TIME < 0.2))}


@dataclass(frozen=True, kw_only=True)
class Planted(Dataset):
    """One run of white noise per subject. The trials of the second class also hold what ``effect`` returns."""

    effect: object = None
    names: tuple = CAP
    seed: int = 0
    lead: float = 1
    bad_spans: tuple = ()
    window: tuple = (0, 2)
    title = "planted"

    def all_subjects(self):
        return ["a", "b"]

    def load(self, subject):
        rng = np.random.default_rng([self.seed, ord(subject)])
        y = rng.permutation(np.arange(48) % 2)
        X = 10 * rng.normal(size=(len(y), len(self.names), len(TIME)))
        for trial in np.flatnonzero(y) if self.effect else ():
            for name, wave in self.effect(rng).items():
                if name in self.names:
                    X[trial, self.names.index(name)] += wave
        cut = round((1 - self.lead) * SFREQ)
        yield Recording(
            signal=np.hstack(X)[:, cut:],
            sfreq=SFREQ,
            ch_names=self.names,
            cues=np.arange(len(y)) * len(TIME) + SFREQ - cut,
            labels=np.array(["left", "right"])[y],
            source="planted",
            not_eeg={name: name[:3].replace("HEO", "EOG") for name in self.names if name not in CAP},
            bad_spans=self.bad_spans,
        )


@pytest.fixture(scope="module")
def cheap():
    return MethodMaker().request(CHEAP)


def method_on(request, *, preprocessing=None, protocol=None, **data):
    method = replace(request.methods[0], dataset=Planted(**data))
    steps = replace(method.preprocessing, **(preprocessing or {}))
    return replace(method, preprocessing=steps, protocol=replace(method.protocol, **(protocol or {})))


def controls(request, method):
    with open_bench(method, request.settings, no_progress) as bench:
        return {part.name: part for part in score_parts(bench, plan_controls(bench), "accuracy")}


def above_chance(parts):
    return [name for name, part in parts.items() if part.above_chance]


def test_a_planted_source_is_found_at_its_place_band_and_time_and_earns_no_warning(cheap):
    explanation = explain_method(method_on(cheap, effect=central_source), cheap.settings)
    table = explanation.table()
    found = table[table["verdict"] == "above chance"].groupby("kind")["part"].apply(list)
    assert found[["region", "band", "time"]].tolist() == [["central"], ["8-13 Hz"], ["1 to 1.5 s"]]
    assert len(found["without region"]) == 5
    assert "central" not in found["without region"]
    assert table[table["kind"] == "control"]["verdict"].tolist() == ["at chance"] * 3
    assert len(table) <= 25
    assert "CAUTION" not in explanation.text()
    assert "PROBLEM" not in explanation.text()


@pytest.mark.parametrize(
    ("effect", "name", "channels"),
    [
        (look_aside, "eyes", ["Fp1", "Fp2"]),
        (clenched_jaw, "muscles", ["Fp1", "Fp2", "T7", "T8", "O1", "O2"]),
        (ready_early, "before the cue", list(CAP)),
    ],
)
def test_a_planted_artifact_is_named_whatever_the_method_uses(cheap, effect, name, channels):
    found = controls(cheap, method_on(cheap, effect=effect, preprocessing={"channels": ["C3", "C4"]}, lead=0.5))
    assert above_chance(found) == [name]
    assert found[name].ch_names == channels


def test_eog_and_emg_channels_take_the_place_of_electrodes(cheap):
    found = controls(cheap, method_on(cheap, effect=look_aside, names=(*CAP, "HEOG", "EMG chin")))
    assert (found["eyes"].ch_names, found["muscles"].ch_names) == (["HEOG"], ["EMG chin"])
    assert above_chance(found) == ["eyes"]


def test_nothing_after_the_cue_smears_into_the_time_before_it(cheap):
    method = method_on(cheap, effect=right_at_the_cue, preprocessing={"band": (0.5, 8), "resample": 32})
    assert above_chance(controls(cheap, method)) == []


def test_noise_seldom_earns_a_warning(cheap):
    warnings = [above_chance(controls(cheap, method_on(cheap, seed=seed))) for seed in range(4)]
    assert sum(map(len, warnings)) <= 1


@pytest.mark.parametrize(
    ("score", "verdict"), [(0.6, "at chance"), (0.74, "above chance"), (0.75, "matches"), (0.95, "matches")]
)
def test_a_control_matches_from_five_points_below_the_method(score, verdict):
    control = Part(kind="control", name="eyes", method=None, recipes={}, score=score, threshold=0.6)
    assert control_verdict(control, 0.8) == verdict


def test_a_control_that_could_never_be_above_chance_gives_no_all_clear(cheap):
    method = method_on(cheap, effect=clenched_jaw, subjects="a")
    method = replace(method, protocol=SubjectDependent(test_share=0.08, repeats=1))
    assert control_verdict(controls(cheap, method)["muscles"], 1) == "not possible"


def test_the_audit_gives_no_all_clear_while_a_control_matches(cheap, monkeypatch):
    monkeypatch.setattr(audit, "CHECKS", {})
    result = audit.audit(method_on(cheap, effect=clenched_jaw), cheap.settings)
    assert result.having("problem") == ["Muscles"]
    assert "No leak" not in result.conclusion()


def test_every_part_has_the_trials_and_splits_of_the_method(cheap):
    # The first span touches one stretch of a trial, and the second only the time before a cue.
    method = method_on(cheap, bad_spans=((6.6, 6.7), (12.5, 12.6)))
    with open_bench(method, cheap.settings, no_progress) as bench:
        parts = [part for group in plan_ablation(bench) for part in group] + plan_controls(bench)
        for part in parts:
            for own, other in zip(bench.plan.split_fits, part.plan.split_fits, strict=True):
                assert np.array_equal(own.final.train, other.final.train)
                assert np.array_equal(own.final.test, other.final.test)
        whole = signals(bench.plan.subjects[0], bench.context.cache)
        stretches = [signals(part.plan.subjects[0], bench.context.cache) for part in parts if part.kind == "time"]
    assert len(whole) == 47
    assert np.array_equal(np.concatenate(stretches, axis=-1), whole)


def test_with_a_small_cache_each_part_is_scored_before_the_next_is_read(cheap):
    method, small = method_on(cheap), replace(cheap.settings, cache_limit_gb=1e-3)
    with open_bench(method, small, no_progress) as bench:
        assert len(next(plan_ablation(bench))) == 1
    pd.testing.assert_frame_equal(explain_method(method, small).table(), explain_method(method, cheap.settings).table())


def test_the_controls_leave_out_the_incomplete_trial_that_the_method_leaves_out(cheap):
    method = method_on(cheap, window=(0, 3.5), preprocessing={"drop_incomplete": True})
    assert [part.reason for part in controls(cheap, method).values()] == [""] * 3


def test_pooled_subjects_share_the_channels_of_a_control(cheap, tmp_path):
    write_arrays(tmp_path, subjects="a", n_channels=8, tmin=-0.5)
    write_arrays(tmp_path, subjects="bc", n_channels=7, tmin=-0.5, sfreq=256, n_times=512)
    data = ["dataset=arrays", f"dataset.root={tmp_path}", "dataset.subjects=[a,c]", "validation=cross_subject"]
    found = controls(cheap, MethodMaker().request([*CHEAP[:2], *data, "preprocessing.resample=64"]).methods[0])
    assert found["muscles"].ch_names == ["O1"]
    assert [bool(part.reason) for part in found.values()] == [True, False, False]


class NeedsWholeTrials(BaseEstimator):
    def fit(self, X, y):
        if X.shape[-1] != 2 * SFREQ:
            raise RuntimeError("2 s only")
        return self

    def transform(self, X):
        return X.std(axis=-1)


def test_a_part_that_cannot_be_fitted_is_skipped_with_the_reason(cheap):
    method = replace(method_on(cheap, names=("C3", "C4")), feature=NeedsWholeTrials())
    explanation = explain_method(method, cheap.settings)
    assert [part.name for part in explanation.of_kind("region")] == ["C3", "C4"]
    skipped = explanation.table().query("verdict == 'skipped'")
    assert skipped["kind"].tolist() == ["time"] * 4
    assert skipped["score"].isna().all()
    assert "2 s only" in explanation.text()
    assert "its parts explain nothing" in explanation.text()


@pytest.mark.full
def test_the_command_explains_a_stored_run_and_counts_its_fits_beforehand(cli, tmp_path):
    def filtered(stored):
        stored["X"] = band_pass(stored["X"], SFREQ, (8, 25), order=4)

    root = write_arrays(tmp_path / "in", subjects="ab", n_channels=8, change=filtered)
    run = bcibench.run("dataset=arrays", f"dataset.root={root}", *CHEAP, "figures=false", "output=run")
    assert "In total: 84 fits" in cli("explain", "run", "--dry-run").out
    cli("explain", "--config", "run", "output=out", "figures=true")
    table = pd.read_csv("out/explain.csv")
    assert list(table)[:7] == ["method", "kind", "part", "score", "low", "high", "verdict"]
    assert table["score"][0] == pytest.approx(run.subjects["accuracy"].mean())
    assert table["verdict"].tolist()[-3:] == ["not possible"] * 3
    assert "filtered before it was saved" in table["reason"].iloc[-2]
    assert Path("out/explain.pdf").is_file()
    with pytest.raises(bcibench.InputError, match="already holds explain"):
        bcibench.explain("output=out", config="run")


def test_changed_data_are_named_and_the_method_has_its_title(cli, tmp_path):
    root = write_arrays(tmp_path / "in", subjects="a")
    cli("run", "dataset=arrays", f"dataset.root={root}", *CHEAP, "output=run")
    write_arrays(root, subjects="a", gain=1.01)
    shown = cli("explain", "--config", "run", "output=out").out
    assert "Changed: a.npz." in shown
    assert "Explanation of Log variance + LDA" in shown


def test_a_control_matches_old_and_new_names_of_an_electrode(cheap, tmp_path):
    write_arrays(tmp_path, subjects="ab", n_channels=3)
    for subject, name in (("a", "T3"), ("b", "T7")):
        np.savez(tmp_path / subject, **dict(np.load(tmp_path / f"{subject}.npz")) | {"ch_names": ["C3", "C4", name]})
    data = ["dataset=arrays", f"dataset.root={tmp_path}", "validation=cross_subject"]
    assert not controls(cheap, MethodMaker().request([*CHEAP[:2], *data]).methods[0])["muscles"].reason


def test_regions_come_from_the_names_and_otherwise_from_single_channels_or_their_groups():
    names = ["Fpz", "AF7", "F8", "FCz", "CCP3h", "FT9", "T3", "P7", "POz", "Iz"]
    assert list(regions_of(names).values()) == [names[:2], ["F8"], names[3:5], names[5:7], ["P7"], names[8:]]
    series = [f"{letter}{number}" for letter in "ABC" for number in range(1, 33)]
    assert list(regions_of(series[:32])) == series[:32]
    groups = regions_of(series)
    assert (len(groups), next(iter(groups))) == (16, "A1 to A6")
    assert [name for group in groups.values() for name in group] == series


def test_bands_lie_within_the_band_of_the_method():
    assert bands_within(8, 30) == [(8, 13), (13, 20), (20, 30)]
    assert bands_within(8, 12) == [(8, 10), (10, 12)]


def test_a_method_with_its_own_filters_cannot_recover_another_band():
    (run,) = Planted(effect=central_source).load("a")
    before, after = (
        band_pass(each.signal[CAP.index("C3")], SFREQ, (9, 11), order=4)
        for each in (run, keep_band(run, band=(20, 30), is_causal=False))
    )
    assert abs(np.corrcoef(before, after)[0, 1]) < 0.1


def test_the_harmonics_of_a_flicker_are_not_taken_for_muscles():
    noise = np.random.default_rng(0).normal(size=(1, 1, len(TIME)))
    with_harmonic = noise + 3 * np.sin(2 * np.pi * 34 * TIME)
    assert fast_power(with_harmonic, sfreq=SFREQ, flicker=[17]) == pytest.approx(
        fast_power(noise, sfreq=SFREQ, flicker=[17]), abs=0.01
    )


def test_real_imagery_decoded_from_frontal_slow_waves_is_called_out(recordings):
    data = ["dataset=physionet_mi", f"dataset.root={recordings / 'eegmmidb'}", "dataset.classes=[left_hand,right_hand]"]
    signal = ["preprocessing.channels=[Fp1,Fp2,AF7,AF8,F7,F8]", "preprocessing.band=[0.5,8]", "feature=xdawn"]
    request = MethodMaker().request([*data, *signal, "dataset.subjects=[1,2,4,7,10,15,16,19,42]", "jobs=1"])
    with open_bench(request.methods[0], request.settings, no_progress) as bench:
        (eyes,) = score_parts(bench, plan_controls(bench)[:1], "balanced_accuracy")
        assert control_verdict(eyes, bench.own.score) == "matches"

import shutil
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
import yaml

from bcibench.config.catalogue import BUILT_IN, Catalogue
from bcibench.studies.measure import Measurement, verdict
from tests.layouts import session_runs, write_mat

pytestmark = pytest.mark.slow

PAPER = {
    "title": "A test",
    "citation": "Unpublished.",
    "subjects": [1, 2],
    "data": {
        "main": [{"as": "original", "use": "dataset=bci4_2a"}, {"as": "simulated", "use": "dataset=simulated small"}]
    },
    "runs": {
        "small": "dataset.n_subjects=2 dataset.n_runs=1",
        "real": "feature=csp_ovr classifier=lda",
        "noise": "real validation.shuffle_labels=true",
    },
    "tables": {
        "1": {
            "title": "By subject",
            "rows": {"real": "real", "noise": "noise"},
            "columns": "subjects",
            "published": [[99, 20], [25, 95]],
        },
        "1.10": {"title": "Pooled", "use": "real validation=si", "published": [[99]]},
        "2": {
            "title": "Turned",
            "rows": "subjects",
            "columns": {"κ": {"use": "real seed=0", "metric": "kappa"}},
            "published": [[1.0], [0.1], [0.9]],
        },
    },
    "claims": {"real": {"title": "Labels matter", "rows": {"real": "real", "noise": "noise"}}},
}


@pytest.fixture
def paper(tmp_path):
    def write(study=PAPER):
        Path("mine/study").mkdir(parents=True, exist_ok=True)
        Path("mine/study/paper.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
        return ["paper", "--config-dir", "mine", "output=out"]

    return write


def write_2a(tmp_path, subjects):
    for subject in subjects:
        for seed, session in enumerate("TE"):
            write_mat(
                tmp_path / "data-home" / "bci4_2a" / f"A0{subject}{session}.mat", session_runs(10 * subject + seed)
            )


def compared():
    return pd.read_csv("out/comparison.csv", dtype={"table": str, "subject": str, "method": str}).fillna({"method": ""})


def test_a_study_in_yaml_alone_gets_verdicts_on_its_original_data_and_shares_runs(cli, paper, tmp_path):
    write_2a(tmp_path, [1, 2])
    shown = cli("reproduce", *paper()).out
    rows = compared()
    assert list(rows)[:9] == [
        "study",
        "table",
        "method",
        "subject",
        "published",
        "measured",
        "data",
        "protocol",
        "verdict",
    ]
    verdicts = rows.set_index(["table", "method", "subject"])["verdict"]
    assert [verdicts["1", method, subject] for method in ("real", "noise") for subject in "12"] == [
        "reproduced",
        "differs",
    ] * 2
    assert verdicts["1.10", "", "mean"] == "reproduced"
    assert [verdicts["2", "κ", subject] for subject in ("1", "2", "mean")] == ["reproduced", "differs", "reproduced"]
    assert pd.read_csv("out/paper/scores.csv")["method"].nunique() == 3
    assert shown.index("2a (original), subjects 1, 2") < shown.index("Report:")
    assert pd.read_csv("out/claims.csv")["difference"].item() > 50


@pytest.mark.parametrize("change", ["profile=quick", "data=simulated", "validation.repeats=1"])
def test_anything_else_is_not_comparable_and_the_report_says_so_first(cli, paper, tmp_path, change):
    write_2a(tmp_path, [1, 2])
    cli("reproduce", *paper(), change)
    assert set(compared()["verdict"]) == {"not comparable"}
    assert "not comparable" in Path("out/report.html").read_text(encoding="utf-8").split('class="lead"')[1][:80]


def test_a_users_file_under_a_built_in_name_takes_the_verdicts_from_a_built_in_study_only(cli, paper, tmp_path):
    write_2a(tmp_path, [1])
    own_study = paper()
    hoang = ["hoang2014", "tables=[7.1]", "--config-dir", "mine", "--dry-run"]
    assert "comparable" not in cli("reproduce", *hoang).out

    Path("mine/feature").mkdir()
    for name in ("csp_ovr", "acpc_2pca"):
        shutil.copy(BUILT_IN / "feature" / f"{name}.yaml", "mine/feature")
    assert "no value is comparable" in cli("reproduce", *hoang).out
    cli("reproduce", *own_study, "tables=[1]")
    assert set(compared()["verdict"]) != {"not comparable"}

    with mock.patch.object(Catalogue, "is_own", lambda _, group, option: (group, option) == ("feature", "csp_ovr")):
        shown = cli("reproduce", *own_study, "tables=[1]", "output=as_built_in").out
    assert "these are not the published methods" in shown
    assert set(pd.read_csv("as_built_in/comparison.csv")["verdict"]) == {"not comparable"}


def test_a_users_study_wins_over_a_built_in_one_with_a_note(cli, paper):
    paper()
    Path("mine/study/paper.yaml").rename("mine/study/hoang2014.yaml")
    shown = cli("reproduce", "hoang2014", "--config-dir", "mine", "data=simulated", "--dry-run").out
    assert "hoang2014: A test" in shown
    assert "is used in place of the built-in study 'hoang2014'" in shown


def test_with_a_subject_missing_neither_the_mean_nor_a_pooled_model_is_comparable(cli, paper, tmp_path):
    write_2a(tmp_path, [1])
    cli("reproduce", *paper(), "tables=[1,1.10]")
    rows = compared()
    assert set(rows["table"]) == {"1", "1.10"}
    assert set(rows[rows["verdict"] != "not comparable"]["subject"]) == {"1"}


def test_with_no_data_the_study_is_skipped_and_nothing_falls_back_to_simulation(cli):
    shown = cli("reproduce", "hoang2014", expect=1).out
    for text in ("skipped", "A01T.mat", "S001/S001R04.edf", "data=simulated"):
        assert text in shown
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"title": "t", "use": "rael"}, "'rael' is neither an override"),
        ({"title": "t", "use": "real", "colums": "subjects"}, "Did you mean columns"),
        ({"title": "t", "use": "real", "columns": "subjects", "published": [[1]]}, "1 rows of 2 values"),
        ({"title": "t", "use": "real", "kind": "pie"}, "pie"),
    ],
)
def test_a_mistake_in_a_study_is_named_before_anything_runs(cli, paper, table, message):
    assert message in cli("reproduce", *paper(PAPER | {"tables": {"1": table}}), "data=simulated", expect=2).err
    assert not Path("out").exists()


def test_a_published_value_keeps_its_decimals_and_an_adapting_method_is_marked(cli, paper):
    table = {"title": "t", "use": "real classifier=adlda", "published": [[68.75]]}
    command = paper(PAPER | {"tables": {"1": table}})
    study = Path("mine/study/paper.yaml")
    study.write_text(study.read_text(encoding="utf-8").replace("68.75", "68.70"), encoding="utf-8")
    shown = cli("reproduce", *command, "data=simulated", "tables=[1]").out
    assert "68.70" in shown
    assert "Unlabelled test data are used by adlda" in shown
    assert compared()["uses_test_data"].all()


def test_a_difference_on_the_same_trials_has_the_narrow_paired_interval(cli, paper):
    table = {"title": "t", "use": "real", "minus": "real", "published": [[10]]}
    cli("reproduce", *paper(PAPER | {"tables": {"1": table}}), "data=simulated", "tables=[1]")
    (row,) = compared().itertuples()
    assert (row.measured, row.high) == pytest.approx((0, 196 / (row.n + 2)), abs=1e-4)


def test_the_rule_allows_for_rounding_and_needs_an_interval():
    measure = Measurement(70, 65, 74.6)
    assert verdict(75, measure, decimals=0, comparable=True) == "reproduced"
    assert verdict(75.0, measure, decimals=1, comparable=True) == "differs"
    assert verdict(70, Measurement(70), decimals=0, comparable=True) == "not comparable"


def test_hoang_on_files_in_2as_layout_has_verdicts_for_both_protocols(cli, tmp_path):
    write_2a(tmp_path, [3])
    cli("reproduce", "hoang2014", "tables=[7.5]", "output=out")
    rows = compared().dropna(subset="measured").query("subject == '3'")
    assert rows["published"].tolist() == [85.7, 85.7, 91.3, 91.3, 92.3, 92.3]
    assert rows["protocol"].tolist() == ["clean", "as_published"] * 3
    assert set(rows["verdict"]) == {"reproduced"}
    assert set(rows["data"]) == {"original"}


def test_hoang_takes_the_real_stand_in_and_keeps_its_subjects_apart_from_the_theses(cli, recordings, monkeypatch):
    monkeypatch.setenv("BCIBENCH_DATA", str(recordings))
    shown = cli("reproduce", "hoang2014", "tables=[7.1]", "profile=quick", "output=out").out
    assert "PhysioNet motor imagery (stand-in), subjects 1, 4, 15, 42" in shown
    assert set(compared().dropna(subset=["published", "measured"])["subject"]) == {"mean"}

import numpy as np
import pandas as pd
import pytest

from bcibench.core.errors import InputError, collect_notes
from bcibench.report.user_scores.score_table import read_score_table
from bcibench.results.files import write_csv

EXPECTED = {("CSP", "S1"): 0.705, ("CSP", "S2"): 0.8, ("PCA", "S1"): 0.6, ("PCA", "S2"): 0.9}


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "mine.csv").write_text(text, encoding=encoding)
        return read_score_table(tmp_path / "mine.csv")

    return run


def values(table):
    return table.scores.set_index(["method", "subject"])[table.metrics[0]].to_dict()


@pytest.mark.parametrize(
    ("text", "metric"),
    [
        ("subject,method,score\nS1,CSP,.705\nS2,CSP,.8\nS1,PCA,.6\nS2,PCA,.9", "score"),
        ("# subject,method,f1\nS1,CSP,.705\nS2,CSP,.8\nS1,PCA,.6\nS2,PCA,.9", "score"),
        (",Subject ID,PIPELINE,Acc (%)\n0,S1,CSP,70.5\n1,S2,csp,80\n2,S1,PCA,60\n3,s2,PCA,90", "accuracy"),
        ("subject,method,metric,value\nS1,CSP,AUC,.705\nS2,CSP,AUC,.8\nS1,PCA,AUC,.6\nS2,PCA,AUC,.9", "auc"),
        ("Table 2: accuracy, in %\n\nMethod;S1;S2;Mean;SD\nCSP;70,5;80;75;7\n;;;;\nPCA;60;90;75;21", "accuracy"),
        ("Results, final, really\nSubject,CSP,PCA\nS1,70.5%,60 %\nS2,80%,90%\nMean ± SD,75 ± 7,75 ± 21", "score"),
        ("\tCSP\tPCA\nS1\t0,705\t0,6\nS2\t0,8\t0,9\nAverage\t0,75\t0,75", "score"),
        ("Kappa,S1,S2\nCSP,0.705 ± 0.1,0.8 ± 0.1\nPCA,0.6 ± 0.1,0.9 ± 0.1", "kappa"),
        ("subject,age,CSP (%),PCA (%),\nS1,31,70.5,60,\nS2,45,80,90,\nFrom the thesis", "score"),
    ],
)
def test_layouts_give_the_same_scores(read, text, metric):
    table = read(text, "utf-16")
    assert values(table) == pytest.approx(EXPECTED)
    assert (table.metrics, table.factors) == ((metric,), {})
    assert list(table.scores) == ["method", "subject", metric]


def test_our_own_scores_keep_their_names_and_average_their_splits(tmp_path):
    rows = [[m, "007", s, 9, a, a, 0.1, np.nan, k] for m in ("sd", "=si") for s, a, k in ((0, 0.5, "a"), (1, 1, "b"))]
    columns = ["method", "subject", "split", "n_test", "accuracy", "balanced_accuracy", "kappa", "auc", "kernel"]
    write_csv(tmp_path / "scores.csv", pd.DataFrame(rows, columns=columns))
    with collect_notes() as notes:
        table = read_score_table(tmp_path / "scores.csv")
    assert list(values(table).items()) == [(("sd", "007"), 0.75), (("=si", "007"), 0.75)]
    assert (table.metrics, table.factors) == (("accuracy", "balanced_accuracy", "kappa"), {})
    assert "mean is used" in notes[0]


@pytest.mark.parametrize("column", ["session", "window"])
def test_a_crossed_column_is_a_second_factor_and_folds_are_not(read, column):
    rows = [f"{s},{m},{level},{fold},0.{level}{fold}" for m in "AB" for level in "12" for s in "12" for fold in "13"]
    table = read("\n".join([f"subject,method,{column},fold,score", *rows]))
    assert table.factors[f"B, {column} 2"] == {"method": "B", column: "2"}
    assert len(table.factors) == 4
    assert values(table)[f"B, {column} 2", "1"] == pytest.approx(0.22)


def test_subjects_of_two_data_sets_are_not_paired(read):
    assert values(read("dataset,subject,pipeline,score\nx,1,A,.5\ny,1,A,.7")) == {("A", "x 1"): 0.5, ("A", "y 1"): 0.7}


def test_missing_cells_are_absent_and_sd_may_be_a_method(read):
    assert values(read("subject,SD,SI\n1,0.5,\n2,n/a,0.6")) == {("SD", "1"): 0.5, ("SI", "2"): 0.6}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("subject,A,B\n1,0.5,0.6\n2,0.5,O.7", r"line 3: 'O\.7' is not a number"),
        ("subject,A,B\n1,50,60\n2,0.5,70", r"'50' on line 2 looks like a percentage, and '0\.5' on line 3"),
        ("subject,A,B\n1,50,60\n2,750,70", "line 3: '750' is out of range"),
        ("x,A,B\nAnn,0.5,0.6\nBob,0.5,0.7", "whether the rows are subjects or methods"),
        ("1,0.5,0.6\n2,0.5,0.7", "whether the rows are subjects or methods"),
        ("subject,A,B\n1,0,5,0,6\n2,0,5,0,7", "line 2 has 5 cells"),
        ("subject,method,score\n1,A,0.5\n2,,0.6", r"line 3: the score '0\.6' has no method"),
        ("subject,method,x,y\n1,A,0.5,0.6", "holds the scores"),
        ("method,accuracy,kappa\nA,0.5,0.1\nB,0.6,0.2", "names the subject"),
        ("subject,A,A\n1,0.5,0.6", "two columns are named A"),
        ("subject,A,B", "no scores"),
    ],
)
def test_doubt_is_a_message(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.slow
def test_random_tables_read_back_in_every_layout_and_damage_never_crashes(read):
    rng = np.random.default_rng(0)
    for _ in range(40):
        n_subjects, n_methods = rng.integers(2, 6, size=2)
        wide = pd.DataFrame(rng.uniform(0.2, 1, (n_subjects, n_methods)).round(4), columns=list("VWXYZ")[:n_methods])
        wide = wide.rename(index="S{}".format).rename_axis(index="subject", columns="method")
        scaled = (wide * rng.choice([1, 100])).round(4)
        sep, decimal = [(",", "."), (";", ","), ("\t", ",")][rng.integers(3)]
        text = [scaled, scaled.T, scaled.stack().rename("score")][rng.integers(3)].to_csv(sep=sep, decimal=decimal)
        assert values(read(text)) == pytest.approx(wide.T.stack().to_dict())
        at = rng.integers(len(text))
        try:
            damaged = read(text[:at] + rng.choice(list('",;\n#%x-')) + text[at + rng.integers(3) :])
        except InputError:
            continue
        assert damaged.scores["score"].between(-1, 1).all()

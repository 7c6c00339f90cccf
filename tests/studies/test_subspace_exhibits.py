import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from bcibench.studies.cells import Ask
from bcibench.studies.exhibits.subspace_sizes import each_subjects_choice
from tests.datasets.test_csu_p300 import recordings


@pytest.fixture
def colorado(tmp_path):
    """Five subjects in the published layout, at a tenth of the rate. Targets have a bump in noise."""
    rng = np.random.default_rng(0)
    (tmp_path / "csu").mkdir()
    for subject in (11, 13, 15, 16, 20):
        entries = recordings(sfreq=25, spacing=21, channels=("P4",))
        for entry in entries[1:]:
            marker = np.array(entry["eeg"]["trial 1"][1])
            entry["eeg"]["trial 1"][0] = (20 * np.roll(marker > 0, 8) + rng.normal(size=len(marker))).round(2).tolist()
        (tmp_path / "csu" / f"s{subject}-gammasys-home-impaired.json").write_text(json.dumps(entries))
    return f"dataset.root={tmp_path / 'csu'}"


@pytest.mark.slow
def test_the_tables_of_subspace_counts_are_reproduced_exactly(cli, colorado, tmp_path):
    cli("reproduce", "ashari2015", colorado, "tables=[3.2,3.3]", "output=out")
    rows = pd.read_csv(tmp_path / "out" / "comparison.csv")
    assert len(rows) == 48
    assert (rows["measured"] == rows["published"]).all()
    assert set(rows["verdict"]) == {"reproduced"}


@pytest.mark.slow
def test_only_the_identified_subjects_get_a_verdict(cli, colorado, tmp_path):
    cli("reproduce", "ashari2015", colorado, "tables=[4.7,4.7_groups]", "output=out")
    rows = pd.read_csv(tmp_path / "out" / "comparison.csv")
    judged = rows[rows["verdict"] != "not comparable"]
    assert set(judged["method"]) == {"impaired, Logistic", "impaired, Principal angles"}
    assert rows.loc[rows["method"] == "Logistic, training", "measured"].dropna().tolist() == [100] * 6


def test_sizes_are_chosen_for_each_subject_by_the_search_or_else_as_published():
    where = {"subject": ["1", "1", "2", "2"], "split": ["0", "1", "0", "1"]}
    runs = {
        "a": pd.DataFrame(where | {"accuracy": [0.9, 0.7, 0.1, 0.3], "inner_score": [0.5, 0.8, 0.6, 0.7]}),
        "b": pd.DataFrame(where | {"accuracy": [0.4, 0.8, 0.6, 0.8], "inner_score": [0.6, 0.7, 0.6, 0.6]}),
    }
    evidence = SimpleNamespace(scores=lambda ask: runs[ask.use.strip()], scale=lambda ask: 100)
    assert each_subjects_choice(Ask(mean_of=["a", "b"]), evidence).value == pytest.approx((40 + 70 + 10 + 30) / 4)
    assert each_subjects_choice(Ask(best_of=["a", "b"]), evidence).value == pytest.approx((80 + 70) / 2)

"""Two pipelines under two protocols on PhysioNet's left and right hand, against MOABB, as whole processes.

Each side starts with an empty cache, reads the EDF files, runs on one core and writes its results.
MOABB draws no figures, so the target is for ours with figures=false; the time with them is given too.
Both accuracy and the area under the ROC curve are compared: the latter is MOABB's default for two classes.
"""

import importlib.util
import json
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import RECORDINGS, Cost, compare, run_bcibench, run_python, warm_up

SUBJECTS = [1, 2, 4, 7, 10, 15, 16, 19, 42]
PIPELINES = {
    "csp_lda": "defaults: [csp_ovr, _self_, {override /classifier@_global_.classifier: lda}]\n"
    "n_pairs: 3\ncovariance: oas\n",
    "tangent_logistic": "defaults: [tangent_space, _self_, {override /classifier@_global_.classifier: logistic}]\n",
}
METRICS = {"accuracy": "accuracy", "auc": "roc_auc"}
Scores = dict[str, dict[str, float]]
"""By metric and method."""


def forbid_network() -> None:
    """Make this process stop if it opens a connection, so that MOABB reads local files only."""
    import socket

    def refuse(*_: object, **__: object) -> None:
        raise SystemExit("MOABB tried to use the network.")

    socket.socket.connect = socket.socket.connect_ex = socket.getaddrinfo = refuse


def moabb_side(folder: Path, channels: list[str]) -> None:
    """What a user of MOABB would write."""
    from moabb.datasets import PhysionetMI
    from moabb.evaluations import CrossSubjectEvaluation, WithinSessionEvaluation
    from moabb.paradigms import LeftRightImagery
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP
    from pyriemann.tangentspace import TangentSpace
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    dataset = PhysionetMI(subjects=SUBJECTS)
    dataset.feet_runs = []
    paradigm = LeftRightImagery(fmin=8, fmax=30, tmin=0.5, tmax=4, channels=channels, scorer=METRICS)
    pipelines = {
        "csp_lda": make_pipeline(Covariances("oas"), CSP(nfilter=6), LinearDiscriminantAnalysis()),
        "tangent_logistic": make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression()),
    }
    scores: Scores = {metric: {} for metric in METRICS}
    for protocol, evaluation in {"kfold": WithinSessionEvaluation, "cross_subject": CrossSubjectEvaluation}.items():
        table = evaluation(paradigm, [dataset], random_state=0, n_jobs=1, hdf5_path=str(folder)).process(pipelines)
        assert len(table) == len(SUBJECTS) * len(pipelines)
        for name, rows in table.groupby("pipeline"):
            for metric in METRICS:
                scores[metric][f"{name}+{protocol}"] = float(rows[f"score_{metric}"].mean())
    (folder / "moabb.json").write_text(json.dumps(scores))


def run_moabb(folder: Path) -> tuple[Scores, Cost]:
    from bcibench.core.channels import MONTAGE_2A

    for name in (f"S{subject:03}" for subject in SUBJECTS):
        shutil.copytree(
            RECORDINGS / "eegmmidb" / name, folder / "MNE-eegbci-data" / "files" / "eegmmidb" / "1.0.0" / name
        )
    cost = run_python("-m", "benchmarks.against_moabb", *MONTAGE_2A, folder=folder)
    return json.loads((folder / "moabb.json").read_text()), cost


def run_ours(folder: Path, name: str, *overrides: str) -> tuple[Scores, Cost]:
    import pandas as pd

    (folder / "feature").mkdir(exist_ok=True)
    for option, text in PIPELINES.items():
        (folder / "feature" / f"{option}.yaml").write_text(text)
    data = ["dataset=physionet_mi", f"dataset.root={RECORDINGS / 'eegmmidb'}", f"dataset.subjects={SUBJECTS}"]
    settings = ["dataset.classes=[left_hand,right_hand]", "jobs=1", "cache=null", f"output={name}"]
    cost = run_bcibench("run", "-m", "--config-dir", ".", *data, *settings, *overrides, folder=folder)
    means = pd.read_csv(folder / name / "scores.csv").groupby("method")[list(METRICS)].mean()
    return means.to_dict(), cost


def main() -> None:
    if importlib.util.find_spec("moabb") is None or not (RECORDINGS / "eegmmidb").is_dir():
        print(f"Skipped: it needs MOABB, and PhysioNet's recordings in {RECORDINGS / 'eegmmidb'}.")
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        warm_up(folder)
        theirs, peer = run_moabb(folder)
        sweep = f"feature={','.join(PIPELINES)}", "validation=kfold,cross_subject"
        ours, plain = run_ours(folder, "main", *sweep, "figures=false")
        _, drawn = run_ours(folder, "drawn", *sweep)
        recentred = "feature=tangent_logistic", "feature.recentre=true", "validation=cross_subject"
        moved, _ = run_ours(folder, "moved", *recentred, "figures=false")
    for metric, scores in theirs.items():
        for method, score in scores.items():
            verdict = "met" if abs(ours[metric][method] - score) <= 0.03 else "NOT met"
            print(f"{method}, {metric}: {ours[metric][method]:.3f}, MOABB {score:.3f} (target within 0.03, {verdict})")
    for metric, scores in moved.items():
        before, (after,) = ours[metric]["tangent_logistic+cross_subject"], scores.values()
        print(f"re-centring across subjects, {metric}: {before:.3f} to {after:.3f} ({after - before:+.3f})")
    remark = f"with the report's figures {drawn.seconds:.3g} s: {peer.seconds / drawn.seconds:.1f}×"
    compare("processor time", ours=plain.seconds, peer="MOABB", theirs=peer.seconds, target=3, remark=remark)


if __name__ == "__main__":
    forbid_network()
    moabb_side(Path.cwd(), sys.argv[1:])

"""Two pipelines under two protocols on continuous files of 2a's size, against MOABB, as whole processes.

The recordings are simulated, and saved in the layout of the published MAT files, so each side uses its own reader for
BCI Competition IV 2a. Both sides start with an empty cache, run on one core, and fit the same methods on the same
number of splits. Our time includes the report and its figures. MOABB draws none.
"""

import importlib.util
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.against_moabb import forbid_network
from benchmarks.harness import Cost, compare, run_bcibench, run_python, warm_up

N_SUBJECTS = 9
RECORDINGS = Path("MNE-bnci-data", "~bci", "database", "001-2014")
"""Where MOABB looks for the files, inside its data folder."""
STEP_UV = 200 / 2**12
"""An amplifier's samples are multiples of a step. Without that, the files could not be compressed."""
PIPELINES = {
    "csp_lda": "defaults: [multiclass_csp, _self_, {override /classifier@_global_.classifier: lda}]\n",
    "tangent_logistic": "defaults: [tangent_space, _self_, {override /classifier@_global_.classifier: logistic}]\n",
}
Accuracies = dict[str, float]
"""By method."""


def write_recordings(folder: Path) -> None:
    """Write two sessions per subject, each with 6 runs of 48 trials, the pauses between them, and 3 EOG channels."""
    from scipy.io import savemat

    from bcibench.datasets.bci4_2a import CUE_DELAY
    from bcibench.datasets.simulated import Simulated

    dataset = Simulated(n_subjects=N_SUBJECTS, n_runs=6, trials_per_run=48)
    classes = dataset.known_classes
    folder.mkdir(parents=True)
    for number, subject in enumerate(dataset.all_subjects(), start=1):
        sessions: dict[str, list[dict[str, Any]]] = {"1": [], "2": []}
        for run in dataset.load(subject):
            # The front channels stand in for the EOG, which both sides read and neither uses.
            signal = np.vstack([run.signal, run.signal[:3]])
            struct = {
                "X": STEP_UV * np.round(signal.T / STEP_UV),
                "trial": run.cues - round(CUE_DELAY * run.sfreq) + 1,
                "y": [classes.index(label) + 1 for label in run.labels],
                "fs": run.sfreq,
                "classes": np.array([name.replace("_", " ") for name in classes], dtype=object),
                "artifacts": np.zeros(len(run.cues)),
                "gender": "female",
                "age": 25,
            }
            sessions[run.session].append(struct)
        for letter, structs in zip("TE", sessions.values(), strict=True):
            savemat(folder / f"A0{number}{letter}.mat", {"data": structs}, do_compression=True)


def moabb_side(folder: Path) -> None:
    """What a user of MOABB would write."""
    from moabb.datasets import BNCI2014_001
    from moabb.evaluations import CrossSubjectEvaluation, WithinSubjectEvaluation
    from moabb.paradigms import MotorImagery
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP
    from pyriemann.tangentspace import TangentSpace
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    datasets = [BNCI2014_001()]
    paradigm = MotorImagery(n_classes=4, fmin=8, fmax=30, tmin=0.5, tmax=4)
    pipelines = {
        "csp_lda": make_pipeline(Covariances("oas"), CSP(nfilter=6), LinearDiscriminantAnalysis()),
        "tangent_logistic": make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression()),
    }
    accuracies: Accuracies = {}
    for protocol, evaluation in {"kfold": WithinSubjectEvaluation, "cross_subject": CrossSubjectEvaluation}.items():
        table = evaluation(paradigm, datasets, random_state=0, n_jobs=1, hdf5_path=str(folder)).process(pipelines)
        assert table["subject"].nunique() == N_SUBJECTS
        for name, rows in table.groupby("pipeline"):
            accuracies[f"{name}+{protocol}"] = float(rows["score"].mean())
    (folder / "moabb.json").write_text(json.dumps(accuracies))


def run_moabb(folder: Path) -> tuple[Accuracies, Cost]:
    cost = run_python("-m", "benchmarks.against_moabb_2a", folder=folder)
    return json.loads((folder / "moabb.json").read_text()), cost


def run_ours(folder: Path) -> tuple[Accuracies, Cost]:
    import pandas as pd

    (folder / "feature").mkdir()
    for option, text in PIPELINES.items():
        (folder / "feature" / f"{option}.yaml").write_text(text)
    data = ["dataset=bci4_2a", f"dataset.root='{RECORDINGS.as_posix()}'"]
    sweep = [f"feature={','.join(PIPELINES)}", "validation=kfold,cross_subject"]
    settings = ["jobs=1", "cache=cache", "output=ours"]
    cost = run_bcibench("run", "-m", "--config-dir", ".", *data, *sweep, *settings, folder=folder)
    return pd.read_csv(folder / "ours" / "scores.csv").groupby("method")["accuracy"].mean().to_dict(), cost


def main() -> None:
    if importlib.util.find_spec("moabb") is None:
        print("Skipped: it needs MOABB.")
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_recordings(folder / RECORDINGS)
        warm_up(folder)
        theirs, peer = run_moabb(folder)
        ours, cost = run_ours(folder)
    for method, accuracy in theirs.items():
        print(f"{method}, accuracy: {ours[method]:.3f}, MOABB {accuracy:.3f}")
    compare("wall time", ours=cost.wall_seconds, peer="MOABB", theirs=peer.wall_seconds, target=8)
    compare("processor time", ours=cost.seconds, peer="MOABB", theirs=peer.seconds, target=8)


if __name__ == "__main__":
    forbid_network()
    moabb_side(Path.cwd())

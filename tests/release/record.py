"""Record a release, with that release's code installed: ``python -m tests.release.record tests/release/COMMIT``.

The folder gets the release's surface, and saved configs with their predictions. Never record a folder again.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import yaml

import bcibench
from tests.release.surface import describe_surface

SMALL = (
    "profile=quick dataset.n_subjects=1 dataset.n_runs=1 dataset.trials_per_run=24 validation.repeats=1 "
    "validation.inner_folds=2 dataset.classes=[left_hand,right_hand] preprocessing.channels=[C3,Cz,C4,Pz,FC3,FC4] "
    "preprocessing.resample=100"
)
RUNS = {
    "features": f"{SMALL} feature=glob(*) classifier=slda",
    "vector_classifiers": f"{SMALL} classifier=adaboost,adlda,iwlda,knn,lda,logistic,lssvm,slda,svm_rbf",
    "other_classifiers": f"{SMALL} classifier=hmm,mahalanobis,mdm",
    "principal_angles": f"{SMALL} feature=samples classifier=principal_angles",
    "preprocessing": f"{SMALL} preprocessing=glob(*,exclude=filter_bank) feature=hjorth classifier=lda",
    "aggregates": f"{SMALL} aggregate=glob(*) feature=csp_ovr",
    "protocols": f"{SMALL} validation=glob(*,exclude=pseudo_online) classifier=knn dataset.n_subjects=3",
    "replay": f"{SMALL} validation=pseudo_online feature=scsp validation.calibration_share=0.5 validation.step=2",
    "other_simulations": "profile=quick dataset=simulated_mental,simulated_p300 dataset.n_subjects=1 classifier=slda "
    "validation.repeats=1",
}
KEPT_WHOLE = "principal_angles"
"""The run that is kept with all the files that make it a run folder."""


def record(folder):
    folder.mkdir()
    surface = yaml.safe_dump(describe_surface(), sort_keys=False, default_flow_style=None, width=120)
    (folder / "surface.yaml").write_text(surface, encoding="utf-8")
    for name, overrides in RUNS.items():
        with tempfile.TemporaryDirectory() as output:
            result = bcibench.run(*overrides.split(), "jobs=1", "cache=null", "figures=false", f"output={output}")
            assert not result.failures, result.failures
            (folder / name).mkdir()
            files = ["config.yaml", "predictions.csv"]
            if name == KEPT_WHOLE:
                files += ["scores.csv", "provenance.json"]
            for file in files:
                shutil.copy(result.folder / file, folder / name)


if __name__ == "__main__":
    record(Path(sys.argv[1]))

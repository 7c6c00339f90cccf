"""The parameters that an estimator gets from the data, such as the sampling rate and the stimuli."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sklearn.base import clone

from bcibench.core.data import TrialInfo, natural_order
from bcibench.core.seeds import derive_seed
from bcibench.datasets.base import Dataset
from bcibench.io.checksum import file_checksum
from bcibench.io.text import user_path
from bcibench.results.differences import Checksums
from bcibench.runner.method import Method


def filled_in(estimator: Any, info: TrialInfo, classes: tuple[str, ...], seed: int) -> Any:
    """A copy of the estimator, in which parameters such as ``sfreq`` that were left as None have the run's values."""
    facts: Mapping[str, Any] = {
        "sfreq": info.sfreq,
        "tmin": info.tmin,
        "ch_names": info.ch_names,
        "class_names": classes,
        "random_state": derive_seed(seed, "estimators"),
    }
    params, values = estimator.get_params(), {}
    for key, value in params.items():
        # In a pipeline, a step's parameter is named step__parameter.
        step, _, name = key.rpartition("__")
        if value is None and name in facts:
            values[key] = facts[name]
        elif value is None and name == "pretrained_checksums":
            # The cache's keys then follow the weights themselves, and not the name of their folder.
            values[key] = params.get(step, estimator).weights_checksums()
    return clone(estimator).set_params(**values)


def with_stimuli(estimator: Any, dataset: Dataset, classes: Sequence[str]) -> Any:
    """Give the SSVEP features the frequencies that the data set knows, and the c-VEP features their file's codes.

    The cache's keys then follow the codes themselves, and not the name of their file.
    """
    params, values = estimator.get_params(), dict[str, Any]()
    for key, value in params.items():
        step, _, name = key.rpartition("__")
        owner = params.get(step, estimator)
        if name == "frequencies" and value is None and hasattr(owner, "class_frequencies"):
            if dataset.numbers_are_hertz:
                values[key] = dataset.frequencies_of(classes) or None
        elif name == "codes" and hasattr(owner, "class_codes"):
            all_classes = replace(dataset, classes=None).expected_classes() if dataset.classes else ()
            values[key] = owner.class_codes(owner.class_names or classes, all_classes=natural_order(all_classes))
    return clone(estimator).set_params(**values) if values else estimator


def code_files(method: Method) -> Checksums:
    """The checksums of the files from which the method reads c-VEP codes."""
    files = {}
    for estimator in (method.feature, method.classifier):
        for part in (estimator, *estimator.get_params().values()):
            if hasattr(part, "class_codes") and isinstance(part.codes, str | Path):
                path = user_path(part.codes)
                files[str(part.codes)] = {path.name: file_checksum(path)}
    return files

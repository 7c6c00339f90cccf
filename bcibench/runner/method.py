"""What the runner is asked to do, and the limits on how much work that may be."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bcibench.aggregate.base import Aggregate
from bcibench.core import limits
from bcibench.core.epochs import EpochClassifier
from bcibench.core.grid import Grid
from bcibench.datasets.base import Dataset, Simulation
from bcibench.execution.keys import OWN_CODE, make_key
from bcibench.preprocessing.standard import Preprocessing
from bcibench.results.differences import SavedInputs
from bcibench.results.record import Statement
from bcibench.validation.cross_dataset import CrossDataset
from bcibench.validation.protocol import Protocol


@dataclass(frozen=True, kw_only=True)
class Method:
    """A feature and a classifier, with the data, the preprocessing and the protocol that they are run on."""

    name: str
    dataset: Dataset
    preprocessing: Preprocessing
    feature: Any
    classifier: Any
    aggregate: Aggregate
    protocol: Protocol
    feature_grid: Grid = field(default_factory=dict)
    classifier_grid: Grid = field(default_factory=dict)
    flatten: bool = True
    """Whether each example's features become one row before they reach the classifier."""
    seed: int = 0
    profile: str = "full"
    factors: Mapping[str, str] = field(default_factory=dict)
    """The swept keys, each with this method's value."""
    summaries: Mapping[str, Statement] = field(default_factory=dict)
    """What the feature and the classifier are, for the Methods text."""
    config: Mapping[str, Any] = field(default_factory=dict)
    assumes_imagery: bool = False
    """Whether its band is that of motor imagery only because nothing chose another."""
    replacement_notes: tuple[str, ...] = ()
    """A sentence on each file of the user's that took the place of a built-in option."""
    notes: tuple[str, ...] = ()
    """What else a reader should know about its input, such as an encoding that had to be guessed."""
    option_files: Mapping[str, Path] = field(default_factory=dict)
    """The user's own files that it was composed from, by their path inside their config folder."""
    saved_inputs: SavedInputs | None = None
    """If it comes from a run folder's config: the files that were read then."""
    matching: tuple[str, ...] = ()
    """Sentences on how its data sets were made alike, if it has several."""

    @property
    def datasets(self) -> dict[str, Dataset]:
        """The tested data set under an empty name, and each one that only trains under the name of its option."""
        return {"": self.dataset, **(self.protocol.datasets if isinstance(self.protocol, CrossDataset) else {})}

    def is_safe(self) -> bool:
        """Whether it has no code of the user's and no network, either of which could end the process that runs it."""
        parts = self.datasets, self.preprocessing, self.feature, self.classifier, self.aggregate, self.protocol
        has_own_code = make_key(parts, self.feature_grid, self.classifier_grid).startswith(OWN_CODE)
        steps = self.classifier, *self.classifier.get_params().values()
        return not has_own_code and not any(isinstance(step, EpochClassifier) for step in steps)


class Workload:
    """Running totals over the methods of a run. They are lower bounds, which take no planning to find."""

    def __init__(self) -> None:
        self.n_splits = 0
        self.n_split_trials = 0
        self.n_fits = 0

    def add_unread(self, method: Method) -> None:
        """Add a method whose data have not been read. Only a simulation knows its size by then."""
        trials_per_subject = []
        for dataset in method.datasets.values():
            if not isinstance(dataset, Simulation):
                trials_per_subject.append(0)
                continue
            n_subjects = len(dataset.chosen_subjects())
            n_trials = math.prod(getattr(dataset, key, 1) for key in ("n_sessions", "n_runs", "trials_per_run"))
            limits.SUBJECT_TRIALS.check(n_trials)
            limits.SIMULATED_TRIALS.check(n_subjects * n_trials)
            trials_per_subject += [n_trials] * n_subjects
        self.add(method, trials_per_subject)

    def add(self, method: Method, trials_per_subject: Sequence[int]) -> None:
        protocol = method.protocol
        grids = [*method.feature_grid.values(), *method.classifier_grid.values()]
        n_candidates = math.prod(len(values) for values in grids)
        limits.CANDIDATES.check(n_candidates)

        splits_per_subject = protocol.n_repeats * getattr(protocol, "folds", 1)
        n_splits = splits_per_subject if protocol.pooled else splits_per_subject * len(trials_per_subject)
        fits_per_split = 1 + protocol.inner_folds * n_candidates if grids else 1
        self.n_splits += n_splits
        self.n_split_trials += splits_per_subject * sum(trials_per_subject)
        self.n_fits += n_splits * fits_per_split
        limits.SPLITS.check(self.n_splits)
        limits.SPLIT_TRIALS.check(self.n_split_trials)
        limits.FITS.check(self.n_fits)

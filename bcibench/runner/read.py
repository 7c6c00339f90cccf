"""Reading each subject's trials once. The samples go to the cache, and the rest to the main process."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.core.data import Array, Recording, TrialInfo, Trials, in_order
from bcibench.core.errors import InputError, RunFailed, collect_notes, listing, require, unknown
from bcibench.datasets.base import Dataset
from bcibench.execution.cache import Cache, Entry
from bcibench.execution.keys import make_key
from bcibench.execution.scheduler import TaskResult
from bcibench.io.checksum import file_checksum
from bcibench.numerics.blocks import keep_in_place
from bcibench.preprocessing.standard import Preprocessing
from bcibench.runner.context import RunContext
from bcibench.runner.method import Method
from bcibench.validation.cross_dataset import training_name
from bcibench.validation.dependence.fingerprints import Fingerprints, fingerprints
from bcibench.validation.dependence.repeats import Sketch, shared_signal
from bcibench.validation.dependence.units import with_units, without_copies

_MEMORY_PER_FILE_BYTE = 12
"""Files of 16-bit samples grow fourfold in memory, and then the trials are cut. Some readers make a further copy."""


@dataclass(frozen=True)
class TrialRecipe:
    """How to get one subject's trials."""

    dataset: Dataset
    preprocessing: Preprocessing
    subject: str
    training_set: str = ""
    """The option of the subject's data set, if that is only trained on."""
    first_step: Callable[[Any], Any] | None = None
    """A change to each recording, or to the ready-cut trials, that comes before the preprocessing."""

    @property
    def name(self) -> str:
        return training_name(self.training_set, self.subject) if self.training_set else self.subject

    def files(self) -> list[Path]:
        return self.dataset.files(self.subject)


@dataclass(frozen=True)
class SubjectFiles:
    """A subject whose files have been found and checksummed, but not yet read."""

    recipe: TrialRecipe
    key: str
    checksums: dict[str, str]


@dataclass(frozen=True)
class Subject(SubjectFiles):
    """All that planning needs to know of a subject. ``signals`` gives the samples."""

    info: TrialInfo
    n_bytes: int
    """Of its trials' samples."""
    matches: Array
    """The pairs of its trials that share signal, as ``find_matches`` gives them."""
    owners: Array
    """For each trial, the name of an earlier subject who has the same signal. Empty if there is none."""

    @property
    def name(self) -> str:
        return self.recipe.name

    @functools.cached_property
    def independent(self) -> "Subject":
        """The subject without its copies, and with the units and blocks of the other trials."""
        dataset = self.recipe.dataset
        kept, overlaps = without_copies(self.info, self.matches, self.owners != "")
        info = replace(self.info[kept], ordered=dataset.ordered)
        if len(set(info.y)) > 1:
            info = with_units(info, overlaps, runs_are_real=dataset.ordered or not dataset.runs_are_files)
        subject = replace(self, info=info, matches=self.matches[:0], owners=self.owners[kept])
        if len(kept) == len(self.info):
            return subject
        n_bytes = self.n_bytes * len(kept) // len(self.info)
        return replace(subject, key=make_key(self.key, kept), n_bytes=n_bytes)


def read_subjects(methods: Sequence[Method], context: RunContext) -> list[list[Subject]]:
    """The subjects of each method, the tested ones first. The same data set and preprocessing are read only once."""
    checksum = functools.cache(file_checksum)
    opened: dict[str, list[str]] = {}
    files_by_input: dict[str, list[SubjectFiles]] = {}
    inputs_by_method = []
    for method in methods:
        inputs = []
        for option, dataset in method.datasets.items():
            dataset_key = make_key(dataset)
            if dataset_key not in opened:
                opened[dataset_key] = _open(dataset, option)
            key = make_key(dataset_key, method.preprocessing, option)
            if key not in files_by_input:
                recipes = [TrialRecipe(dataset, method.preprocessing, name, option) for name in opened[dataset_key]]
                files_by_input[key] = [find_files(recipe, checksum) for recipe in recipes]
            inputs.append(key)
        inputs_by_method.append(inputs)

    all_files = [files for group in files_by_input.values() for files in group]
    descriptions = _describe_all(all_files, context)
    for files in all_files:
        context.notes += descriptions[files.key]["notes"]

    subjects_by_input = {}
    for key, group in files_by_input.items():
        subjects_by_input[key] = [_subject(files, descriptions[files.key]) for files in group]
    return [[subject for key in inputs for subject in subjects_by_input[key]] for inputs in inputs_by_method]


def _open(dataset: Dataset, training_set: str) -> list[str]:
    try:
        return dataset.open()
    except InputError as error:
        raise _in_training_set(str(error), training_set) from error


def _in_training_set(message: str, training_set: str) -> InputError:
    """A data set's messages name its keys as ``dataset.KEY``, which is not where a training data set has them."""
    if training_set:
        message += f"\nThis is about the training data. Write its keys as validation.datasets.{training_set}.KEY."
    return InputError(message)


def read_subject(recipe: TrialRecipe, cache: Cache) -> Subject:
    """Read a single subject in this process."""
    files = find_files(recipe)
    return _subject(files, _describe(files, cache))


def signals(subject: Subject, cache: Cache) -> Array:
    """The samples of the subject's trials. They are read again if they have left the cache."""
    # The notes of loading were given when the subject was first read.
    with collect_notes():
        X: Array = cache.remember(make_key(subject.key, "signals"), lambda: {"X": _own_trials(subject).X})["X"]
    return X


def read_again(subject: Subject, recipe: TrialRecipe, cache: Cache) -> Subject:
    """The very same trials with other signals, such as other channels or another window.

    Copies, units and bad spans stay as they were first found, so the subject's splits still fit.
    """
    recipe = replace(recipe, preprocessing=replace(recipe.preprocessing, keep_bad_spans=True, reject_artifacts=False))
    other = replace(subject, recipe=recipe, key=make_key(subject.key, recipe.preprocessing, recipe.first_step))

    def read() -> Entry:
        trials = _own_trials(other)
        cache.put(make_key(other.key, "signals"), {"X": trials.X, "notes": []})
        return vars(trials.info) | {"n_bytes": trials.X.nbytes}

    with collect_notes():
        found = cache.remember(other.key, read)
    shape = {name: found[name] for name in ("sfreq", "tmin", "n_times")}
    info = replace(subject.info, ch_names=tuple(found["ch_names"]), **shape)
    return replace(other, info=info, n_bytes=found["n_bytes"])


def eog_of(subject: Subject, cache: Cache) -> Subject:
    """The EOG of the subject's trials, for ``preprocessing.remove_eog``."""
    return read_again(subject, replace(subject.recipe, preprocessing=subject.recipe.preprocessing.for_eog()), cache)


def _own_trials(subject: Subject) -> Trials:
    """Load the subject's files, and keep the trials that it has. Its copies, for example, are not among them."""
    trials = _load_unchanged(subject)[0]
    own = np.isin(trials.info.trial, subject.info.trial)
    require(own.sum() == len(subject.info), f"Some trials of subject {subject.name} lack this part of the signal.")
    return trials if own.all() else trials[own]


def sketch(subject: Subject, cache: Cache) -> Sketch:
    """What is needed to compare the subject's trials with those of other subjects."""
    description = cache.get(subject.key)
    # A sketch picks its channels by their names, which change when data sets are pooled.
    if description is None or tuple(description["ch_names"]) != subject.info.ch_names:
        return Sketch.of(Trials(signals(subject, cache), subject.info))
    return Sketch(Fingerprints(*(description[name] for name in Fingerprints._fields)), description["outlines"])


def load_trials(recipe: TrialRecipe) -> Trials:
    """Read and preprocess a subject's files, with no cache, and keep the trials of the chosen classes."""
    return _preprocessed(recipe, recipe.dataset.load(recipe.subject))


def _preprocessed(recipe: TrialRecipe, source: Iterable[Recording] | Trials) -> Trials:
    dataset, subject = recipe.dataset, recipe.name
    class_names = dataset.class_names or (
        in_order(source.info.y) if isinstance(source, Trials) else dataset.expected_classes()
    )
    preprocessing = replace(
        recipe.preprocessing.for_flicker(dataset.frequencies_of(class_names)),
        window=recipe.preprocessing.window or dataset.window,
    )
    if recipe.first_step is not None:
        source = recipe.first_step(source) if isinstance(source, Trials) else map(recipe.first_step, source)
    trials = preprocessing(source, subject=subject)
    found = in_order(trials.info.y)
    for name in dataset.class_names:
        if name not in found:
            raise unknown(f"class among subject {subject}'s trials:", name, found)
    require(
        len(found) >= 2,
        f"Subject {subject} has trials of only one class ({listing(found) or 'none are left'}), "
        "and a classifier needs at least two.",
    )
    if dataset.class_names and len(dataset.class_names) < len(found):
        chosen = np.isin(trials.info.y, dataset.class_names)
        return Trials(keep_in_place(trials.X, chosen), trials.info[chosen])
    return trials


def find_files(recipe: TrialRecipe, checksum: Callable[[Path], str] = file_checksum) -> SubjectFiles:
    checksums = _checksums(recipe, checksum)
    key = make_key(load_trials, recipe.dataset.identity(), recipe.preprocessing, recipe.name, checksums)
    return SubjectFiles(recipe, key, checksums)


def _describe_all(all_files: Sequence[SubjectFiles], context: RunContext) -> dict[str, Entry]:
    """Each subject's description under its key. The workers read those that are not in the cache."""
    descriptions: dict[str, Entry] = {}
    unread = []
    for key, files in {files.key: files for files in all_files}.items():
        cached = context.cache.get(key)
        if cached is None:
            unread.append(files)
        else:
            descriptions[key] = cached

    n_bytes = [_MEMORY_PER_FILE_BYTE * _stored_bytes(files.recipe) for files in unread]
    failures: dict[int, TaskResult] = {}
    for result in context.run_stage("Reading", _describe, unread, n_bytes=n_bytes):
        if result.error is None:
            key = unread[result.index].key
            context.keep(key, result.value)
            descriptions[key] = result.value
        else:
            failures[result.index] = result
        # Waiting for the earlier subjects makes the message the same, whichever worker is quickest.
        if failures:
            first = min(failures)
            if all(files.key in descriptions for files in unread[:first]):
                raise _reading_error(unread[first], failures[first])
    return descriptions


def _stored_bytes(recipe: TrialRecipe) -> int:
    """The size of a subject's files. A data set that lists none may give the size itself."""
    if hasattr(recipe.dataset, "stored_bytes"):
        return int(recipe.dataset.stored_bytes(recipe.subject))
    return sum(path.stat().st_size for path in recipe.files())


def _reading_error(files: SubjectFiles, result: TaskResult) -> Exception:
    if result.bad_input:
        return _in_training_set(str(result.error), files.recipe.training_set)
    return RunFailed(f"Subject {files.recipe.name} could not be read.\n{result.details or result.error}")


def _describe(files: SubjectFiles, cache: Cache) -> Entry:
    """Read a subject, put the samples in the cache, and return everything else about the trials."""

    def read() -> Entry:
        trials, source = _load_unchanged(files)
        cache.put(make_key(files.key, "signals"), {"X": trials.X, "notes": []})
        prints, stored = fingerprints(trials.X, trials.info.ch_names), _as_stored(trials, source)
        matches = shared_signal(stored, prints=prints if stored is trials else None)
        sharpest, outlines = Sketch.of(trials, prints)
        found = {"matches": matches, "outlines": outlines, **sharpest._asdict()}
        return vars(trials.info) | found | {"n_bytes": trials.X.nbytes}

    return cache.remember(files.key, read)


def _as_stored(trials: Trials, source: Iterable[Recording] | Trials) -> Trials:
    """The trials before their preprocessing, if they came ready-cut.

    Only their signals can tell whether they overlap, and filtering them one by one would hide much of that.
    """
    if (
        not isinstance(source, Trials)
        or source.X.ndim > 3
        or not set(trials.info.ch_names) <= set(source.info.ch_names)
    ):
        return trials
    positions = np.flatnonzero(np.isin(source.info.trial, trials.info.trial))
    rows = np.array([source.info.ch_names.index(name) for name in trials.info.ch_names])
    if len(positions) == len(source.X) and trials.info.ch_names == source.info.ch_names:
        return Trials(source.X, trials.info)
    return Trials(source.X[np.ix_(positions, rows)], trials.info)


def _subject(files: SubjectFiles, description: Entry) -> Subject:
    info: dict[str, Any] = {field.name: description[field.name] for field in fields(TrialInfo)}
    info["ch_names"] = tuple(info["ch_names"])
    info["unit"] = info["trial"]
    info["subject"] = np.full(len(info["y"]), files.recipe.name)
    owners = np.full(len(info["y"]), "")
    n_bytes, matches = description["n_bytes"], description["matches"]
    return Subject(files.recipe, files.key, files.checksums, TrialInfo(**info), n_bytes, matches, owners)


def _checksums(recipe: TrialRecipe, checksum: Callable[[Path], str]) -> dict[str, str]:
    """Each file's checksum under its path inside the data set's folder.

    The folder itself may move, but the path inside it may name the file's session.
    """
    folder = getattr(recipe.dataset, "folder", None)
    paths = list(dict.fromkeys(recipe.files()))
    names = [path.relative_to(folder).as_posix() if folder and folder in path.parents else path.name for path in paths]
    if len(set(names)) < len(paths):
        names = [path.as_posix() for path in paths]
    return {name: checksum(path) for name, path in zip(names, paths, strict=True)}


def _load_unchanged(files: SubjectFiles) -> tuple[Trials, Iterable[Recording] | Trials]:
    """Load the trials and their source, unless the files differ from those behind the key, which the cache trusts."""
    missing = [path for path in files.recipe.files() if not path.exists()]
    require(
        not missing,
        f"{listing(missing, most=1)} was there when the run began, and a worker cannot find it. "
        "On a cluster, every machine needs the data at the same path.",
    )
    source = files.recipe.dataset.load(files.recipe.subject)
    trials = _preprocessed(files.recipe, source)
    require(
        _checksums(files.recipe, file_checksum) == files.checksums,
        f"The files of subject {files.recipe.name} have changed since the run began, or differ between machines. "
        "Run the command again when the files are the same everywhere.",
    )
    return trials, source

"""From methods to the fits that they need. Whatever can be refused is refused here, before anything is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcibench.aggregate.base import Aggregate
from bcibench.core import limits
from bcibench.core.channels import position_key
from bcibench.core.data import Array, TrialInfo, in_order, natural_order
from bcibench.core.epochs import stops_early
from bcibench.core.errors import InputError, collect_notes, listing, note, require
from bcibench.core.estimators import Classifier, Feature, is_unbalanced, uses_test_data
from bcibench.core.notes import merge_notes
from bcibench.core.paradigms import paradigm_of
from bcibench.core.seeds import derive_rng, derive_seed
from bcibench.execution.keys import make_key
from bcibench.results.differences import Checksums
from bcibench.results.letters import LETTER_METRICS, Groups, speller_design
from bcibench.runner.context import RunContext
from bcibench.runner.method import Method, Workload
from bcibench.runner.parameters import code_files, filled_in, with_stimuli
from bcibench.runner.pooling import made_alike, with_expected_classes
from bcibench.runner.read import Subject, eog_of, read_subjects
from bcibench.runner.split_fit import SplitFit, TrainTest, trial_info
from bcibench.runner.subjects import copies_left_out, independent_subjects, require_no_shared_recordings, with_owners
from bcibench.validation.protocol import Protocol
from bcibench.validation.splits import Split, in_units_of, without_tested_units


@dataclass(frozen=True)
class SplitPlan:
    """A fit, with what it must not know: the labels of its test trials, and how its output is reported."""

    split_fit: SplitFit
    tested: TrialInfo
    split_names: Array
    """For each test trial, the name of the split that it is reported under."""
    repeats: Array
    """For each test trial, the number of its repeat."""
    aggregate: Aggregate
    timed: bool
    """Whether the protocol sets the frames, and scores them over trial time."""


@dataclass(frozen=True)
class MethodPlan:
    method: Method
    as_read: tuple[Subject, ...]
    subjects: tuple[Subject, ...]
    """Those that are split: without copies, and with their units."""
    classes: tuple[str, ...]
    splits: tuple[SplitPlan, ...]
    stimulus_groups: dict[str, Groups]
    target_class: str
    """These two are empty unless letters are scored."""
    code_files: Checksums
    """Those from which the c-VEP codes were read."""

    @property
    def tested_subjects(self) -> list[Subject]:
        """The ``subjects`` without those of the data sets that are only trained on."""
        return [subject for subject in self.subjects if not subject.recipe.training_set]

    @property
    def split_fits(self) -> list[SplitFit]:
        return [split.split_fit for split in self.splits]

    @property
    def uses_test_data(self) -> bool:
        """Whether unlabelled test trials can change one another's predictions."""
        declared = uses_test_data(self.method.feature) or uses_test_data(self.method.classifier)
        return declared or any(split_fit.aligns_on_test_trials for split_fit in self.split_fits)


KnownSplits = dict[str, list[SplitPlan]]
"""The splits that were planned for earlier methods of a sweep. Reusing them saves most of the time and memory."""


def plan_methods(methods: Sequence[Method], context: RunContext) -> list[MethodPlan]:
    """Read and check every subject of every method, and plan one fit per method and split."""
    for method in methods:
        context.notes += [*method.replacement_notes, *method.notes]
    plans = []
    known: KnownSplits = {}
    with collect_notes() as notes:
        methods = [with_expected_classes(method) for method in methods]
        context.is_safe = all(method.is_safe() for method in methods)
        subjects_by_method = read_subjects(methods, context)
        workload = Workload()
        for method, subjects in zip(methods, subjects_by_method, strict=True):
            workload.add(method, [len(subject.info) for subject in subjects])
        for method, subjects in zip(methods, subjects_by_method, strict=True):
            try:
                if method.preprocessing.remove_eog:
                    # Data without an EOG are refused here, before any fit.
                    eog_of(subjects[0], context.cache)
                matched, alike = made_alike(method, subjects, context)
                plans.append(plan_method(matched, with_owners(alike, context.cache), known))
            except InputError as error:
                if len(methods) == 1:
                    raise
                raise InputError(f"{method.name}: {error}") from error
    context.notes += notes
    return plans


def plan_method(method: Method, as_read: Sequence[Subject], known: KnownSplits | None = None) -> MethodPlan:
    """Leave out the copies, find the units, and plan splits that divide none of them."""
    subjects, left_out = list(as_read), []
    if "random_split" not in method.protocol.leaks:
        require_no_shared_recordings(as_read)
        subjects, left_out = independent_subjects(as_read), copies_left_out(as_read)
    for sentence in left_out:
        note(sentence)
    try:
        classes = _common_classes(method, subjects)
        groups, target = _speller(method, subjects, classes)
        splits = _plan_subjects(method, subjects, classes, {} if known is None else known)
    except InputError as error:
        if not left_out:
            raise
        raise InputError("\n".join([str(error), *merge_notes(left_out)])) from error
    return MethodPlan(
        method, tuple(as_read), tuple(subjects), classes, tuple(splits), groups, target, code_files(method)
    )


def _speller(method: Method, subjects: Sequence[Subject], classes: Sequence[str]) -> tuple[dict[str, Groups], str]:
    infos = [subject.info for subject in subjects if not subject.recipe.training_set]
    metric = method.config.get("metric")
    groups, target = speller_design(infos, classes, method.dataset.stimulus_groups)
    # Trials that are decided together were grouped by their class, which would give the letters away.
    if getattr(method.protocol, "test_size", 1) > 1:
        groups, target = {}, ""
    require(
        groups or metric not in LETTER_METRICS.values(),
        f"metric={metric} needs a speller: single flashes that each have a stimulus and a selection.",
    )
    require(
        metric != LETTER_METRICS["itr"] or all(info.has_onsets for info in infos),
        f"metric={metric} needs the time of each flash. Store it in the array cue_time.",
    )
    return groups, target


def _plan_subjects(
    method: Method, subjects: Sequence[Subject], classes: tuple[str, ...], known: KnownSplits
) -> list[SplitPlan]:
    if method.assumes_imagery and (paradigm := paradigm_of(classes)):
        raise InputError(
            f"The classes {listing(classes)} show {paradigm.name}, and the default band is for motor imagery. Choose "
            f"preprocessing={paradigm.preprocessing} and feature={paradigm.feature}, or preprocessing=motor_imagery."
        )
    splits = []
    if method.protocol.pooled:
        _check_poolable(subjects)
        splits += _plan_splits(method, tuple(subjects), classes, known)
    else:
        for subject in subjects:
            splits += _plan_splits(method, (subject,), classes, known)
    # The report draws the whole search of the first split.
    first = splits[0]
    if first.split_fit.inner:
        splits[0] = replace(first, split_fit=replace(first.split_fit, exhaustive=True))
    return splits


def _common_classes(method: Method, subjects: Sequence[Subject]) -> tuple[str, ...]:
    """The classes to tell apart. Every subject must have all of them."""
    found = {label for subject in subjects for label in in_order(subject.info.y)}
    classes = method.dataset.class_names or tuple(natural_order(found))
    for subject in subjects:
        require(
            set(subject.info.y) == set(classes),
            f"Subject {subject.name} has no trials of {listing(sorted(set(classes) - set(subject.info.y)))}, "
            "but other subjects do. Choose the classes that all have with dataset.classes, or set dataset.subjects.",
        )
    return classes


def _check_poolable(subjects: Sequence[Subject]) -> None:
    first = subjects[0]
    ways_out = {"sfreq": "resample", "ch_names": "channels", "tmin": "window", "n_times": "window"}
    for other in subjects[1:]:
        for name, key in ways_out.items():
            mine, theirs = getattr(first.info, name), getattr(other.info, name)
            is_alike = mine == theirs
            if name == "ch_names":
                is_alike = is_alike or list(map(position_key, mine)) == list(map(position_key, theirs))
            elif name == "tmin":
                # A window is rounded to whole samples, which need not lie at the same times for all subjects.
                is_alike = abs(mine - theirs) * first.info.sfreq < 1
            require(
                is_alike,
                f"Subjects {first.name} and {other.name} cannot be pooled: their {name} "
                f"differ ({mine} and {theirs}). Set preprocessing.{key} to make them equal.",
            )


def _plan_splits(
    method: Method, subjects: tuple[Subject, ...], classes: tuple[str, ...], known: KnownSplits
) -> list[SplitPlan]:
    """The splits of one subject's trials, or of all subjects' trials together under a pooled protocol."""
    protocol = method.protocol
    own_fields, aggregate = _own_fields(method, subjects, classes)
    classifier, framing = own_fields["classifier"], own_fields["framing"]
    frames_as_trials = "frame_split" in protocol.leaks
    has_search = bool(method.feature_grid or method.classifier_grid)
    divided_frames = framing.spans if frames_as_trials else None
    best_epoch_on_test = "best_epoch_on_test" in protocol.leaks
    has_stopping = stops_early(classifier) and not best_epoch_on_test
    subject_keys = [(subject.key, subject.info.ordered, subject.info.unit) for subject in subjects]
    key = make_key(subject_keys, classes, protocol, method.seed, has_search, has_stopping, divided_frames)
    if key in known:
        return [
            replace(split, split_fit=replace(split.split_fit, **own_fields), aggregate=aggregate)
            for split in known[key]
        ]

    labelled = subjects
    if protocol.shuffle_labels:
        labelled = tuple(_with_shuffled_labels(subject, method) for subject in subjects)
    trials = info = trial_info(labelled, framing, frames_as_trials)
    if frames_as_trials:
        info = replace(trials, unit=np.arange(len(trials)), block=np.full(len(trials), -1))
    features_on_all = "features_on_all" in protocol.leaks
    plans = []
    for split in protocol.final_splits(info, method.seed):
        final = _train_test(protocol, info, split.train, split.test)
        inner = _search_folds(method, info, split) if has_search else ()
        # Where the folds are sessions, the last is the most like a later test session.
        stopping = next(reversed(_inner_folds(method, info, split)), None) if has_stopping else None
        if (has_search and not inner) or (has_stopping and stopping is None):
            note(
                "the training trials have too few blocks to hold some out. "
                "There is no search and no early stopping, and the methods keep their default hyperparameters.",
                subject=info.subject[split.train[0]],
            )
        scored_folds = inner if stopping is None else (*inner, stopping)
        for train_test in (final, *scored_folds):
            _check_enough_trials(info, train_test, classes)
            assert not in_units_of(info, train_test.train, train_test.test).any(), "a unit is on both sides"
        feature_trials = np.union1d(final.train, final.test) if features_on_all else final.train
        visible = _trials_learned_from(feature_trials, (*scored_folds, final) if best_epoch_on_test else scored_folds)
        assert protocol.leaks or not in_units_of(info, split.test, visible).any(), "a tested unit is learned from"
        split_fit = SplitFit(
            subjects=subjects,
            y=np.where(np.isin(np.arange(len(info)), visible), info.y, ""),
            classes=classes,
            **own_fields,
            frames_as_trials=frames_as_trials,
            align=protocol.align,
            final=final,
            inner=inner,
            feature_trials=feature_trials,
            refit_features=protocol.refit_features and not features_on_all,
            balanced=_maximises_balanced_accuracy(protocol, info, final.train),
            exhaustive=False,
            seed=derive_seed(method.seed, "estimators"),
            stopping=stopping,
            best_epoch_on_test=best_epoch_on_test,
        )
        names = np.full(len(split.test), split.name) if split.parts is None else split.parts
        names = names[np.isin(split.test, final.test)]
        # Consecutive parts are drawn only once, so they all belong to the first repeat.
        repeats = np.where(info.block[final.test] < 0, split.repeat, 0)
        timed = protocol.framing(subjects[0].info) is not None
        plans.append(SplitPlan(split_fit, trials[final.test], names, repeats, aggregate, timed=timed))
    known[key] = plans
    return plans


def _own_fields(
    method: Method, subjects: Sequence[Subject], classes: tuple[str, ...]
) -> tuple[dict[str, Any], Aggregate]:
    """The fields of a ``SplitFit`` in which methods with the same splits can differ, and the method's aggregate."""
    protocol, first_info = method.protocol, subjects[0].info
    aggregate, feature, classifier = (
        filled_in(with_stimuli(part, method.dataset, classes), first_info, classes, method.seed)
        for part in (method.aggregate, method.feature, method.classifier)
    )
    if isinstance(feature, Feature):
        feature.check_filled_in()
    if isinstance(classifier, Classifier):
        classifier.check_feature(feature)
    framing = protocol.framing(first_info) or aggregate.framing(first_info.n_times)
    limits.FRAMES.check(len(framing.spans) * sum(len(subject.info) for subject in subjects))
    own_fields = {
        "feature": feature,
        "classifier": classifier,
        "feature_grid": method.feature_grid,
        "classifier_grid": method.classifier_grid,
        "flatten": method.flatten,
        "framing": framing,
    }
    return own_fields, aggregate


def with_same_splits(plan: MethodPlan, method: Method, other_signals: Mapping[str, Subject]) -> MethodPlan:
    """Plan a method on the splits of ``plan``. ``other_signals`` has each subject, read again, under its first key.

    The method may leave out the plan's search, early stopping, alignment and time steps, but cannot add them.
    """
    has_search = bool(method.feature_grid or method.classifier_grid)
    known, splits = {}, []
    for split in plan.splits:
        earlier = split.split_fit
        keys = tuple(subject.key for subject in earlier.subjects)
        if keys not in known:
            subjects = tuple(other_signals[key] for key in keys)
            _check_poolable(subjects)
            known[keys] = subjects, *_own_fields(method, subjects, plan.classes)
        subjects, own_fields, aggregate = known[keys]
        split_fit = replace(
            earlier,
            subjects=subjects,
            **own_fields,
            align=method.protocol.align,
            inner=earlier.inner if has_search else (),
            exhaustive=False,
            stopping=earlier.stopping if stops_early(own_fields["classifier"]) else None,
            best_epoch_on_test="best_epoch_on_test" in method.protocol.leaks,
        )
        timed = method.protocol.framing(subjects[0].info) is not None
        splits.append(replace(split, split_fit=split_fit, aggregate=aggregate, timed=timed))
    subjects = tuple(other_signals[subject.key] for subject in plan.subjects)
    return replace(plan, method=method, subjects=subjects, splits=tuple(splits))


def _with_shuffled_labels(subject: Subject, method: Method) -> Subject:
    rng = derive_rng(method.seed, "shuffle", subject.name)
    return replace(subject, info=method.protocol.shuffled(subject.info, rng))


def _train_test(protocol: Protocol, info: TrialInfo, train: Array, test: Array) -> TrainTest:
    groups = protocol.groups(info, test)
    if groups is None:
        return TrainTest(train, test)
    in_a_group = groups >= 0
    return TrainTest(train, test[in_a_group], groups[in_a_group])


def _search_folds(method: Method, info: TrialInfo, split: Split) -> tuple[TrainTest, ...]:
    if "tune_on_test" in method.protocol.leaks:
        return (_train_test(method.protocol, info, split.train, split.test),)
    return _inner_folds(method, info, split)


def _inner_folds(method: Method, info: TrialInfo, split: Split) -> tuple[TrainTest, ...]:
    protocol = method.protocol
    rng = derive_rng(method.seed, "inner", info.subject[split.test[0]], split.name)
    folds = split.inner or protocol.inner(info, split.train, rng)
    return tuple(_train_test(protocol, info, *without_tested_units(info, *fold)) for fold in folds)


def _trials_learned_from(feature_trials: Array, inner: Sequence[TrainTest]) -> Array:
    trials = [feature_trials]
    for fold in inner:
        trials += [fold.train, fold.test]
    return np.concatenate(trials)


def _maximises_balanced_accuracy(protocol: Protocol, info: TrialInfo, train: Array) -> bool:
    if protocol.scoring == "auto":
        return info.in_blocks or is_unbalanced(info.y[train])
    return protocol.scoring == "balanced_accuracy"


def _check_enough_trials(info: TrialInfo, train_test: TrainTest, classes: Sequence[str]) -> None:
    who = f"subject {listing(in_order(info.subject[np.union1d(train_test.train, train_test.test)]))}"
    require(len(train_test.test), f"Too few trials: a split of {who} leaves none to test.")
    dropped = " Trials that depend on a test trial are not trained on." if (info.unit != info.trial).any() else ""
    for name in classes:
        count = np.sum(info.y[train_test.train] == name)
        require(
            count >= 2,
            f"Too few trials: a split of {who} has {count} of class '{name}' to train on, where 2 are needed.{dropped} "
            "Choose another protocol with validation=, or leave the class out with dataset.classes.",
        )

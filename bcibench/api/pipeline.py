"""A method as an ordinary scikit-learn pipeline, from new trials to their labels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import Tags

from bcibench.aggregate.base import Aggregate
from bcibench.api.given import as_arrays, is_epochs
from bcibench.core.channels import position_key, standard_name
from bcibench.core.data import Array, TrialInfo, Trials, as_text, codes, numbered_names
from bcibench.core.errors import InputError, collect_notes, listing, require
from bcibench.core.estimators import Feature, fitted_copy
from bcibench.core.seeds import derive_seed
from bcibench.datasets.arrays import Arrays, in_microvolts, unit_of
from bcibench.preprocessing.standard import Preprocessing
from bcibench.runner.context import RunContext, Settings, no_progress, open_context
from bcibench.runner.fit import searched_on_all_trials
from bcibench.runner.method import Method
from bcibench.runner.parameters import filled_in
from bcibench.runner.plan import plan_methods
from bcibench.runner.read import Subject, TrialRecipe, read_subject, signals
from bcibench.validation.standard import CrossSubject

_INPUT = "The pipeline's input"


@dataclass(frozen=True)
class ArrayForm:
    """What a bare array of trials is taken to be, since it has no names, rate or times of its own."""

    layouts: tuple[tuple[str, ...], ...]
    """The lists of channels that it may have. Its number of channels tells which one applies."""
    sfreq: float
    tmin: float
    n_times: int
    unit: str | None = None
    """With None, its size tells µV from volts."""


class TrialPreprocessor(TransformerMixin, BaseEstimator):
    """Preprocesses ``mne.Epochs``, or an array of the given ``form``, to the rate ``sfreq``. It learns nothing.

    The ``preprocessing`` names the channels and the window.
    """

    def __init__(self, preprocessing: Preprocessing, *, sfreq: float, form: ArrayForm | None) -> None:
        self.preprocessing = preprocessing
        self.sfreq = sfreq
        self.form = form

    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def transform(self, X: Any) -> Array:
        require(
            is_epochs(X) or not hasattr(X, "info"),
            f"The pipeline takes trials, not a {type(X).__name__}. Cut the recording into mne.Epochs first.",
        )
        # The channels were chosen, and the notes were given, when the method was evaluated.
        with collect_notes():
            trials = self._from_epochs(X) if is_epochs(X) else self._from_array(np.asarray(X))
            self._check(trials.info)
            used = {position_key(name) for name in self.preprocessing.channels or ()}
            unused = {name: "unused" for name in trials.info.ch_names if position_key(name) not in used}
            unit = None if is_epochs(X) or self.form is None else self.form.unit
            trials = in_microvolts(replace(trials, not_eeg=unused), unit, source=_INPUT)
            if trials.info.sfreq == self.sfreq:
                return self.preprocessing(trials, subject="new").X
            return replace(self.preprocessing, resample=self.sfreq)(trials, subject="new").X

    def _from_array(self, X: Array) -> Trials:
        form = self.form
        if form is None:
            raise InputError(
                "The pipeline's subjects were recorded with different channels, rates or times, so a bare array could "
                "be read in several ways. Give it mne.Epochs."
            )
        names = next((names for names in form.layouts if X.shape[1:2] == (len(names),)), form.layouts[0])
        require(
            X.shape[1:] == (len(names), form.n_times),
            f"The pipeline takes an array of trials × {len(names)} channels × {form.n_times} samples, at "
            f"{form.sfreq:g} Hz from {form.tmin:g} s, not shape {X.shape}. Give trials of another form as mne.Epochs.",
        )
        return _unlabelled(X, names, form.sfreq, form.tmin)

    def _from_epochs(self, epochs: Any) -> Trials:
        arrays = as_arrays(epochs, _INPUT)
        names = [standard_name(name) for name in arrays["ch_names"]]
        return _unlabelled(arrays["X"], names, float(arrays["sfreq"]), float(arrays["tmin"]))

    def _check(self, info: TrialInfo) -> None:
        """Refuse trials that lack a channel, a part of the window, or frequencies that the model has learned from."""
        preprocessing, present = self.preprocessing, {position_key(name) for name in info.ch_names}
        missing = [name for name in preprocessing.channels or () if position_key(name) not in present]
        require(
            not missing,
            f"The pipeline needs the channels {listing(missing)}, and these trials have {listing(info.ch_names)}. "
            "Run the method again with the common ones in preprocessing.channels.",
        )
        assert preprocessing.window is not None
        (start, end), half_a_sample = preprocessing.window, 0.5 / self.sfreq
        require(
            info.tmin <= start + half_a_sample and info.tmax >= end - half_a_sample,
            f"The pipeline needs the time from {start:g} to {end:g} s after the cue, and these trials run from "
            f"{info.tmin:g} to {info.tmax:g} s. Cut longer epochs.",
        )
        highest = (preprocessing.band and preprocessing.band[1]) or self.sfreq / 2
        require(
            info.sfreq >= self.sfreq or info.sfreq > 2 * highest,
            f"The pipeline uses frequencies up to {highest:g} Hz, which trials at {info.sfreq:g} Hz do not hold. "
            "Run the method again with a lower preprocessing.band or preprocessing.resample.",
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


def _unlabelled(X: Array, ch_names: Sequence[str], sfreq: float, tmin: float) -> Trials:
    return Trials.from_arrays(X, np.zeros(len(X)), sfreq=sfreq, subject="new", ch_names=ch_names, tmin=tmin)


def fitted_pipeline(method: Method, subject_name: str | None, settings: Settings) -> Pipeline:
    """Search and fit the method on all trials of one subject, or with None, on those of all subjects."""
    require(
        not method.protocol.align and not method.protocol.causal,
        f"{method.name} cannot be a pipeline: its protocol aligns sessions or replays them, which only a run does.",
    )
    require(
        not method.preprocessing.remove_eog,
        f"{method.name} cannot be a pipeline: only a run applies preprocessing.remove_eog.",
    )
    with open_context(replace(settings, n_workers=1, cluster=None), no_progress) as context, collect_notes():
        method, subjects = _read(method, subject_name, context)
        trained = [subject for subject in subjects if subject.recipe.training_set] or subjects
        feature, classifier, classes = searched_on_all_trials(method, trained, context.cache)
        X = np.concatenate([signals(subject, context.cache) for subject in trained])
        steps: list[tuple[str, Any]] = [("preprocessing", _preprocessor(method, subjects, classes))]
    info, seed = TrialInfo.concatenate([subject.info for subject in trained]), derive_seed(method.seed, "estimators")

    if (screen := method.preprocessing.screen()) is not None:
        screen = filled_in(screen, info, classes, method.seed).fit(X)
        X, info = screen.transform(X)[screen.kept_], info[screen.kept_]
        steps.append(("screen", screen))

    flatten = FunctionTransformer(one_row_per_example if method.flatten else None)
    if type(method.aggregate) is not Aggregate:
        aggregate = filled_in(method.aggregate, info, classes, method.seed)
        aggregate.set_params(feature=feature, classifier=make_pipeline(flatten, classifier))
        rest = [("aggregate", aggregate)]
    elif isinstance(feature, Feature) and feature.uses_test_data:
        # Such a feature treats each session apart, and a pipeline's fit could not tell it the sessions.
        domains = codes(info.subject, info.session)
        X = feature.fit(X, info.y, domains=domains).transform(X, domains=domains)
        steps.append(("feature", feature))
        rest = [("flatten", flatten), ("classifier", classifier)]
    else:
        rest = [("feature", feature), ("flatten", flatten), ("classifier", classifier)]
    return Pipeline([*steps, *fitted_copy(Pipeline(rest), X, info.y, context={}, seed=seed).steps])


def one_row_per_example(values: Array) -> Array:
    return values.reshape(len(values), -1)


def _read(method: Method, subject_name: str | None, context: RunContext) -> tuple[Method, list[Subject]]:
    """The method and the subjects as a run has them: without copies and, if there are several, made alike."""
    keeps_copies = "random_split" in method.protocol.leaks
    if subject_name is not None:
        subject = read_subject(TrialRecipe(method.dataset, method.preprocessing, subject_name), context.cache)
        return method, [subject if keeps_copies else subject.independent]
    protocol = method.protocol
    if not protocol.pooled:
        protocol = CrossSubject(as_published=["random_split"] if keeps_copies else [])
    (plan,) = plan_methods([replace(method, protocol=protocol)], context)
    return replace(plan.method, protocol=method.protocol), list(plan.subjects)


def _preprocessor(method: Method, subjects: Sequence[Subject], classes: Sequence[str]) -> TrialPreprocessor:
    info, forms = subjects[0].info, [_array_form(subject) for subject in subjects]
    preprocessing = replace(
        method.preprocessing.for_flicker(method.dataset.frequencies_of(classes)),
        channels=forms[0].layouts[-1],
        window=(info.tmin, info.tmax),
    )
    # Subjects may differ in their bad channels, so only the layouts that all have are safe.
    layouts = tuple(names for names in forms[0].layouts if all(names in form.layouts for form in forms))
    are_alike = len({(replace(form, layouts=()), form.layouts[0]) for form in forms}) == 1
    form = replace(forms[0], layouts=layouts) if are_alike else None
    return TrialPreprocessor(preprocessing, sfreq=info.sfreq, form=form)


def _array_form(subject: Subject) -> ArrayForm:
    """The form of the subject's trials before their preprocessing. Its last layout holds the channels that are used."""
    dataset, name, used = subject.recipe.dataset, subject.recipe.subject, subject.info
    loaded = dataset.load(name)
    source = loaded if isinstance(loaded, Trials) else next(iter(loaded))
    if isinstance(source, Trials):
        names, sfreq, tmin, n_times = source.info.ch_names, source.info.sfreq, source.info.tmin, source.info.n_times
    else:
        names, sfreq, tmin = source.ch_names, source.sfreq, used.tmin
        n_times = math.ceil(round(used.n_times * sfreq / used.sfreq, 6))
    good_eeg = tuple(each for each in names if each not in (*source.not_eeg, *source.bad_channels))
    channels = used.ch_names
    # A preprocessing may turn its channels into others, as that for haemoglobin does.
    if not set(map(position_key, channels)) <= set(map(position_key, names)):
        asked = subject.recipe.preprocessing.channels
        channels = good_eeg if asked is None or asked == "all" else tuple(asked)
    if not isinstance(dataset, Arrays):
        return ArrayForm((names, good_eeg, channels), sfreq, tmin, n_times)
    with np.load(dataset.files(name)[0]) as stored:
        every = as_text(stored["ch_names"] if "ch_names" in stored else numbered_names(stored["X"].shape[1])).ravel()
        layouts = tuple(map(standard_name, every)), names, good_eeg, channels
        return ArrayForm(layouts, sfreq, tmin, n_times, unit_of(stored))

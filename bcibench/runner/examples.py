"""From the trials of a split to the examples that its classifier sees.

The first stage of a feature is its ``steps``, such as covariances, which treat each trial alone and see no label. Their
output is the same for every split, so it is computed once per subject and shared through the cache.
"""

import functools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from bcibench.core.data import Array, codes, in_order
from bcibench.core.errors import CannotFit, collect_notes, listing, note, require
from bcibench.core.estimators import Feature, Step, call, fitted_copy, uses_test_data
from bcibench.core.grid import Fold, Grid, candidates, error_weights
from bcibench.core.seeds import seeded_globals
from bcibench.execution.cache import Cache, Entry, add_seconds, stopwatch
from bcibench.execution.keys import make_key
from bcibench.numerics.blocks import by_blocks, join_and_release
from bcibench.numerics.covariance import aligned, alignments
from bcibench.numerics.framing import Framing, Span, join_frames, stack_frames
from bcibench.runner.context import RunContext
from bcibench.runner.read import Subject, eog_of, signals
from bcibench.runner.split_fit import COPIES_OF_TRIALS, SplitFit, TrainTest, screen_of, steps_of


@dataclass(frozen=True)
class FeatureModel:
    """What is learned before the classifier: the preprocessing's screen, the alignment, and the feature."""

    screen: Any
    rejected: Array
    """The training trials that the screen leaves out."""
    alignments: dict[int, Array] | None
    """Those of the training trials' domains, or None if nothing is aligned or the first stage does that."""
    feature: Any


class Examples:
    """Fits the feature and transforms the trials, once per fold and set of parameters."""

    def __init__(self, split_fit: SplitFit, cache: Cache) -> None:
        self.split_fit = split_fit
        self.cache = cache
        self.info = split_fit.info()
        self.screen = screen_of(split_fit.subjects)
        self.shares_first_stage = split_fit.shares_first_stage
        self.framing = split_fit.framing
        if split_fit.frames_as_trials:
            self.framing = Framing.uniform(split_fit.framing.spans[:1])
        domains = split_fit.domains
        self.numbers = {
            "subjects": codes(self.info.subject),
            "domains": domains,
            "runs": codes(domains, self.info.run),
            "trials": np.arange(len(self.info)),
        }
        # To save memory, each of these holds only its latest value, under that value's key.
        self._first_stage: dict[str, dict[Span, Array]] = {}
        self._model: dict[str, FeatureModel] = {}
        self._first_stage_seconds = 0.0

    def fold(self, params: dict[str, Any], train_test: TrainTest, *, fit_on: Array) -> tuple[Fold, Entry]:
        """The examples under a feature that is fitted on the trials ``fit_on``, and more about that feature.

        That is its ``patterns`` if it has any, the ``first_stage_seconds`` per trial, and the ``test_seconds`` that it
        took for the test trials after the first stage.
        """
        split_fit, framing = self.split_fit, self.framing
        feature = clone(split_fit.feature).set_params(**params)
        # A search is judged on frames like those it trains on, not on the rest before the cue.
        test_spans = framing.test if train_test is split_fit.final else framing.train
        entry = self._cached_features(feature, train_test, fit_on, test_spans)

        y_test = np.repeat(split_fit.y[train_test.test], framing.n_examples(test_spans))
        train_context = self._context(entry["train"], self._example_spans(framing.train))
        if "replayed" in entry:
            train_context["replayed"] = entry["replayed"]
        fold = Fold(
            X_train=entry["X_train"],
            y_train=np.repeat(split_fit.y[entry["train"]], framing.n_examples(framing.train)),
            X_test=entry["X_test"],
            y_test=y_test,
            weights=error_weights(y_test, n_folds=max(1, len(split_fit.inner)), balanced=split_fit.balanced),
            train_context=train_context,
            test_context=self._context(train_test.test, self._example_spans(test_spans), train_test.groups),
            seed=split_fit.seed,
        )
        return fold, {name: entry.get(name) for name in ("patterns", "first_stage_seconds", "test_seconds")}

    def _example_spans(self, spans: Sequence[Span]) -> Sequence[Span]:
        """One span per example. Frames side by side make one example, which ends with the last of them."""
        return spans[-1:] if self.framing.side_by_side else spans

    def _cached_features(self, feature: Any, train_test: TrainTest, fit_on: Array, test_spans: Sequence[Span]) -> Entry:
        def compute() -> Entry:
            return self._features(feature, train_test, fit_on, test_spans)

        # If nothing is learned, the first stage is all the work, and that is cached already.
        if self.shares_first_stage and not getattr(feature, "learns", True):
            return compute()
        split_fit = self.split_fit
        subject_keys = [subject.key for subject in split_fit.subjects]
        data = subject_keys, split_fit.framing, split_fit.frames_as_trials, split_fit.flatten, split_fit.seed
        screening = None
        if not self.shares_first_stage:
            screening = self._screened_on(fit_on), train_test is split_fit.final
        trials = train_test, test_spans, fit_on, split_fit.y[fit_on]
        key = make_key(Examples, data, split_fit.align, screening, feature, trials)
        return self.cache.remember(key, compute)

    def _features(self, feature: Any, train_test: TrainTest, fit_on: Array, test_spans: Sequence[Span]) -> Entry:
        # Only the final fit tells the user what the screen left out.
        with_notes = self.screen is not None and train_test is self.split_fit.final
        key = make_key(feature, fit_on, with_notes)
        if key not in self._model:
            self._model = {key: self._fit(feature, fit_on, with_notes=with_notes)}
        model = self._model[key]

        train = train_test.train[~np.isin(train_test.train, model.rejected)]
        entry: Entry = {"train": train, "X_train": self._transform(model, train, self.framing.train)}
        with stopwatch() as testing:
            entry["X_test"] = self._transform(model, train_test.test, test_spans)
        entry |= {"first_stage_seconds": self._first_stage_seconds, "test_seconds": testing.seconds}
        if test_spans != self.framing.train:
            entry["replayed"] = self._transform(model, train, test_spans)
        # After alignment the rows are mixtures of channels, so patterns are no longer maps of the scalp.
        if not self.split_fit.align and (patterns := self._scalp_patterns(model.feature)) is not None:
            entry["patterns"] = patterns
        return entry

    def _scalp_patterns(self, feature: Any) -> Array | None:
        """Other libraries' ``patterns_`` have one row per pattern, so a user's class gives ``scalp_patterns_``."""
        if isinstance(feature, Feature) and hasattr(feature, "patterns_"):
            return feature.patterns_
        steps = [step for _, step in feature.steps] if isinstance(feature, Pipeline) else []
        owner = next((each for each in (feature, *steps) if hasattr(each, "scalp_patterns_")), None)
        if owner is None or owner.scalp_patterns_ is None:
            return None
        patterns, n_channels = np.asarray(owner.scalp_patterns_), len(self.split_fit.subjects[0].info.ch_names)
        is_numbers = patterns.dtype.kind in "fiu" and np.isfinite(patterns).all()
        require(
            is_numbers and patterns.ndim == 2 and len(patterns) == n_channels,
            f"{type(owner).__name__}.scalp_patterns_ must hold real numbers, with one row for each of the {n_channels} "
            f"channels and one column per pattern, and no NaN. It has the shape {patterns.shape}.",
        )
        return patterns.astype(float)

    def _fit(self, feature: Any, trials: Array, *, with_notes: bool) -> FeatureModel:
        screen, rejected = self._fit_screen(self._screened_on(trials), with_notes=with_notes)
        model = FeatureModel(screen, rejected, self._fit_alignments(screen, rejected, trials), feature)
        if getattr(feature, "learns", True):
            kept, spans = trials[~np.isin(trials, rejected)], self.framing.learn
            frames = np.ascontiguousarray(stack_frames(list(self._frames(model, kept, spans))))
            y, context = np.repeat(self.split_fit.y[kept], len(spans)), self._context(kept, spans)
            model = replace(model, feature=fitted_copy(feature, frames, y, context=context, seed=self.split_fit.seed))
        return model

    def _fit_alignments(self, screen: Any, rejected: Array, fit_on: Array) -> dict[int, Array] | None:
        if not self.split_fit.align or self.shares_first_stage:
            return None
        trials = np.setdiff1d(self._screened_on(fit_on), rejected)
        return alignments(self._screened(screen, trials), self.numbers["domains"][trials])

    def _screened(self, screen: Any, trials: Array) -> Array:
        X: Array = self._signals[trials]
        return X if screen is None else screen.transform(X)

    def _screened_on(self, fit_on: Array) -> Array:
        """The trials that the screen learns from. Even a protocol that shows the feature the test trials omits them."""
        return np.intersect1d(fit_on, self.split_fit.final.train)

    def _fit_screen(self, trials: Array, *, with_notes: bool) -> tuple[Any, Array]:
        """The screen fitted on these trials, and those of them that it rejects."""
        if self.screen is None:
            return None, trials[:0]
        screen = clone(self.screen)
        if "ch_names" in screen.get_params():
            screen.set_params(ch_names=self.info.ch_names)
        with collect_notes() as notes:
            screen.fit(self._signals[trials])

        who = listing(in_order(self.info.subject[trials]))
        rejected, kept = trials[~screen.kept_], trials[screen.kept_]
        lost = set(self.split_fit.y[rejected]) - set(self.split_fit.y[kept])
        require(
            not lost,
            f"Subject {who}: every training trial of {listing(sorted(lost))} is an outlier. Raise the outlier limit.",
        )
        if with_notes:
            for message in notes:
                note(message, subject=who)
            if len(rejected):
                note(
                    "training trials are outliers, and are left out.", subject=who, counts=(len(rejected), len(trials))
                )
        return screen, rejected

    def _transform(self, model: FeatureModel, trials: Array, spans: Sequence[Span]) -> Array:
        feature, frames = model.feature, self._frames(model, trials, spans)
        if uses_test_data(feature) and not self.framing.side_by_side:
            values = self._transform_frames(feature, stack_frames(list(frames)), trials, spans)
        else:
            # One frame at a time, since a replay's frames together are many times the size of the recording.
            by_span = []
            for frame, span in zip(frames, spans, strict=True):
                by_span.append(self._transform_frames(feature, frame, trials, [span]))
            values = join_frames(by_span) if self.framing.side_by_side else stack_frames(by_span)
        require(np.isfinite(values).all(), f"{type(feature).__name__} gave NaN or infinite features.")
        if self.split_fit.flatten:
            values = values.reshape(len(values), -1)
        # A cached array comes back in C order, and the last bit of a sum depends on that order.
        return np.ascontiguousarray(values)

    def _transform_frames(self, feature: Any, frames: Array, trials: Array, spans: Sequence[Span]) -> Array:
        transform = feature.transform_prepared if isinstance(feature, Feature) else feature.transform
        with seeded_globals(self.split_fit.seed):
            rows = np.array(call(transform, np.ascontiguousarray(frames), context=self._context(trials, spans)))
        require(
            rows.ndim >= 2 and len(rows) == len(frames),
            f"{type(feature).__name__}.transform must return one row for each of its {len(frames)} trials, "
            f"not shape {rows.shape}.",
        )
        return rows

    def _frames(self, model: FeatureModel, trials: Array, spans: Sequence[Span]) -> Iterator[Array]:
        """For each span, the trials after the screen, the alignment and the feature's first stage."""
        steps = steps_of(model.feature)
        if not self.shares_first_stage:
            X = self._screened(model.screen, trials)
            if model.alignments is not None:
                X = aligned(X, self.numbers["domains"][trials], model.alignments)
            for start, stop in spans:
                yield apply_steps(steps, X[..., start:stop], self.cache)
            return
        key = make_key(steps)
        if key not in self._first_stage:
            with stopwatch() as watch:
                self._first_stage = {key: self._load_first_stage(steps)}
            # This is the time of all trials. It is taken off the clock, and later shared out per trial.
            add_seconds(-watch.seconds)
            self._first_stage_seconds = watch.seconds / len(self.info)
        for span in spans:
            yield self._first_stage[key][span][trials]

    def _load_first_stage(self, steps: Sequence[Step]) -> dict[Span, Array]:
        spans, align = self.split_fit.framing.spans, self.split_fit.align
        by_span: list[list[Array]] = [[] for _ in spans]
        for subject in self.split_fit.subjects:
            own = prepared_frames(subject, spans, steps, self.cache, align=align)
            for parts in reversed(by_span):
                parts.append(own.pop())
        frames = [join_and_release(parts) for parts in by_span]
        if self.split_fit.frames_as_trials:
            return {spans[0]: stack_frames(frames)}
        return dict(zip(spans, frames, strict=True))

    @cached_property
    def _signals(self) -> Array:
        X = join_and_release([signals(subject, self.cache) for subject in self.split_fit.subjects])
        if self.split_fit.subjects[0].recipe.preprocessing.remove_eog:
            eog = [eog_of(subject, self.cache) for subject in self.split_fit.subjects]
            require(
                len({each.info.ch_names for each in eog}) == 1,
                "The subjects have different EOG channels. List those that all have in preprocessing.remove_eog.",
            )
            X = np.concatenate([X, join_and_release([signals(each, self.cache) for each in eog])], axis=-2)
        if self.split_fit.frames_as_trials:
            return stack_frames([X[..., start:stop] for start, stop in self.split_fit.framing.spans])
        return X

    def _context(self, trials: Array, spans: Sequence[Span], groups: Array | None = None) -> dict[str, Array]:
        """What an estimator may ask to know about each example. ``core.estimators.call`` lists it."""
        context = {name: np.repeat(numbers[trials], len(spans)) for name, numbers in self.numbers.items()}
        if groups is not None:
            context["groups"] = np.repeat(groups, len(spans))
        ends = self.info.tmin + np.array([stop for _, stop in spans]) / self.info.sfreq
        context["seconds"] = np.add.outer(self.info.onset[trials], ends).ravel()
        context["times"] = np.tile(ends, len(trials))
        return context


@dataclass(frozen=True)
class FirstStage:
    """One feature's steps on one subject's frames, for every candidate of the feature's grid."""

    subject: Subject
    feature: Any
    grid: Grid
    framing: Framing
    align: bool


def fill_cache(split_fits: Sequence[SplitFit], context: RunContext) -> None:
    """Compute the first stages before the fits that need them, so that no two workers compute the same one."""
    tasks = _first_stages_by_subject(split_fits)
    n_bytes = [COPIES_OF_TRIALS * max(stage.subject.n_bytes for stage in stages) for stages in tasks]
    # An error is ignored here: it comes again in the fits that it concerns, and is reported there.
    list(context.run_stage("Preparing", _compute_all, tasks, n_bytes=n_bytes))


def _first_stages_by_subject(split_fits: Sequence[SplitFit]) -> list[list[FirstStage]]:
    # The splits of one method hold the very same objects, so it is enough to look at one of them.
    distinct = {(id(each.feature), id(each.framing), id(each.subjects), each.align): each for each in split_fits}
    by_subject: dict[str, dict[str, FirstStage]] = {}
    for split_fit in distinct.values():
        if not split_fit.shares_first_stage:
            continue
        parts = split_fit.feature, split_fit.feature_grid, split_fit.framing, split_fit.align
        for subject in split_fit.subjects:
            by_subject.setdefault(subject.name, {})[make_key(subject.key, *parts)] = FirstStage(subject, *parts)
    return [list(stages.values()) for stages in by_subject.values()]


def _compute_all(stages: Sequence[FirstStage], cache: Cache) -> None:
    for stage in stages:
        distinct_steps = {}
        for params in candidates(stage.grid):
            steps = steps_of(clone(stage.feature).set_params(**params))
            if steps:
                distinct_steps[make_key(steps)] = steps
        for steps in distinct_steps.values():
            # The search skips and counts such a candidate.
            with suppress(CannotFit):
                prepared_frames(stage.subject, stage.framing.spans, steps, cache, align=stage.align)


def prepared_frames(
    subject: Subject, spans: Sequence[Span], steps: Sequence[Step], cache: Cache, *, align: bool
) -> list[Array]:
    """For each span, the output of ``steps`` for every trial. With ``align``, whole sessions are aligned first."""

    def align_sessions() -> Entry:
        return {"X": aligned(signals(subject, cache), codes(subject.info.session), {})}

    @functools.cache
    def samples() -> Array:
        """Loaded only if some span is not in the cache."""
        if not align:
            return signals(subject, cache)
        return np.asarray(cache.remember(make_key(subject.key, "aligned signals"), align_sessions)["X"])

    def compute(start: int, stop: int) -> Entry:
        return {"values": apply_steps(steps, samples()[..., start:stop], cache)}

    if not steps:
        return [samples()[..., start:stop] for start, stop in spans]
    frames = []
    for span in spans:
        entry = cache.remember(make_key(subject.key, align, span, steps), functools.partial(compute, *span))
        frames.append(entry["values"])
    return frames


def apply_steps(steps: Sequence[Step], values: Array, cache: Cache) -> Array:
    """The steps treat each trial alone, so they are given a few trials at a time, which keeps their copies small."""
    if not steps:
        return values
    return by_blocks(functools.partial(_apply_to_block, steps, cache=cache), values)


def _apply_to_block(steps: Sequence[Step], values: Array, cache: Cache) -> Array:
    # Frames overlap, so a step that works in place must have a copy.
    values = values.copy()
    for position, step in enumerate(steps):
        if getattr(step.func, "slow", False):
            return _trial_by_trial(step, steps[position + 1 :], values, cache)
        values = step(values)
    return values


def _trial_by_trial(slow_step: Step, later_steps: Sequence[Step], trials: Array, cache: Cache) -> Array:
    """Cache a slow step per trial. Its output is many times a trial's size, so each is summarised before the next."""

    def compute(trial: Array) -> Entry:
        return {"values": slow_step(trial[None])[0]}

    outputs = []
    for trial in trials:
        entry = cache.remember(make_key(slow_step, trial), functools.partial(compute, trial))
        outputs.append(apply_steps(later_steps, entry["values"][None], cache)[0])
    return np.stack(outputs)

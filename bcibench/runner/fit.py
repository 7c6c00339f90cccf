"""Carrying out one unit: the search, the final fit, the predictions."""

import math
from typing import Any

import numpy as np
from sklearn.base import clone

from bcibench.core.errors import note, require
from bcibench.core.estimators import call, predict_with_scores
from bcibench.core.grid import Fold, best
from bcibench.results.cache import Cache, Entry
from bcibench.runner.examples import Examples
from bcibench.runner.unit import Unit
from bcibench.validation.search import joint_search, params_of


def fit_unit(unit: Unit, cache: Cache) -> Entry:
    """``labels`` (n_test, n_examples) as class indices, their ``scores``, and what the search chose."""
    return cache.remember(unit.key, lambda: _fit(unit, Examples(unit, cache)))


def _fit(unit: Unit, examples: Examples) -> Entry:
    found: Entry = {"params": {}}
    if unit.inner:
        found = examples.cache.remember(unit.search_key, lambda: _search(unit, examples))
    fold, patterns = examples.fold(params_of("feature", found["params"]), unit.final, fit_on=unit.feature_trials)
    classifier = clone(unit.classifier).set_params(**params_of("classifier", found["params"]))
    call(classifier.fit, fold.X_train, fold.y_train, context=fold.train_context)
    require(
        hasattr(classifier, "classes_"),
        f"{type(classifier).__name__}.fit must store the classes, as in self.classes_ = numpy.unique(y).",
    )
    labels, own_scores = predict_with_scores(classifier, fold.X_test, fold.test_context)
    position = {name: index for index, name in enumerate(unit.classes)}
    require(
        labels.shape == (len(fold.X_test),) and set(labels.tolist()) <= set(position),
        f"{type(classifier).__name__}.predict must return one of the training labels for each example.",
    )
    scores = np.full((len(labels), len(position)), np.nan)
    if own_scores.shape[1] == len(classifier.classes_):
        scores[:, [position[name] for name in classifier.classes_]] = own_scores
    indices = np.array([position[name] for name in labels.tolist()]).reshape(len(unit.final.test), -1)
    found |= {"labels": indices, "scores": scores.reshape(*indices.shape, -1)}
    return found if patterns is None else found | {"patterns": patterns}


def _search(unit: Unit, examples: Examples) -> Entry:
    def folds(params: dict[str, Any]) -> list[Fold]:
        return [
            examples.fold(params, task, fit_on=task.train if unit.refit_features else unit.feature_trials)[0]
            for task in unit.inner
        ]

    scored = joint_search(folds, unit.feature_grid, unit.classifier, unit.classifier_grid, exhaustive=unit.exhaustive)
    chosen = best(scored)
    skipped = sum(math.isnan(candidate.loss) for candidate in scored)
    if skipped:
        note("Some candidates of a search need more data than there is; n_skipped in scores.csv counts them.")
    found = {"params": chosen.params, "inner_score": 1 - chosen.loss, "n_skipped": skipped}
    if unit.exhaustive:
        found["search"] = [params | {"score": 1 - loss} for params, loss in scored if math.isfinite(loss)]
    return found

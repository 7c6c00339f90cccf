"""Running variants of the audited job on trials that are read once."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from bcibench.core.errors import InputError, RunFailed
from bcibench.core.seeds import derive_seed
from bcibench.results.cache import Cache, Entry
from bcibench.results.scores import score_predictions, subject_scores
from bcibench.runner.batch import Outcome, attempt
from bcibench.runner.describe import method_record
from bcibench.runner.fit import fit_unit
from bcibench.runner.job import Job
from bcibench.runner.plan import MethodPlan, plan_method
from bcibench.runner.predictions import prediction_rows
from bcibench.runner.session import Session
from bcibench.runner.unit import Unit


@dataclass(frozen=True)
class Measured:
    plan: MethodPlan
    predictions: pd.DataFrame
    notes: list[str]

    @cached_property
    def score(self) -> float:
        """The subjects' mean balanced accuracy, whose chance level does not depend on the classes' sizes."""
        scores = score_predictions(self.predictions, {self.plan.job.name: method_record(self.plan)})
        return float(subject_scores(scores)["balanced_accuracy"].mean())


@dataclass(frozen=True)
class Bench:
    session: Session
    plan: MethodPlan
    """Of the job as it was given."""
    store: Path
    n_permutations: int

    @property
    def job(self) -> Job:
        return self.plan.job

    @property
    def clean(self) -> Job:
        """The job without the leaks that it declares."""
        return with_protocol(self.job, as_published=())

    @property
    def chance(self) -> float:
        return 1 / len(self.plan.classes)

    @cached_property
    def shuffles(self) -> list[Measured]:
        """The job under shuffled labels, one repeat each: more shuffles tell more than more splits of one."""
        shuffled = with_protocol(self.job, repeats=1, shuffle_labels=True)
        seeds = (derive_seed(self.job.seed, "permutation", number) for number in range(self.n_permutations))
        return self.measure(*(replace(shuffled, seed=seed) for seed in seeds))

    def measure(self, *jobs: Job) -> list[Measured]:
        """The jobs may differ from the audited one in anything but their data and preprocessing."""
        plans = [plan_method(job, self.plan.subjects) for job in jobs]
        outputs, failures = self.session.fit(plans, self.store)
        for failure in failures.values():
            _raise_error(failure)
        return [
            Measured(
                plan,
                prediction_rows(plan, [(each, outputs[each.unit.key]) for each in plan.planned]),
                [message for unit in plan.units for message in outputs[unit.key].get("notes", [])],
            )
            for plan in plans
        ]

    def fit(self, unit: Unit, cache: Cache | None = None) -> Entry:
        """One unit's output, by default through the run's cache."""
        outcome = attempt(fit_unit, 0, unit, cache or self.session.cache)
        _raise_error(outcome)
        output: Entry = outcome.value
        return output


def _raise_error(outcome: Outcome) -> None:
    if outcome.bad_input:
        raise InputError(outcome.error)
    if outcome.error:
        raise RunFailed(f"{outcome.error}\n{outcome.details}".strip())


def with_protocol(job: Job, **settings: Any) -> Job:
    return replace(job, protocol=replace(job.protocol, **settings))

"""A whole run: plan it, claim a folder, fit what is not yet fitted, write the results."""

import platform
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from bcibench import __version__
from bcibench.core.errors import InputError, RunFailed, require
from bcibench.results import claim
from bcibench.results.digest import digest
from bcibench.results.entry import Entry
from bcibench.results.files import write_text
from bcibench.results.folder import RunResult, read_run, write_run
from bcibench.results.saved import saved_config
from bcibench.results.scores import KEYS, score_predictions
from bcibench.results.sources import LIBRARIES
from bcibench.runner import predictions as rows
from bcibench.runner.batch import Outcome
from bcibench.runner.describe import method_record
from bcibench.runner.job import Job, Progress, Settings, no_progress
from bcibench.runner.plan import MethodPlan
from bcibench.runner.session import Session, open_session


def run_jobs(
    jobs: Sequence[Job],
    settings: Settings,
    progress: Progress = no_progress,
    *,
    chores: Sequence[Callable[[], None]] = (),
) -> RunResult:
    """Run the jobs into one folder, or resume them there. A method that fails is named in ``failures``.

    ``chores`` are called only if a core falls free, to take work off what the caller does afterwards.
    """
    if settings.output is not None:
        claim.holds_a_run(settings.output)
    with open_session(settings, progress) as session:
        session.chores += chores
        plans = session.plan(jobs)
        identity = _identity(plans)
        folder = claim.choose_folder(settings.output, fingerprint=identity["fingerprint"], label=_label(jobs))
        if _is_complete(folder, identity):
            return read_run(folder)
        with claim.claim(folder, fingerprint=identity["fingerprint"]) as store:
            # The same command may have finished here since the look above.
            result = read_run(folder) if _is_complete(folder, identity) else _carry_out(plans, session, store, identity)
    if isinstance(result, list):
        claim.abandon_if_empty(folder)
        raise _nothing_fitted(result)
    if not result.failures:
        claim.discard_partial(folder)
    return result


def _identity(plans: Sequence[MethodPlan]) -> dict[str, str]:
    """``fingerprint`` stands for the settings and the data, and ``work`` for the code as well."""
    asked = [(p.job.name, _sorted(p.job.config), [subject.checksums for subject in p.subjects]) for p in plans]
    work = [(p.job.aggregate, p.job.protocol, [unit.key for unit in p.units]) for p in plans]
    return {"fingerprint": digest(asked), "work": digest(work, score_predictions)}


def _is_complete(folder: Path, identity: Mapping[str, str]) -> bool:
    earlier = claim.earlier_run(folder, fingerprint=identity["fingerprint"]) or {}
    complete = earlier.get("status") == "complete"
    require(
        not complete or earlier.get("work") == identity["work"],
        f"{folder} holds this run's results from other code or library versions, and is left as it is. "
        "Name another output folder, or remove that one.",
    )
    return complete


def _carry_out(
    plans: Sequence[MethodPlan], session: Session, store: Path, identity: Mapping[str, str]
) -> RunResult | list[Outcome]:
    """The result, once it is written; or the failures, if they leave nothing to write."""
    outputs, failures = session.fit(plans, store)
    tables = _tables(plans, outputs)
    if tables is None:
        return list(failures.values())
    notes = session.notes + [n for p in plans for u in p.units for n in outputs.get(u.key, {}).get("notes", [])]
    failed = {p.job.name: failures[u.key] for p in plans for u in reversed(p.units) if u.key in failures}
    result = RunResult(
        folder=store.parent,
        config=saved_config({plan.job.name: (plan.job.factors, plan.job.config) for plan in plans}),
        provenance={**identity, "n_predictions": len(tables["predictions"])} | _provenance(plans, notes, failed),
        **tables,
    )
    with claim.publishing(result.folder) as staged:
        write_run(replace(result, folder=staged))
        if tracebacks := [f"{name}\n{outcome.details}" for name, outcome in failed.items() if outcome.details]:
            write_text(staged / claim.FAILURES, "\n".join(tracebacks))
    return result


def _sorted(value: Any) -> Any:
    """A config that reads the same in whatever order its keys were given."""
    return sorted((key, _sorted(item)) for key, item in value.items()) if isinstance(value, Mapping) else value


def _label(jobs: Sequence[Job]) -> str:
    label = f"{jobs[0].config['dataset']['option']}_{jobs[0].name if len(jobs) == 1 else 'sweep'}"
    return re.sub(r"[^\w+.-]+", "_", label)[:60]


def _tables(plans: Sequence[MethodPlan], outputs: Mapping[str, Entry]) -> dict[str, Any] | None:
    predictions, choices, search, patterns = [], [], [], []
    for plan in plans:
        # A mean over only the splits that worked would be another number than the one asked for.
        lost = {s for each in plan.planned if each.unit.key not in outputs for s in each.tested.subject}
        shown: set[str] = set()
        done = [
            (each, outputs[each.unit.key]) for each in plan.planned if not lost or lost.isdisjoint(each.tested.subject)
        ]
        if done:
            predictions.append(rows.prediction_rows(plan, done))
        for each, output in done:
            choices += rows.choice_rows(plan, each, output)
            search += rows.search_rows(plan, each, output)
            if each.tested.subject[0] not in shown:
                patterns += rows.pattern_rows(plan, each, output)
                shown.add(each.tested.subject[0])
    if not predictions:
        return None
    table = pd.concat(predictions, ignore_index=True)
    table = table.astype({name: "Int64" for name in ("frame", "group") if name in table})
    present = set(table["method"])
    methods = {plan.job.name: method_record(plan) for plan in plans if plan.job.name in present}
    return {
        "predictions": table,
        "scores": score_predictions(table, methods).merge(pd.DataFrame(choices), on=KEYS, validate="one_to_one"),
        "methods": methods,
        "search": pd.DataFrame(search),
        "patterns": pd.DataFrame(patterns),
    }


def _nothing_fitted(failures: Sequence[Outcome]) -> Exception:
    crash = next((failure for failure in failures if not failure.bad_input), None)
    if crash is None:
        return InputError(failures[0].error)
    return RunFailed(f"No method could be fitted.\n{crash.details or crash.error}")


def _provenance(plans: Sequence[MethodPlan], notes: Sequence[str], failed: Mapping[str, Outcome]) -> dict[str, Any]:
    checksums: dict[str, dict[str, str]] = {}
    for plan in plans:
        for subject in plan.subjects:
            checksums.setdefault(plan.job.dataset.title, {}).update(subject.checksums)
    return {
        "status": "partial" if failed else "complete",
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"bcibench": __version__, "python": platform.python_version()}
        | {name: version(name) for name in (*LIBRARIES, "pandas", "statsmodels")},
        "seed": plans[0].job.seed,
        "data": sorted({plan.job.dataset.origin for plan in plans}),
        "checksums": checksums,
        "notes": list(dict.fromkeys(notes)),
        "failures": {name: outcome.error for name, outcome in failed.items()},
    }

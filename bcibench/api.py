"""What the ``bcibench`` command does, for Python programs."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bcibench.report.compare import compare
from bcibench.report.comparison import methods_of_run
from bcibench.report.write import Report, load_plotting, write_report
from bcibench.results.folder import RunResult

if TYPE_CHECKING:
    from bcibench.config.jobs import Request
    from bcibench.runner.job import Progress

__all__ = ["compare", "run"]


def run(*overrides: str, config_dirs: Sequence[str | Path] = (), config: str | Path | None = None) -> RunResult:
    """Do what ``bcibench run -m`` does with these overrides.

    ``predictions`` and ``scores`` of the result are data frames, and ``folder`` is where they were written.
    Bad input raises ``bcibench.core.errors.InputError``.
    """
    from bcibench.config.jobs import JobMaker
    from bcibench.runner.job import no_progress

    saved = None if config is None else Path(config)
    return carry_out(JobMaker(config_dirs).request(overrides, multirun=True, saved=saved), no_progress)[0]


def carry_out(request: "Request", progress: "Progress") -> tuple[RunResult, Report]:
    from bcibench.runner.run import run_jobs

    settings, config = request.settings, request.jobs[0].config
    result = run_jobs(request.jobs, settings, progress, chores=[load_plotting] * settings.figures)
    return result, write_report(
        methods_of_run(result),
        result.folder,
        metric=config["metric"],
        correction=config["correction"],
        figures=settings.figures,
        notes=result.notes,
        failures=result.failures.items(),
    )

"""What the ``bcibench`` command does, for Python programs."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bcibench.report.compare import compare
from bcibench.report.comparison import methods_of_run
from bcibench.report.write import Report, write_report
from bcibench.results.folder import RunResult

if TYPE_CHECKING:
    from bcibench.config.methods import Request
    from bcibench.runner.settings import Progress

__all__ = ["compare", "run"]


def run(*overrides: str, config_dirs: Sequence[str | Path] = (), config: str | Path | None = None) -> RunResult:
    """Do what ``bcibench run -m`` does with these overrides.

    ``predictions`` and ``scores`` of the result are data frames, and ``folder`` is where they were written.
    Bad input raises ``bcibench.core.errors.InputError``.
    """
    from bcibench.config.methods import MethodMaker
    from bcibench.runner.settings import no_progress

    saved = None if config is None else Path(config)
    return run_and_report(MethodMaker(config_dirs).request(overrides, multirun=True, saved=saved), no_progress)[0]


def run_and_report(request: "Request", progress: "Progress") -> tuple[RunResult, Report]:
    from bcibench.runner.run import run_methods

    settings, config = request.settings, request.methods[0].config
    result = run_methods(request.methods, settings, progress)
    return result, write_report(
        methods_of_run(result),
        result.folder,
        metric=config["metric"],
        correction=config["correction"],
        figures=settings.figures,
        notes=result.notes,
        failures=result.failures.items(),
    )

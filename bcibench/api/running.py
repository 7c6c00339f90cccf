"""``run``, ``evaluate`` and their results. Hydra and scikit-learn are loaded late, which spares ``compare``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bcibench.core.errors import listing, require, unknown
from bcibench.execution import code_version
from bcibench.execution.cache import Cache
from bcibench.report.analysis import Choices
from bcibench.report.comparison import methods_of_run
from bcibench.report.finding import finding
from bcibench.report.parts import Table
from bcibench.report.tables import method_table, of_the_best, subject_table, summary_table
from bcibench.report.write import Report, write_report
from bcibench.results.folder import RunResult

if TYPE_CHECKING:
    from sklearn.pipeline import Pipeline

    from bcibench.api.given import GivenData
    from bcibench.config.methods import Request
    from bcibench.diagnostics.explain import Explained
    from bcibench.runner.context import Progress


@dataclass(frozen=True, kw_only=True, repr=False)
class Results(RunResult):
    """A finished run: its ``folder``, and ``predictions``, ``scores``, ``subjects``, ``anova`` and ``posthoc``."""

    report: Report
    _request: "Request"
    _data: "GivenData | None" = None
    """The files of the trials that ``evaluate`` was given, which last as long as this object."""

    @property
    def subjects(self) -> pd.DataFrame:
        return self.report.subjects

    @property
    def speller(self) -> pd.DataFrame:
        return self.report.speller

    @property
    def anova(self) -> pd.DataFrame:
        return self.report.anova

    @property
    def posthoc(self) -> pd.DataFrame:
        return self.report.posthoc

    def fitted_pipeline(self, method: str | None = None, subject: Any = None) -> "Pipeline":
        """The method as a scikit-learn pipeline, searched and fitted on **all** trials of one subject or of all.

        The pipeline takes ``mne.Epochs``, or an array in the form of the data, and preprocesses them itself. Its score
        on the trials that it was fitted on says nothing; the estimate for new trials is in ``subjects``.

        Parameters
        ----------
        method : str or None, default=None
            The name of the method. It can be left out if there is only one.
        subject : str, int or None, default=None
            The name of the subject. None pools all subjects; under ``validation=cross_dataset``, those of the training
            data sets.
        """
        from bcibench.api.pipeline import fitted_pipeline

        methods = {each.name: each for each in self._request.methods}
        if method is None:
            require(len(methods) == 1, f"Name the method of the pipeline. The choices are: {listing(methods)}.")
            (method,) = methods
        if not isinstance(method, str) or method not in methods:
            raise unknown("method", method, methods)
        subjects = self.predictions.loc[self.predictions["method"] == method, "subject"].unique().tolist()
        require(subjects, f"{method} has no results, because it failed: {self.failures.get(method)}")
        if subject is not None and str(subject) not in subjects:
            raise unknown("subject", subject, subjects)
        if subject is None and len(subjects) == len(methods[method].datasets) == 1:
            (subject,) = subjects
        return fitted_pipeline(methods[method], None if subject is None else str(subject), self._request.settings)

    def __repr__(self) -> str:
        return "\n".join([*map(finding, self.report.analyses), *self._remarks()])

    def _repr_html_(self) -> str:
        parts = []
        for analysis in self.report.analyses:
            parts.append(f"<p><b>{escape(finding(analysis))}</b></p>")
            if len(analysis.methods) == 1:
                shown = [method_table(analysis)]
            else:
                shown = [of_the_best(summary_table(analysis), analysis), subject_table(analysis, analysis.metric)]
            parts += map(_html_table, shown)
        parts += [f"<p>{escape(text)}</p>" for text in self._remarks()]
        # These classes keep a notebook from reading dollar signs in names as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _remarks(self) -> list[str]:
        notes = [f"Note: {text}" for text in self.report.notes]
        return [*self.report.warnings, *notes, f"Report: {self.report.page}"]


def _html_table(table: Table) -> str:
    rows = ["".join(f"<th>{escape(text)}</th>" for text in table.header)]
    for row in table.cells:
        texts = [f"<b>{escape(cell.text)}</b>" if cell.bold else escape(cell.text) for cell in row]
        rows.append("".join(f"<td>{text}</td>" for text in texts))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<p><b>{escape(table.title)}.</b> {escape(table.caption)}</p><table>{body}</table>"


def run(*overrides: str, config_dirs: Sequence[str | Path] = (), config: str | Path | None = None) -> Results:
    """Do what ``bcibench run -m`` does with these overrides.

    ``predictions`` and ``scores`` of the result are data frames, and ``folder`` is where they were written.
    Bad input raises ``bcibench.InputError``.
    """
    from bcibench.runner.context import no_progress

    request = _request(overrides, config_dirs, config)
    result, report = run_and_report(request, no_progress)
    return Results(**vars(result), report=report, _request=request)


def explain(*overrides: str, config_dirs: Sequence[str | Path] = (), config: str | Path | None = None) -> "Explained":
    """Do what ``bcibench explain -m`` does: score each method on parts of the signal, beside three controls.

    ``table`` of the result is ``explain.csv`` as a data frame, ``text()`` gives the findings, and ``folder`` also holds
    the figure. Bad input raises ``bcibench.InputError``.
    """
    from bcibench.diagnostics.explain import write_explanations

    request = _request(overrides, config_dirs, config)
    return write_explanations(request.methods, request.settings)


def _request(overrides: Sequence[str], config_dirs: Sequence[str | Path], config: str | Path | None) -> "Request":
    from bcibench.config.methods import MethodMaker

    require(isinstance(config, str | Path | None), f"config must be the path of a saved config, not {config!r}.")
    return MethodMaker(config_dirs).request(overrides, multirun=True, saved=None if config is None else Path(config))


def evaluate(
    data: Mapping[Any, Any], methods: Mapping[str, Any], *overrides: str, config_dirs: Sequence[str | Path] = ()
) -> Results:
    """Evaluate methods on trials that you hold in Python, exactly as ``run`` would on the same trials in files.

    Parameters
    ----------
    data : dict
        For each subject's name, either ``mne.Epochs`` or a dict of arrays: ``X`` (n_trials, n_channels, n_times) in µV
        or volts and in recording order, ``y``, ``sfreq``, and the optional arrays of ``dataset=arrays``, such as
        ``ch_names``, ``tmin``, ``session`` and ``run``.
    methods : dict
        For each method's name, either a scikit-learn estimator that goes from trials to labels, or overrides such as
        ``"feature=csp_pairs classifier=lda"``.
    *overrides : str
        Overrides for all methods, such as ``"validation=kfold"``. The default preprocessing filters to 8-30 Hz,
        unless the names of the classes show evoked responses or flicker. ``"preprocessing=none"`` leaves the trials as
        they are.
    config_dirs : sequence of paths
        Folders with options of your own.

    Returns
    -------
    Results
        The same as ``run`` returns.
    """
    from bcibench.api.given import GivenData, request_for
    from bcibench.config.methods import MethodMaker
    from bcibench.runner.context import no_progress

    given = GivenData(data)
    request = request_for(methods, given, overrides, MethodMaker(config_dirs))
    result, report = run_and_report(request, no_progress)
    return Results(**vars(result), report=report, _data=given, _request=request)


def run_and_report(request: "Request", progress: "Progress") -> tuple[RunResult, Report]:
    from bcibench.runner.run import run_methods

    request.check_reference()
    settings, config = request.settings, request.methods[0].config
    result = run_methods(request.methods, settings, progress)
    # A folder that already held this run has the titles of that time.
    configs = {method.name: dict(method.config) for method in request.methods}
    records = {name: replace(record, config=configs[name]) for name, record in result.methods.items()}
    # The figures do not depend on the user's code, which may be edited now that the fits are done.
    code_version.start_run()
    return result, write_report(
        methods_of_run(replace(result, methods=records)),
        result.folder,
        Choices(config["metric"], config["correction"], config["reference"], config["margin"]),
        figures=settings.figures,
        cache=None if settings.cache is None else Cache(settings.cache, settings.cache_limit_gb * 1e9),
        notes=result.notes,
        failures=result.failures.items(),
    )

"""Average waveforms."""

from collections.abc import Iterator

import numpy as np

from bcibench.report.plots.style import COLOURS, add_legend, panels, plain
from bcibench.studies.evidence import Evidence
from bcibench.studies.exhibits.charts import picture
from bcibench.studies.findings import ExhibitOutput
from bcibench.studies.study import Exhibit


def class_averages(exhibit: Exhibit, evidence: Evidence) -> Iterator[ExhibitOutput]:
    """For each subject, each class's average on the first channel."""
    ask = evidence.grid(exhibit).ask()
    subjects = evidence.chosen(ask).subjects
    figure, axes = panels(len(subjects), columns=5, width=2.2)
    for panel, subject in zip(axes, subjects, strict=True):
        trials = evidence.trials(ask, subject)
        info = trials.info
        time = 1000 * (info.tmin + np.arange(info.n_times) / info.sfreq)
        for index, name in enumerate(np.unique(info.y)):
            own, colour = trials.X[info.y == name, 0], COLOURS[index % len(COLOURS)]
            mean, error = own.mean(axis=0), own.std(axis=0, ddof=1) / np.sqrt(len(own))
            panel.fill_between(time, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0)
            panel.plot(time, mean, color=colour, linestyle=("--", "-")[index % 2], linewidth=1, label=plain(name))
        panel.set(title=plain(f"subject {subject}"), xlabel="ms from the stimulus")
    axes[0].set_ylabel(f"{plain(info.ch_names[0])} (µV)")
    add_legend(figure, axes[0])
    yield picture(exhibit, evidence, figure, "Means over trials with their standard error.")

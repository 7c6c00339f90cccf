"""Simulated mental tasks with the montage and timing of Keirn and Aunon's recordings.

Any task weakens the alpha rhythm on both sides (Gevins et al. 1979), verbal and arithmetic ones more on the left
(Doyle et al. 1974), and calculation brings frontal midline theta (Ishii et al. 2014). The directions are theirs;
the sizes are round figures, and none is chosen to favour a method.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from bcibench.core.data import Trials
from bcibench.core.errors import require_counts
from bcibench.core.seeds import derive_rng
from bcibench.datasets._shared import head_model
from bcibench.datasets.base import Simulation
from bcibench.datasets.keirn_aunon import CHANNELS, SFREQ, TRIALS_A_DAY

N_TIMES = 2500
POWER_CHANGE = {
    "baseline": (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    "multiplication": (-0.4, -0.2, -1.0, -0.6, -0.5, -0.5, 0.8),
    "letter-composing": (-0.6, -0.2, -0.6, -0.2, -0.2, -0.2, 0.0),
}
"""Change of log power, in units of the subject's response: of alpha under each channel, then of theta under Fz."""
SOURCE_UV = np.array([4.0, 4.0, 6.0, 6.0, 7.0, 7.0, 4.0])
"""Each rhythm's amplitude at rest, at the electrode above it."""
BACKGROUND_UV, SENSOR_UV = 8.0, 0.7


@dataclass(frozen=True, kw_only=True)
class SimulatedMental(Simulation):
    """A session is a day, with five trials of each task, the tasks taking turns."""

    n_sessions: int = 2

    known_classes = tuple(POWER_CHANGE)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_counts("dataset.", n_sessions=self.n_sessions)

    @property
    def title(self) -> str:
        return "simulated mental tasks"

    def load(self, subject: str) -> Trials:
        rng, sites = derive_rng(self.seed, "mental person", subject), (*CHANNELS, "Fz")
        rhythmic, diffuse = head_model.cortical_sources(rng, sites, scatter=0.08), head_model.background_sources(rng)
        alpha, theta, response = rng.uniform(9, 11.5), rng.uniform(5.5, 7), rng.uniform(0.4, 1.4)
        peaks = np.abs(head_model.lead_field(head_model.scalp_positions(sites), *rhythmic)).max(axis=0)
        labels, X = self.known_classes * TRIALS_A_DAY, []
        for session in range(self.n_sessions):
            rng = derive_rng(self.seed, "mental session", subject, session)
            # From one day to the next the cap sits a few millimetres elsewhere, and the contacts differ.
            cap = Rotation.from_rotvec(rng.normal(scale=1.5, size=3), degrees=True)
            electrodes = cap.apply(head_model.scalp_positions(CHANNELS))
            gains = np.exp(rng.normal(scale=0.05, size=(len(CHANNELS), 1)))
            leads, background = (
                head_model.lead_field(electrodes, *rhythmic) / peaks,
                head_model.lead_field(electrodes, *diffuse),
            )
            for label in labels:
                effort = response * rng.gamma(4, 1 / 4)
                log_power = effort * np.array(POWER_CHANGE[label]) + rng.normal(scale=0.2, size=len(sites))
                alphas = head_model.rhythm(rng, (len(CHANNELS), N_TIMES), SFREQ, alpha, 1.0)
                sources = np.vstack([alphas, head_model.rhythm(rng, (1, N_TIMES), SFREQ, theta, 0.8)])
                signal = (leads * SOURCE_UV * np.exp(log_power / 2)) @ sources
                signal += head_model.background(rng, background, N_TIMES, SFREQ, rms=BACKGROUND_UV)
                signal += head_model.blinks(rng, electrodes, N_TIMES, SFREQ) + SENSOR_UV * rng.standard_normal(
                    signal.shape
                )
                X.append(gains * signal)
        days = np.repeat(np.arange(self.n_sessions) + 1, len(labels))
        y = labels * self.n_sessions
        return Trials.from_arrays(X, y, sfreq=SFREQ, subject=subject, ch_names=CHANNELS, session=days)

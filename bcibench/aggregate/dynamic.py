"""The feature-level aggregate over frames of random length and position (Hoang 2014, section 7.5)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bcibench.aggregate.base import Aggregate
from bcibench.aggregate.frames import sampling_rate
from bcibench.core.errors import require, require_counts
from bcibench.core.framing import Framing


class DynamicFeatureAggregate(Aggregate):
    """DFAM: as FAM, over ``n_frames`` frames whose lengths in seconds are drawn from ``lengths``.

    Every trial gets the same frames, and a larger ``n_frames`` adds to those of a smaller one.
    """

    side_by_side = True

    def __init__(
        self,
        feature: Any = None,
        classifier: Any = None,
        *,
        n_frames: int = 5,
        lengths: Sequence[float] = (2.0, 2.2, 2.4, 2.6, 2.8, 3.0),
        sfreq: float | None = None,
        random_state: int | None = None,
    ) -> None:
        super().__init__(feature, classifier)
        self.n_frames = n_frames
        self.lengths = lengths
        self.sfreq = sfreq
        self.random_state = random_state

    def check_params(self) -> None:
        require_counts(n_frames=self.n_frames)
        require(len(self.lengths) and min(self.lengths) > 0, "lengths must be positive numbers of seconds.")

    def describe(self) -> str:
        return (
            f"The features of {self.n_frames} frames of random position and length ({min(self.lengths):g} to "
            f"{max(self.lengths):g} s, the same for every trial) were joined into one example."
        )

    def framing(self, n_times: int) -> Framing:
        sfreq = sampling_rate(self)
        sizes = [max(2, round(length * sfreq)) for length in self.lengths]
        require(
            max(sizes) <= n_times,
            f"A frame of {max(self.lengths):g} s does not fit in a trial of {n_times / sfreq:g} s. "
            "Use shorter aggregate.lengths or a longer preprocessing.window.",
        )
        rng = np.random.default_rng(self.random_state)
        spans = []
        for _ in range(self.n_frames):
            size = int(rng.choice(sizes))
            start = int(rng.integers(n_times - size + 1))
            spans.append((start, start + size))
        return Framing.uniform(tuple(spans), side_by_side=self.side_by_side)

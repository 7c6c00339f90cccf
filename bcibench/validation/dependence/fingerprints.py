"""A few numbers per trial that tell which trials may hold the same signal, at almost no cost.

A landmark is a sample at which the signal bends more sharply than anywhere near it. Two trials that share a stretch of
signal have the same landmarks in it, wherever each was cut. So trials with nearly equal signal around a landmark are
paired.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.spatial import KDTree

from bcibench.core.data import Array
from bcibench.numerics.blocks import by_blocks

N_VALUES, MOST_CHANNELS = 24, 4
REACH = 1 / 32
"""How far a description extends to each side of its landmark, as a share of the trial."""
MOST_DISTANCE = 0.03
"""Between descriptions of unit length. It is not zero, since trials may be filtered or rounded one by one."""
N_NEIGHBOURS = 3


class Fingerprints(NamedTuple):
    """One row per landmark. The landmarks of a trial stand together, the sharpest first."""

    trials: Array
    descriptions: Array

    def sharpest(self, count: int) -> "Fingerprints":
        """Keep ``count`` landmarks per trial."""
        kept = np.arange(len(self.trials)) - np.searchsorted(self.trials, self.trials) < count
        return Fingerprints(self.trials[kept], self.descriptions[kept])

    @classmethod
    def join(cls, parts: Sequence["Fingerprints"], starts: Array) -> "Fingerprints":
        """Join several sets of trials, whose first trials get the positions ``starts``."""
        trials = [part.trials + start for part, start in zip(parts, starts, strict=True)]
        return cls(np.concatenate(trials), np.concatenate([part.descriptions for part in parts]))


def fingerprints(X: Array, ch_names: Sequence[str]) -> Fingerprints:
    """Describe the signal around each landmark, whatever the order, scale and offset of the channels."""
    # Second differences hold next to nothing of a drift, or of what a high-pass does to a trial's ends.
    bends = by_blocks(lambda block: np.diff(_few_channels(block, ch_names), n=2).astype(np.float32), X)
    reach = max(3, round(REACH * X.shape[-1]))
    outer = bends[:, [0, -1]]
    is_landmark = (outer > 0) & (outer == maximum_filter1d(outer, 2 * reach + 1))
    is_landmark[..., :reach] = is_landmark[..., -reach:] = False
    trials, rows, times = np.nonzero(is_landmark)
    order = np.lexsort((-unit_length(outer)[trials, rows, times], trials))
    trials, times = trials[order], times[order]

    n_channels = bends.shape[1]
    # An even number of offsets leaves out the landmark itself, where a spike would make unrelated trials alike.
    offsets = np.linspace(-reach, reach, N_VALUES // n_channels).round().astype(int)
    around = bends[trials[:, None, None], np.arange(n_channels)[:, None], times[:, None, None] + offsets]
    return Fingerprints(trials, unit_length(unit_length(around).reshape(-1, N_VALUES)))


def outlines(X: Array, ch_names: Sequence[str]) -> Array:
    """Describe each trial by a few samples, which stay alike if a copy was filtered again or had noise added."""
    n_changes = MOST_CHANNELS * N_VALUES // min(len(ch_names), MOST_CHANNELS)
    times = np.linspace(0, X.shape[-1] - 1, n_changes + 1).round().astype(int)
    changes = unit_length(np.diff(_few_channels(X[..., times], ch_names))).reshape(len(X), -1)
    return unit_length(changes).astype(np.float32)


def similar_pairs(prints: Fingerprints) -> Array:
    """The (n_pairs, 2) positions of trials with nearly equal fingerprints, the most alike first."""
    points = prints.descriptions
    if len(points) < 2:
        return np.empty((0, 2), int)
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    # In the tree's own order, one search finds in the processor's cache what the last one has read.
    searched = tree.query(points[tree.indices], k=N_NEIGHBOURS + 1, distance_upper_bound=MOST_DISTANCE)
    distances, nearest = (values[np.argsort(tree.indices)] for values in searched)
    found = np.isfinite(distances) & points.any(axis=1, keepdims=True)
    pairs = prints.trials[np.column_stack([np.nonzero(found)[0], nearest[found]])]
    ranked = np.sort(pairs)[np.argsort(distances[found], kind="stable")]
    ranked = ranked[ranked[:, 0] != ranked[:, 1]]
    first_places = np.unique(ranked, axis=0, return_index=True)[1]
    return ranked[np.sort(first_places)]


def unit_length(values: Array) -> Array:
    """Scaled along the last axis. Zeros stay zeros."""
    length = np.sqrt(np.einsum("...k,...k->...", values, values))
    scaled: Array = values / np.where(length > 0, length, 1)[..., None]
    scaled[~(length > 0)] = 0
    return scaled


def _few_channels(X: Array, ch_names: Sequence[str]) -> Array:
    """The same few channels, in whatever order they are stored. Of a filter bank, one band is enough."""
    by_name = np.argsort(ch_names)
    rows = by_name[np.linspace(0, len(by_name) - 1, min(len(by_name), MOST_CHANNELS)).round().astype(int)]
    return (X[:, 0, rows] if X.ndim == 4 else X[:, rows]).astype(float, copy=False)

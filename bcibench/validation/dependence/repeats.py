"""Finding the trials that repeat the signal of another trial, of the same subject or of another one."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bcibench.core.data import Array, TrialInfo, Trials, codes
from bcibench.validation.dependence.fingerprints import Fingerprints, fingerprints, outlines, similar_pairs, unit_length
from bcibench.validation.dependence.matching import find_matches, mixtures

MOST_FOLLOWERS = 16
"""Each trial is paired with at most this many later ones. Those further on are linked through the trials between."""
FEWEST_SAMPLES = 8
N_LANDMARKS, N_PROBES, LEAST_LIKENESS = 4, 32, 0.8
LEAST_RESEMBLANCE, RIVAL, MOST_DISTANCE_RATIO, FEWEST_RESEMBLING = 0.75, 5, 0.4, 4
"""A trial resembles its nearest neighbour if their outlines correlate, and it is far nearer than the fifth nearest."""


class Sketch(NamedTuple):
    """All that is needed of a subject to suspect that another subject holds the same signal."""

    prints: Fingerprints
    outlines: Array

    @classmethod
    def of(cls, trials: Trials, prints: Fingerprints | None = None) -> "Sketch":
        """``prints`` are the trials' fingerprints, if they are known already."""
        X, names = trials.X, trials.info.ch_names
        return cls((prints or fingerprints(X, names)).sharpest(N_LANDMARKS), outlines(X, names))


def share_samples(info: TrialInfo, first: Array, second: Array | int, *, beyond: float = 0.0) -> Array:
    """Whether these trials of one subject overlap by more than the share ``beyond``, by the times of their cues.

    One common sample does not count, since some programs give a trial the samples at both of its ends.
    """
    same_run = (info.session[first] == info.session[second]) & (info.run[first] == info.run[second])
    samples_apart = np.abs(info.onset[first] - info.onset[second]) * info.sfreq
    overlap: Array = same_run & (samples_apart < (1 - beyond) * info.n_times - 1.5)
    return overlap


def overlaps_by_time(info: TrialInfo) -> Array:
    """The (n_pairs, 2) positions of one subject's trials that ``share_samples``."""
    in_time = np.lexsort((info.onset, codes(info.session, info.run)))
    pairs = np.concatenate([np.column_stack([in_time[:-lag], in_time[lag:]]) for lag in range(1, MOST_FOLLOWERS + 1)])
    # Equal times are as likely to be a mistake in the file. If the trials are copies, their signals show it.
    overlapping: Array = pairs[share_samples(info, *pairs.T) & (info.onset[pairs[:, 0]] != info.onset[pairs[:, 1]])]
    return overlapping


def shared_signal(*parts: Trials, prints: Fingerprints | None = None) -> Array:
    """Find the trials that share signal, among the ``parts`` in one sequence. Rows are those of ``find_matches``.

    ``prints`` are the trials' fingerprints, if they are known already.
    """
    if parts[0].X.shape[-1] < FEWEST_SAMPLES:
        return _equal_trials([trial for part in parts for trial in part.X])
    starts = np.cumsum([0, *(len(part.X) for part in parts[:-1])])
    prints = prints or Fingerprints.join([fingerprints(part.X, part.info.ch_names) for part in parts], starts)
    suspects = similar_pairs(prints)
    if len(parts) == 1:
        # The cues' times already tell of these, and quick flashes have thousands of them.
        info = parts[0].info
        is_known = share_samples(info, *suspects.T) & (info.onset[suspects[:, 0]] != info.onset[suspects[:, 1]])
        suspects = suspects[~is_known]
    return find_matches(np.concatenate([mixtures(part.X, part.info.ch_names) for part in parts]), suspects)


def _equal_trials(trials: Sequence[Array]) -> Array:
    """The exact copies among trials that are too short for the search. A few values could be equal by chance."""
    firsts: dict[bytes, int] = {}
    matches = []
    for position, trial in enumerate(trials):
        first = firsts.setdefault(trial.tobytes(), position)
        if first != position and len(np.unique(trial)) >= FEWEST_SAMPLES:
            matches.append((first, position, 0))
    return np.array(matches, int).reshape(-1, 3)


def first_linked(n_trials: int, pairs: Array) -> Array:
    """For each trial, the first of the trials that the pairs link it with, directly or through others."""
    graph = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(n_trials, n_trials))
    groups = connected_components(graph, directed=False)[1]
    return np.unique(groups, return_index=True)[1][groups]


def earlier_owners(sketches: Sequence[Sketch], load: Callable[[int], Trials]) -> list[Array]:
    """For each trial of each subject, the number of an earlier subject who has the same signal, or -1.

    The subjects' trials must be of one length. ``load`` is called only for subjects whose sketches are alike.
    """
    owners = [np.full(len(sketch.outlines), -1) for sketch in sketches]
    cleared = set()
    for (earlier, later), _ in _suspects(sketches).most_common():
        # Once a subject's most likely suspect has proved to be none, the less likely ones are not searched.
        if later in cleared or (owners[later] >= 0).all():
            continue
        n_earlier = len(owners[earlier])
        matches = shared_signal(load(earlier), load(later))
        repeated = first_linked(n_earlier + len(owners[later]), matches)[n_earlier:] < n_earlier
        owners[later][repeated & (owners[later] < 0)] = earlier
        if not repeated.any():
            cleared.add(later)
    return owners


def resembling(outlines: Array, others: Array, subject_of: Array) -> Array:
    """The positions among the outlines ``others`` of trials that are probably one subject's, processed differently.

    Another filter or rate hides a copy from ``shared_signal``. But if both were cut at the same cues, the copy still
    stands out from all other trials. Blinks can do that for single trials, so several of one subject must agree.
    """
    probes = outlines[np.unique(np.linspace(0, len(outlines) - 1, 2 * N_PROBES).astype(int))]
    distances = 1 - probes @ others.T
    rival = min(RIVAL, len(others)) - 1
    nearest, further = distances.min(axis=1), np.partition(distances, rival, axis=1)[:, rival]
    stands_out = (nearest < 1 - LEAST_RESEMBLANCE) & (nearest < MOST_DISTANCE_RATIO * further)
    found = np.unique(distances.argmin(axis=1)[stands_out])
    confirmed: Array = found[np.bincount(subject_of[found])[subject_of[found]] >= FEWEST_RESEMBLING]
    return confirmed


def _suspects(sketches: Sequence[Sketch]) -> Counter[tuple[int, int]]:
    """For each pair of subjects, how many of their trials look alike."""
    sizes = [len(sketch.outlines) for sketch in sketches]
    starts, subject_of = np.cumsum([0, *sizes[:-1]]), np.repeat(np.arange(len(sketches)), sizes)
    pairs = [similar_pairs(Fingerprints.join([sketch.prints for sketch in sketches], starts))]

    # What all trials have in common, such as an evoked response, says nothing.
    shapes = np.concatenate([sketch.outlines for sketch in sketches])
    shapes = unit_length(shapes - shapes.mean(axis=0))
    for start, size in zip(starts[1:], sizes[1:], strict=True):
        probes = start + np.unique(np.linspace(0, size - 1, N_PROBES).astype(int))
        likeness = shapes[probes] @ shapes[:start].T
        pairs.append(np.column_stack([likeness.argmax(axis=1), probes])[likeness.max(axis=1) > LEAST_LIKENESS])
    return Counter((one, other) for one, other in subject_of[np.concatenate(pairs)].tolist() if one != other)

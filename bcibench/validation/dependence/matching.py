"""Finding trials that hold the same stretch of signal, even if it was scaled or shifted.

Comparing every pair at every shift would take hours. So each trial is compared with those of the most similar
spectrum, which a small shift hardly changes, and with the next in its recording.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft
from scipy.ndimage import correlate1d

from bcibench.core.data import Array
from bcibench.core.seeds import derive_rng
from bcibench.numerics.framing import delay_embed
from bcibench.validation.dependence.fingerprints import unit_length

N_MIXTURES, N_CANDIDATES, MOST_BINS, BATCH = 3, 3, 256, 256
LEAST_AGREEMENT = 0.8
"""The mean product of two signals' signs. For Gaussian signals it equals a correlation of 0.95."""
MOST_CHANCE = 1e-9
LEAST_SHARED = 64
"""Samples. Fewer could agree by chance, so shorter trials match only if they are exact copies."""
LEAST_TO_CONFIRM = 24
NO_MATCHES = np.empty((0, 3), int)


def mixtures(X: Array, ch_names: Sequence[str]) -> Array:
    """A few fixed sums of the z-scored channels, which stand for the trial: (n_trials, N_MIXTURES, n_times)."""
    weights = np.column_stack([derive_rng("mixture", name).normal(size=N_MIXTURES) for name in ch_names])
    traces = np.empty((len(X), N_MIXTURES, X.shape[-1]), np.float32)
    for trace, trial in zip(traces, X, strict=True):
        signal = trial.sum(axis=0) if trial.ndim == 3 else trial
        centred = signal - signal.mean(axis=-1, keepdims=True, dtype=float)
        lengths = np.sqrt(np.einsum("ck,ck->c", centred, centred))
        trace[:] = weights / np.where(lengths > 0, lengths, np.inf) @ centred
    return traces


def find_matches(traces: Array, suspects: Array = NO_MATCHES[:, :2]) -> Array:
    """Find the pairs among these ``mixtures`` that share samples. Each row holds two positions and the shift's size.

    A pair must share a third of its samples. An eighth is enough for the (n_pairs, 2) ``suspects``, since something
    else already speaks for them. The most likely suspects come first.
    """
    errors = _innovations(traces)
    n_times = errors.shape[-1]
    found = [NO_MATCHES]
    for pairs in _batches(suspects):
        found.append(_matching(traces, errors, pairs, least_shared=max(LEAST_TO_CONFIRM, n_times // 8)))
        # Line noise can make thousands of unrelated trials suspects, and those come last.
        if not len(found[-1]):
            break
    for pairs in _batches(_candidates(_signatures(errors))):
        found.append(_matching(traces, errors, pairs, least_shared=max(LEAST_SHARED, n_times // 3)))
    return np.unique(np.concatenate(found), axis=0)


def _matching(traces: Array, errors: Array, pairs: Array, *, least_shared: int) -> Array:
    if errors.shape[-1] >= least_shared:
        shifts = _sign_alignment(errors[pairs[:, 0]], errors[pairs[:, 1]], least_shared)
    else:
        shifts = _exact_copies(*traces[pairs.T])
    matches: Array = np.column_stack([pairs, shifts])[shifts >= 0]
    return matches


def _batches(values: Array) -> Iterator[Array]:
    return (values[start : start + BATCH] for start in range(0, len(values), BATCH))


def _signatures(traces: Array) -> Array:
    """The log spectrum's changes from bin to bin: its smooth part is the same in all trials, the rest is chance."""
    taper = np.hanning(traces.shape[-1]).astype(np.float32)
    power = np.concatenate([np.sum(np.abs(fft.rfft(batch * taper)) ** 2, axis=1) for batch in _batches(traces)])
    strongest = np.sort(np.argsort(-power.mean(axis=0))[:MOST_BINS])
    changes = np.diff(np.log(power[:, strongest] + 1e-12))
    return unit_length(changes - changes.mean(axis=0))


def _candidates(signatures: Array) -> Array:
    trials = np.arange(len(signatures))
    pairs = [np.column_stack([trials[:-1], trials[1:]])]
    for batch in _batches(trials):
        similarity = signatures[batch] @ signatures.T
        rows = np.arange(len(batch))
        similarity[rows, batch] = -np.inf
        for _ in range(min(N_CANDIDATES, len(trials) - 1)):
            nearest = similarity.argmax(axis=1)
            similarity[rows, nearest] = -np.inf
            pairs.append(np.column_stack([batch, nearest]))
    return np.unique(np.sort(np.concatenate(pairs)), axis=0)


def _innovations(traces: Array) -> Array:
    """What an autoregression cannot predict: not the line noise and drift that unrelated trials share."""
    order = max(1, min(12, traces.shape[-1] // 8))
    some = traces[:: 1 + traces.size // 200_000].astype(float)
    rows = delay_embed(some, dimension=order + 1, delay=1).reshape(-1, order + 1)
    products = rows.T @ rows
    # The ridge keeps rounding errors from being raised where a filter has left nothing else.
    ridge = (1e-8 * products[0, 0] + 1e-12) * np.eye(order)
    weights = np.append(-np.linalg.solve(products[:-1, :-1] + ridge, products[:-1, -1]), 1)
    errors = []
    for batch in _batches(traces):
        filtered = correlate1d(batch, weights, output=np.float32, origin=-(len(weights) // 2))[..., :-order]
        # Sorting uses vector instructions, which makes it several times as fast as NumPy's median.
        middle = np.sort(filtered)[..., [(filtered.shape[-1] - 1) // 2, filtered.shape[-1] // 2]]
        errors.append(filtered - middle.mean(axis=-1, keepdims=True))
    return unit_length(np.concatenate(errors))


def _exact_copies(first: Array, second: Array) -> Array:
    return np.where(np.sum(unit_length(first) * unit_length(second), axis=-1).mean(axis=-1) > 1 - 1e-5, 0, -1)


def _sign_alignment(first: Array, second: Array, least_shared: int) -> Array:
    """For each pair, the size of the shift at which their signs agree, or -1. Signs give a blink no extra weight."""
    n_times = first.shape[-1]
    reach = n_times - least_shared
    size, shifts = fft.next_fast_len(n_times + reach, real=True), np.arange(-reach, reach + 1)
    one, other = (fft.rfft(np.sign(values), size) for values in (first, second))
    products = fft.irfft((one * other.conj()).mean(axis=1), size)
    agreements = products[:, shifts] / (n_times - np.abs(shifts))
    agreement, shift = agreements.max(axis=1), np.abs(shifts[agreements.argmax(axis=1)])
    # In a narrow band few samples are independent (Bartlett's formula), and unrelated signals can agree for a while.
    independent = (n_times - shift) / np.maximum(np.sum(np.sin(np.pi / 2 * products / n_times) ** 2, axis=1), 1)
    by_chance = np.cos(np.pi / 2 * np.clip(agreement, 0, 0.98)) ** independent
    convincing = (by_chance < MOST_CHANCE) | (_exact_copies(first, second) == 0)
    return np.where((agreement >= LEAST_AGREEMENT) & convincing, shift, -1)

"""The recursion of SciPy's ``sosfiltfilt``, for several signals at once.

Each output sample of a recursive filter needs the one before it, so one signal cannot use the processor's vector
instructions. Here the samples of several signals, called lanes, are interleaved, and one instruction advances them all.
The arithmetic of each lane is that of SciPy.
"""

from numba import njit

from bcibench.core.data import Array
from bcibench.numerics.blocks import FILTER_LANES as LANES
from bcibench.numerics.vector_memory import aligned_zeros

STRETCH = 128
"""So many samples of each lane go through all sections before the next ones, and stay in the processor's cache."""


@njit(cache=True)
def filter_both_ways(sections: Array, signals: Array, steady_state: Array, padding: int, out: Array) -> None:
    """Filter each row of ``signals``, less its first value, forwards and then backwards.

    ``steady_state`` is the (n_sections, 2) result of SciPy's ``sosfilt_zi``.
    """
    n_times = signals.shape[1]
    samples = aligned_zeros((padding + n_times + padding) * LANES)
    by_time, first, last = samples.reshape((-1, LANES)), padding, padding + n_times - 1
    # These are the two delays of each section, before and after each sample of a stretch.
    delays = aligned_zeros(len(sections) * 2 * (STRETCH + 1) * LANES).reshape((len(sections), 2, -1))
    for start in range(0, len(signals), LANES):
        rows, filtered = signals[start : start + LANES], out[start : start + LANES]
        middle = by_time[first : last + 1]
        for time in range(n_times):
            for lane in range(LANES):
                middle[time, lane] = rows[lane, time] - rows[lane, 0] if lane < len(rows) else 0.0
        # Each end is continued by its mirror image through the end point, which keeps the value and the slope.
        for step in range(1, padding + 1):
            for lane in range(LANES):
                by_time[first - step, lane] = 2 * by_time[first, lane] - by_time[first + step, lane]
                by_time[last + step, lane] = 2 * by_time[last, lane] - by_time[last - step, lane]
        _filter_lanes(sections, samples, steady_state, delays)
        backwards = by_time[::-1]
        for time in range(len(by_time) // 2):
            for lane in range(LANES):
                by_time[time, lane], backwards[time, lane] = backwards[time, lane], by_time[time, lane]
        _filter_lanes(sections, samples, steady_state, delays)
        middle = backwards[first : last + 1]
        for time in range(n_times):
            for lane in range(len(rows)):
                filtered[lane, time] = middle[time, lane]


@njit(cache=True)
def _filter_lanes(sections: Array, samples: Array, steady_state: Array, delays: Array) -> None:
    """Filter each lane in place, as if its first value had always been there."""
    for section in range(len(sections)):
        for lane in range(LANES):
            delays[section, 0, lane] = steady_state[section, 0] * samples[lane]
            delays[section, 1, lane] = steady_state[section, 1] * samples[lane]
    for start in range(0, len(samples), STRETCH * LANES):
        stretch = samples[start : start + STRETCH * LANES]
        for section in range(len(sections)):
            _run_section(sections[section], stretch, delays[section, 0], delays[section, 1])


@njit(cache=True)
def _run_section(coefficients: Array, samples: Array, first: Array, second: Array) -> None:
    """One second-order section in transposed direct form II. A lane's next sample is ``LANES`` places further on."""
    b0, b1, b2, _, a1, a2 = coefficients
    for now in range(len(samples)):
        x = samples[now]
        y = b0 * x + first[now]
        first[now + LANES] = b1 * x - a1 * y + second[now]
        second[now + LANES] = b2 * x - a2 * y
        samples[now] = y
    for lane in range(LANES):
        first[lane], second[lane] = first[len(samples) + lane], second[len(samples) + lane]

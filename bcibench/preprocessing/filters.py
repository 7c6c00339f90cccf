"""Zero-phase filters and resampling, along the last axis."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy import signal as dsp

from bcibench.core.data import Array
from bcibench.core.errors import require
from bcibench.numerics import filter_design

Band = Sequence[float | None]
"""Lower and upper edge in Hz; None leaves that side open."""
LARGEST_FACTOR = 1_000_000
"""Resampling multiplies the rate by one whole number and divides it by another. Its filter grows with both."""
FEWEST_FOR_LANES = 3
"""SciPy filters fewer signals than this faster, one after the other."""


def check_below_nyquist(frequency: float, sfreq: float, *, key: str) -> None:
    require(
        frequency < sfreq / 2,
        f"{key} reaches {frequency:g} Hz, but a signal sampled at {sfreq:g} Hz ends at its Nyquist "
        f"frequency, {sfreq / 2:g} Hz. Choose a value below that.",
    )


def butterworth(band: Band, sfreq: float, *, order: int) -> Array:
    """Second-order sections of a Butterworth band-pass, or of a high- or low-pass if an edge is None."""
    low, high = band
    check_below_nyquist(high or low or 0, sfreq, key="preprocessing.band")
    if low and high:
        kind = "bandpass"
    elif low:
        kind = "highpass"
    else:
        kind = "lowpass"
    return filter_design.butterworth(tuple(edge for edge in band if edge), kind, sfreq, order=order)


def zero_phase(sections: Array, signal: Array) -> Array:
    """Filter forwards and backwards as SciPy's ``sosfiltfilt`` does, so that nothing is delayed.

    The first sample is subtracted first, which makes a flat channel exactly zero. The filter alone would leave rounding
    errors.
    """
    n_times = signal.shape[-1]
    padding = min(3 * (2 * len(sections) + 1), n_times - 1)
    if signal.size < FEWEST_FOR_LANES * n_times:
        filtered: Array = dsp.sosfiltfilt(sections, signal - signal[..., :1], padlen=padding)
        return filtered
    from bcibench.preprocessing.sections import filter_both_ways

    rows = signal.astype(float, copy=False).reshape(-1, n_times)
    filtered = np.empty(rows.shape)
    filter_both_ways(sections, rows, dsp.sosfilt_zi(sections), padding, filtered)
    return filtered.reshape(signal.shape)


def band_pass(signal: Array, sfreq: float, band: Band, *, order: int) -> Array:
    filtered = zero_phase(butterworth(band, sfreq, order=order), signal)
    return filtered if band[0] else filtered + signal[..., :1]


def notch(signal: Array, sfreq: float, frequency: float) -> Array:
    check_below_nyquist(frequency, sfreq, key="preprocessing.notch")
    return zero_phase(filter_design.notch(frequency, sfreq), signal) + signal[..., :1]


def resampling_ratio(sfreq: float, target: float) -> Fraction:
    ratio = Fraction(target / sfreq).limit_denominator(10_000)
    require(
        math.isclose(ratio, target / sfreq, rel_tol=1e-3) and ratio.numerator <= LARGEST_FACTOR,
        f"preprocessing.resample={target:g} is too far from the signal's {sfreq:g} Hz. Choose a rate nearer to that.",
    )
    return ratio


def reached_rate(sfreq: float, target: float) -> float:
    """Return the rate that resampling really gives. A small difference from the target adds up over an hour."""
    reached = sfreq * float(resampling_ratio(sfreq, target))
    return target if math.isclose(reached, target, rel_tol=1e-12) else reached


def resample(signal: Array, sfreq: float, target: float) -> Array:
    ratio = resampling_ratio(sfreq, target)
    offset = signal[..., :1]
    resampled = dsp.resample_poly(signal - offset, ratio.numerator, ratio.denominator, axis=-1, padtype="line")
    return resampled + offset

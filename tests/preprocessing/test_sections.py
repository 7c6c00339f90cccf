import numpy as np
import pytest
from scipy import signal as dsp

from bcibench.numerics.blocks import BLOCK_VALUES, FILTER_LANES, blocks
from bcibench.preprocessing.filters import butterworth, zero_phase
from bcibench.preprocessing.sections import STRETCH


@pytest.mark.parametrize(("band", "order"), [((8, 30), 4), ((0.1, None), 3), ((None, 40), 1)])
@pytest.mark.parametrize(
    "shape", [(1, 300), (3, 1), (3, 2), (4, 20), (FILTER_LANES, STRETCH), (22, 3 * STRETCH + 5), (3, 2, 5, 200)]
)
def test_filtering_many_signals_at_once_agrees_with_scipy(band, order, shape):
    signal = 1000 + np.random.default_rng(0).normal(size=shape)
    sections, offset = butterworth(band, 250, order=order), signal[..., :1]
    padding = min(3 * (2 * len(sections) + 1), shape[-1] - 1)
    expected = dsp.sosfiltfilt(sections, signal - offset, padlen=padding)
    np.testing.assert_allclose(zero_phase(sections, signal), expected, rtol=0, atol=1e-10)


def test_no_signal_is_changed_or_affects_another():
    signal = np.random.default_rng(0).normal(size=(FILTER_LANES + 3, 300))
    sections, spoiled = butterworth((8, 30), 250, order=4), signal.copy()
    spoiled[::2] = np.nan
    clean = zero_phase(sections, signal)
    np.testing.assert_array_equal(zero_phase(sections, spoiled)[1::2], clean[1::2])
    np.testing.assert_array_equal(spoiled[1::2], signal[1::2])


@pytest.mark.parametrize(("most", "lengths"), [(5, [5, 5, 5, 5, 2]), (10, [8, 8, 6]), (23, [22])])
def test_blocks_are_rounded_down_to_whole_groups_of_lanes(most, lengths):
    assert [part.stop - part.start for part in blocks(22, BLOCK_VALUES // most, multiple=8)] == lengths

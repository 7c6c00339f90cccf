"""SNIRF: near-infrared signals, left in the unit and the form in which they are stored."""

from pathlib import Path

from bcibench.datasets.formats.contents import Contents, Hints
from bcibench.datasets.formats.limits import check_hdf5
from bcibench.datasets.formats.through_mne import channels_of, continuous, reading_with_mne, samples_of


def read(path: Path, hints: Hints) -> Contents:
    import mne

    check_hdf5(path)
    with reading_with_mne(path, "SNIRF"):
        raw = mne.io.read_raw_snirf(path)
        return continuous(raw, samples_of(raw, path), channels_of(raw.info, path, unit=""), format="SNIRF")

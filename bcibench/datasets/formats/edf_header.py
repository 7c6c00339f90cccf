"""The header of an EDF, BDF or GDF file as MNE has parsed it. MNE keeps it private, so only this module reads it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bcibench.core.data import Array
from bcibench.core.errors import RunFailed


@dataclass(frozen=True)
class EdfHeader:
    """A *signal* is any row of the file, annotations included. A *channel* is one that MNE has opened."""

    is_bdf: bool
    header_bytes: int
    n_records: int
    record_seconds: float
    sample_bytes: int
    samples_per_record: Array
    """For each signal."""
    annotation_signals: Array
    """The positions of the signals that hold annotations. GDF has none."""
    channel_signals: Array
    """For each channel, the position of its signal."""
    steps: Array
    """For each channel, the physical value of one digital step."""
    offsets: Array
    """For each channel, the physical value of a digital zero."""
    mne_scales: Array
    """For each channel, the factor by which MNE multiplies the physical values."""


def header_of(raw: Any) -> EdfHeader:
    try:
        extras = raw._raw_extras[0]
        return EdfHeader(
            is_bdf=extras["subtype"] == "bdf",
            header_bytes=int(extras["data_offset"]),
            n_records=int(extras["n_records"]),
            record_seconds=float(extras["record_length"][0] / extras["record_length"][1]),
            sample_bytes=int(extras["dtype_byte"]),
            samples_per_record=np.asarray(extras["n_samps"]),
            annotation_signals=np.asarray(extras.get("tal_idx", [])),
            channel_signals=np.asarray(extras["sel"]),
            steps=np.asarray(extras["cal"]),
            offsets=np.asarray(extras["offsets"]),
            mne_scales=np.asarray(extras["units"]),
        )
    except (AttributeError, LookupError, TypeError) as error:
        import mne

        raise RunFailed(
            f"MNE {mne.__version__} stores the header of EDF, BDF and GDF files in a way that this version of bcibench "
            f"does not know ({type(error).__name__}: {error}). Upgrade bcibench, or install an earlier MNE."
        ) from error

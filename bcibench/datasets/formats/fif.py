"""MNE's own FIF, continuous or cut into epochs."""

import re
from pathlib import Path

import numpy as np

from bcibench.core.errors import note
from bcibench.datasets.formats.contents import ANNOTATIONS, Contents, Events, Hints
from bcibench.datasets.formats.limits import check_values
from bcibench.datasets.formats.through_mne import channels_of, continuous, reading_with_mne, samples_of


def companions(path: Path) -> list[Path]:
    """The later parts of a recording that was too large for one file."""
    part = re.compile(re.escape(path.stem) + r"-\d+")
    return sorted(file for file in path.parent.glob("*.fif") if part.fullmatch(file.stem))


def read(path: Path, hints: Hints) -> Contents:
    import mne

    with reading_with_mne(path, "FIF"):
        if mne.what(path) != "epochs":
            raw = mne.io.read_raw_fif(path)
            return continuous(raw, samples_of(raw, path), channels_of(raw.info, path, unit="V"), format="FIF")
        epochs = mne.read_epochs(path, preload=False)
        check_values(len(epochs.events) * len(epochs.ch_names) * len(epochs.times), what=path.name)
        signal = epochs.get_data()
        if n_dropped := sum(bool(why) and "IGNORED" not in why for why in epochs.drop_log):
            note(f"{path.name}: {n_dropped} trials were dropped before it was saved.")
        names = {code: name for name, code in epochs.event_id.items()}
        return Contents(
            format="FIF epochs",
            signal=signal,
            channels=channels_of(epochs.info, path, unit="V"),
            sfreq=float(epochs.info["sfreq"]),
            tmin=float(epochs.tmin),
            events={ANNOTATIONS: Events.of(np.arange(len(signal)), [names[code] for code in epochs.events[:, 2]])},
        )

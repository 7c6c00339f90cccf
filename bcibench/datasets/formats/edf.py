"""EDF, BDF and GDF through MNE. Each channel of these formats has a rate and a unit of its own."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.core.channels import kind_by_name, standard_name
from bcibench.core.data import Array
from bcibench.core.errors import require
from bcibench.datasets.formats.contents import Channel, Contents, Events, Hints
from bcibench.datasets.formats.edf_header import EdfHeader, header_of
from bcibench.datasets.formats.errors import reading
from bcibench.datasets.formats.limits import check_size, check_values
from bcibench.datasets.formats.through_mne import continuous, reading_with_mne
from bcibench.datasets.formats.voltage import microvolts_in

_GDF2_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}


@dataclass(frozen=True)
class EdfRecording:
    """A whole file: ``signal`` (n_channels, n_samples) in µV, and its events' samples and texts."""

    signal: Array
    sfreq: float
    ch_names: tuple[str, ...]
    samples: Array
    events: Array


def read(path: Path, hints: Hints) -> Contents:
    """A user's file: the channels at the EEG's rate, in the units that the file stores, and all its events."""
    kind = path.suffix[1:].lower()
    with reading_with_mne(path, kind.upper()):
        whole = open_raw(path, kind, verbose="warning")
        header = header_of(whole)
        _check_unbroken(path, header)
        per_record = header.samples_per_record[header.channel_signals]
        rates = dict(zip(whole.ch_names, whole.info["sfreq"] * per_record / per_record.max(), strict=True))
        markers = [name for name in rates if kind_by_name(name) == "marker" or hints.names_markers(name)]
        eeg = [name for name in rates if kind_by_name(name) == "EEG" and name not in markers]
        counts = Counter(rates[name] for name in eeg or rates)
        sfreq = max(counts, key=lambda rate: (counts[rate], rate))

        # MNE would bring all channels to the highest rate, and a marker's steps would ring.
        names = [name for name in rates if rates[name] == sfreq]
        raw = whole if len(names) == len(rates) else open_raw(path, kind, include=names)
        require(raw.ch_names == names, f"{path.name} has channels of one name at several rates. Rename them.")
        signal = as_stored(raw)
        channels = [Channel(name, unit=unit) for name, unit in zip(names, stated_units(path, raw), strict=True)]
        contents = continuous(raw, signal, channels, format=kind.upper())
        contents.unread = {name: f"sampled at {rate:g} Hz" for name, rate in rates.items() if rate != sfreq}

        for name in markers:
            if name in names:
                codes = _marker_codes(raw, signal, name)
            else:
                alone = open_raw(path, kind, include=[name])
                codes = _marker_codes(alone, as_stored(alone), name)
            at, texts = Events.at_changes(codes)
            contents.events[name] = Events.of(at * sfreq / rates[name], texts)
        return contents


def read_edf(path: Path) -> EdfRecording:
    """A public data set's file, whose channels are known to share one rate."""
    with reading(path, "EDF"):
        return _in_microvolts(path, open_raw(path, "edf"))


def read_gdf(path: Path) -> EdfRecording:
    """Events keep the file's own codes, as text."""
    with reading(path, "GDF"):
        return _in_microvolts(path, open_raw(path, "gdf"))


def open_raw(path: Path, kind: str, *, include: list[str] | None = None, verbose: str = "error") -> Any:
    """MNE's view of an ``edf``, ``bdf`` or ``gdf`` file, with no samples read yet."""
    import mne

    check_size(path)
    read = partial(getattr(mne.io, f"read_raw_{kind}"), path, include=include, stim_channel=None, verbose=verbose)
    if kind != "gdf":
        _check_edf_length(path)
    try:
        raw = read()
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        raw = read(encoding="latin1")
    check_values(len(raw.ch_names) * int(raw.n_times), what=path.name)
    return raw


def as_stored(raw: Any) -> Array:
    """The samples in the header's units. MNE's conversion is undone, since it knows only some spellings of a unit."""
    values: Array = raw.get_data(verbose="error")
    values /= header_of(raw).mne_scales[:, None]
    return values


def stated_units(path: Path, raw: Any) -> list[str]:
    """The unit that the header gives each of ``raw``'s channels."""
    parsed = header_of(raw)
    n_signals = len(parsed.samples_per_record)
    with path.open("rb") as file:
        header = file.read(256 * (n_signals + 1))
    if header.startswith(b"GDF") and float(header[4:8]) >= 1.9:
        unit_codes = np.frombuffer(header, "<u2", n_signals, offset=256 + 102 * n_signals).tolist()
        units = [_GDF2_UNITS.get(code, "") for code in unit_codes]
    else:
        texts = np.frombuffer(header, "S8", n_signals, offset=256 + 96 * n_signals).tolist()
        units = [text.replace(b"\xc2\xb5", b"u").strip(b" \0").decode("latin1") for text in texts]
    return [units[i] for i in parsed.channel_signals]


def _in_microvolts(path: Path, raw: Any) -> EdfRecording:
    """Where the header names no unit, it is taken to be µV."""
    scales = np.array([microvolts_in(unit) or 1.0 for unit in stated_units(path, raw)])
    sfreq = float(raw.info["sfreq"])
    samples = np.round(raw.annotations.onset * sfreq).astype(int)
    events = np.array(raw.annotations.description.tolist(), dtype=str)
    return EdfRecording(
        as_stored(raw) * scales[:, None], sfreq, tuple(map(standard_name, raw.ch_names)), samples, events
    )


def _marker_codes(raw: Any, signal: Array, name: str) -> Array:
    """A marker channel's values, as whole numbers wherever the file's resolution allows that."""
    header, row = header_of(raw), raw.ch_names.index(name)
    values, step = signal[row], header.steps[row]
    if header.is_bdf and name.casefold() == "status":
        # BioSemi's codes are the low 16 bits of the stored integer; the rest tell the amplifier's state.
        return np.round((values - header.offsets[row]) / step).astype(int) & 0xFFFF
    whole = np.round(values)
    return np.where(np.abs(values - whole) <= abs(step), whole, values)


def _check_unbroken(path: Path, header: EdfHeader) -> None:
    """EDF+D may skip time between records, which MNE does not see: every later event would be misplaced."""
    with path.open("rb") as file:
        if file.read(197)[192:] not in (b"EDF+D", b"BDF+D"):
            return
        offsets = np.r_[0, np.cumsum(header.samples_per_record)] * header.sample_bytes
        starts = []
        for record in (0, header.n_records - 1):
            file.seek(header.header_bytes + record * offsets[-1] + offsets[header.annotation_signals[0]])
            starts.append(float(re.split(b"[\x14\x15]", file.read(40))[0]))
    skipped = starts[1] - starts[0] - (header.n_records - 1) * header.record_seconds
    require(
        abs(skipped) < 0.002,
        f"{path.name} is a discontinuous recording with {skipped:g} s of pauses. Export each part as its own file.",
    )


def _check_edf_length(path: Path) -> None:
    """MNE reads what is left of a truncated file, and its later trials would vanish."""
    with path.open("rb") as file:
        header = file.read(256)
        n_records, n_signals = int(header[236:244]), int(header[252:256])
        file.seek(256 + 216 * n_signals)
        per_record = sum(int(file.read(8)) for _ in range(n_signals))
    sample_bytes = 3 if header[0] == 0xFF else 2
    expected, size = 256 * (n_signals + 1) + n_records * per_record * sample_bytes, path.stat().st_size
    require(
        size >= expected,
        f"{path.name} is truncated: it has {size:,} bytes, and its header announces {expected:,}.\n"
        f"Replace {path} with a whole copy.",
    )

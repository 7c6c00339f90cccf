"""XDF, from the Lab Streaming Layer: streams of samples and of markers, joined by their time stamps."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.core.errors import note, require, unknown
from bcibench.datasets.formats.clock import measured_rate, nearest_samples, pauses, steadied
from bcibench.datasets.formats.contents import Channel, Contents, Events, Hints, fold
from bcibench.datasets.formats.errors import logged, reading

Stream = dict[str, Any]
_KINDS = {"": "", "eeg": "", "marker": "marker", "markers": "marker", "stim": "marker", "trigger": "marker"}


def read(path: Path, hints: Hints) -> Contents:
    with reading(path, "XDF"):
        streams = [stream for stream in _load(path) if len(stream["time_stamps"])]
        sampled = [s for s in streams if _field(s["info"], "channel_format") != "string" and _nominal(s)]
        require(sampled, f"{path.name} has no stream of regular samples.")
        named = [s for s in sampled if hints.signal is None or fold(_name(s)) == fold(hints.signal)]
        if not named:
            raise unknown(f"stream in {path.name}:", hints.signal, map(_name, sampled))
        main = max(named, key=lambda s: (fold(_field(s["info"], "type")) == "eeg", s["time_series"].size))
        nominal = _nominal(main)
        times = steadied(main["time_stamps"], nominal)
        measured = measured_rate(times) or nominal
        is_off = abs(measured / nominal - 1) > 0.01
        if is_off:
            note(f"{path.name} announces {nominal:g} Hz, and its time stamps disagree.")
        contents = Contents(
            format="XDF",
            signal=main["time_series"].T,
            channels=_channels(main),
            sfreq=measured if is_off else nominal,
            estimated=is_off,
            times=times,
            breaks=pauses(times),
            guessed={"signal": _name(main)} if len(named) > 1 else {},
        )
        for stream in streams:
            is_regular = any(stream is other for other in sampled)
            if stream is main or (is_regular and not hints.names_markers(_name(stream))):
                continue
            values = [sample[0] for sample in stream["time_series"]]
            at, texts = Events.at_changes(np.array(values)) if is_regular else Events.of(range(len(values)), values)
            name = _name(stream) if _name(stream) not in contents.events else f"{_name(stream)} {len(contents.events)}"
            stamps = steadied(stream["time_stamps"], _nominal(stream)) if is_regular else stream["time_stamps"]
            contents.events[name] = Events(nearest_samples(times, stamps[at]), texts)
        return contents


def _load(path: Path) -> list[Stream]:
    """pyxdf skips what it cannot parse, and only logs it."""
    import pyxdf

    with logged("pyxdf.pyxdf") as records:
        streams: list[Stream] = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    if any(record.levelno >= logging.ERROR for record in records):
        note(f"{path.name} is damaged or cut off: what could not be read is left out, with any trials in it.")
    return streams


def _channels(stream: Stream) -> list[Channel]:
    count = stream["time_series"].shape[1]
    described = _field(_field(stream["info"], "desc"), "channels") or {}
    entries: list[Any] = described.get("channel", [])
    channels = []
    for number, entry in enumerate(entries if len(entries) == count else [{}] * count, start=1):
        kind = _field(entry, "type")
        channels.append(
            Channel(_field(entry, "label") or f"ch{number}", _KINDS.get(fold(kind), kind), _field(entry, "unit"))
        )
    return channels


def _field(element: Any, name: str) -> Any:
    return ((element or {}).get(name) or [""])[0] or ""


def _name(stream: Stream) -> str:
    return str(_field(stream["info"], "name"))


def _nominal(stream: Stream) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)

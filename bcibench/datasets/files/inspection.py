"""What a file or folder holds, and the keys of ``dataset=files`` that would read it."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.core.errors import require
from bcibench.datasets.base import natural_order
from bcibench.datasets.files import Files
from bcibench.datasets.files.events import labelled
from bcibench.datasets.files.guess_pattern import guess_event_table, guess_pattern, literal
from bcibench.datasets.files.pattern import RunFile
from bcibench.datasets.files.recording import open_recording
from bcibench.datasets.formats.clock import USUAL_RATES
from bcibench.datasets.formats.contents import SIGNAL_KINDS, Contents
from bcibench.datasets.formats.voltage import MILLIVOLTS_BELOW, TOO_LARGE, VOLTS_BELOW, amplitude, microvolts_in

MOST_FILES = 16
GDF_CLASSES = {"769": "left_hand", "770": "right_hand", "771": "feet", "772": "tongue"}
_NOT_A_CLASS = re.compile(r"T0|rt|(bad|comment|response|sync|record|start|end|stop|begin|fix|<).*", re.IGNORECASE)
_LIKELY_PLACES = ("trial_type", "y", "label", "labels", "class", "marker", "markers")


@dataclass(frozen=True)
class Inspection:
    runs: dict[str, list[RunFile]]
    read: list[str]
    """The files that were read: the first subject's."""
    first: Contents
    events: dict[str, Counter[str]]
    keys: dict[str, Any]
    """``events`` is left out if no two kinds of event were found."""
    flat: list[str]
    size: float
    """The signal's amplitude, in the unit in which it is stored."""


def inspect_recordings(path: Path, given: dict[str, Any]) -> Inspection:
    """``given`` keys are taken as they are, and the others guessed."""
    require(path.exists(), f"{path} does not exist.")
    path = path.absolute()
    keys: dict[str, Any] = {"root": str(path if path.is_dir() else path.parent)}
    keys["pattern"] = given.get("pattern") or (guess_pattern(path) if path.is_dir() else literal(path.name))
    dataset = Files(**keys | given)
    runs = dataset.by_subject if path.is_dir() else {"1": [RunFile(path, path.name, "1", "1")]}
    require(runs, f"No file in {path} matches {dataset.pattern}")
    if dataset.event_table is None and (table := guess_event_table(next(iter(runs.values()))[0].path)):
        keys["event_table"] = table
        dataset = replace(dataset, event_table=table)
        runs = dataset.by_subject if path.is_dir() else runs
    own = runs[natural_order(runs)[0]][:MOST_FILES]
    opened = [open_recording(run.path, dataset.hints) for run in own]
    first, events = opened[0], dict[str, Counter[str]]()
    for contents in opened:
        for place, found in contents.events.items():
            events.setdefault(place, Counter()).update(found.texts.tolist())
    keys |= first.guessed
    if first.sfreq is None or (first.estimated and first.sfreq not in USUAL_RATES):
        keys["sfreq"] = first.sfreq
    rows = [row for row, channel in enumerate(first.channels) if channel.kind in SIGNAL_KINDS]
    live = [row for row in rows if np.nanmin(first.signal[..., row, :]) < np.nanmax(first.signal[..., row, :])] or rows
    if live and (len(live) < len(first.channels) or first.unread):
        keys["channels"] = [first.channels[row].name for row in live]
    flat = [first.channels[row].name for row in rows if row not in live]
    size = amplitude(first.signal[..., live, :], first.sfreq or 250)
    if live and first.channels[live[0]].kind == "EEG":
        keys |= _unit(size, first.channels[live[0]].unit)
    places = {
        place: _classes(counts)
        for place, counts in events.items()
        if not dataset.markers or dataset.hints.names_markers(place)
    }
    if usable := [place for place, classes in places.items() if len(classes) >= 2]:
        place = max(
            usable,
            key=lambda p: (p.casefold() in _LIKELY_PLACES, len(places[p]) <= 8, min(events[p][e] for e in places[p])),
        )
        keys |= {"markers": place, "events": given.get("events") or places[place]}
        if first.signal.ndim == 2:
            keys["window"] = _window(opened, place, keys["events"])
    return Inspection(runs, [run.name for run in own], first, events, keys | given, flat, size)


def _unit(size: float, stated: str) -> dict[str, str]:
    """A unit for a signal that cannot be in the unit stated, or in µV where none is."""
    scale = microvolts_in(stated)
    is_plausible = VOLTS_BELOW <= size * scale <= TOO_LARGE if scale else size >= MILLIVOLTS_BELOW
    if not size or is_plausible:
        return {}
    if size < VOLTS_BELOW:
        return {"unit": "V"}
    return {"unit": "mV" if size < MILLIVOLTS_BELOW else "uV"}


def _classes(counts: Counter[str]) -> dict[str, str]:
    """The events most likely to be cues. Of two, a clearly rarer one comes second, as the positive class."""
    known = {code: name for code, name in GDF_CLASSES.items() if code in counts}
    if len(known) >= 2:
        return known
    chosen = [text for text in natural_order(counts) if text]
    for keep in (lambda text: not _NOT_A_CLASS.fullmatch(text), lambda text: counts[text] >= 5):
        fewer = list(filter(keep, chosen))
        if len(fewer) >= 2:
            chosen = fewer
    if len(chosen) == 2 and 2 * counts[chosen[0]] < counts[chosen[1]]:
        chosen.reverse()
    return {text: f"event_{text}" if not text[0].isalpha() else text for text in chosen[:20]}


def _window(opened: list[Contents], place: str, classes: dict[Any, Any]) -> list[float]:
    """Cues in quick succession are taken for evoked responses; else the window ends before the next cue."""
    gaps, rooms = [], []
    for contents in (contents for contents in opened if place in contents.events):
        at, sfreq = labelled(contents.events[place], classes).at, contents.sfreq or 250
        gaps += (np.diff(at[at >= 0]) / sfreq).tolist()
        rooms += ((contents.signal.shape[-1] - at[at >= 0]) / sfreq).tolist()
    gap, room = (float(np.median(values)) if values else 4.0 for values in (gaps, rooms))
    if opened[0].channels[0].kind == "fNIRS":
        return [0.0, math.floor(min(gap, room, 10.0) * 10) / 10]
    if min(gap, room) < 1.5:
        return [0.0, max(0.1, math.floor(min(room, 0.8) * 10) / 10)]
    return [0.5, math.floor(min(gap, room, 4.0) * 2) / 2]

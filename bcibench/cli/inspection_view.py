"""An inspection of recordings as a YAML file: the findings are its comments, so all of it can be saved as it is."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import yaml

from bcibench.core.errors import listing
from bcibench.datasets.base import natural_order
from bcibench.datasets.files.inspection import Inspection
from bcibench.datasets.formats.contents import SIGNAL_KINDS, Contents

WIDTH = 100
FEWEST_TRIALS = 6
LOWEST_FOR_DEFAULT_BAND = 64
_REMARKS = {
    "pattern": "check that this tells subjects apart as it should",
    "window": "a guess: seconds from the event",
    "sfreq": "the device's rate in Hz",
    "unit": "judged by the size of the signal",
    "events": "a guess: keep the cues, and name their classes",
}


def as_yaml(inspection: Inspection, notes: Sequence[str]) -> str:
    first, keys = inspection.first, inspection.keys
    lines = [*_comment(f"My recordings ({first.format})."), "#"]
    for label, text in (*_findings(inspection), *(("note", message) for message in notes)):
        lines += _comment(text, label=label)
    lacking = []
    if "events" not in keys:
        lacking.append(
            "no two kinds of event were found. Name their channel, column or variable in markers, "
            "or a table of them in event_table, and fill in events and window"
        )
    if first.sfreq is None:
        lacking.append("the file does not give its rate. Fill in sfreq, in Hz")
    if "events" in keys:
        fewest = min(inspection.events[keys["markers"]][str(event)] for event in keys["events"])
        if fewest < FEWEST_TRIALS:
            lacking.append(f"the rarest of these events occurs {fewest} times, too few for the default protocol")
    lines += ["#", *(line for cause in lacking for line in _comment(f"Not ready to run: {cause}."))]
    lines += ["# Save this as conf/dataset/mine.yaml, then:", "#   bcibench run --config-dir conf dataset=mine"]
    if keys.get("window", [1])[0] == 0 and first.channels[0].kind != "fNIRS":
        lines.append(
            "# The events follow each other quickly. For evoked responses, add preprocessing=erp feature=xdawn"
        )
    lines += ["defaults:", "  - files", "  - _self_"]
    if first.sfreq and first.sfreq < LOWEST_FOR_DEFAULT_BAND:
        lines.append("  - override /preprocessing@_global_.preprocessing: none  # too slow a rate for 8-30 Hz")
    for key, value in keys.items():
        guessed = key in _REMARKS and (key != "pattern" or len(inspection.runs) > 1 or len(inspection.read) > 1)
        remark = f"  # {_REMARKS[key]}" if guessed else ""
        if key == "events":
            lines += [f"events:{remark}", *(f"  {_event(event)}: {_value(name)}" for event, name in value.items())]
        elif key == "channels" and len(_value(value)) > WIDTH:
            rows = [_value(value[i : i + 8])[1:-1] for i in range(0, len(value), 8)]
            lines += ["channels: [", *(f"  {row}," for row in rows), "  ]"]
        else:
            lines.append(f"{key}: {_value(value)}{remark}")
    return "\n".join(lines)


def _findings(inspection: Inspection) -> Iterator[tuple[str, str]]:
    first, runs = inspection.first, inspection.runs
    n_files = sum(map(len, runs.values()))
    if n_files > 1:
        yield "subjects", f"{len(runs)}, in {n_files} files: {listing(natural_order(runs))}"
        yield "sessions", listing(dict.fromkeys(run.session for own in runs.values() for run in own))
    more = f" and {len(inspection.read) - 1} more of this subject, for their events" if len(inspection.read) > 1 else ""
    yield "read", inspection.read[0] + more
    yield "rate", _rate(first)
    yield "length", _length(first)
    used = [channel for channel in first.channels if channel.kind in SIGNAL_KINDS]
    kind = used[0].kind if used else "EEG"
    yield "channels", f"{len(used)} {kind}: {listing((channel.name for channel in used), most=300)}"
    others = {channel.name: channel.kind for channel in first.channels if channel not in used} | first.unread
    if others:
        yield "left out", listing((f"{name} ({why})" for name, why in others.items()), most=50)
    if flat := inspection.flat:
        yield "flat", listing(flat, most=300)
    stated = listing(dict.fromkeys(channel.unit for channel in used if channel.unit)) or "not given"
    yield "unit", f"{stated}; the signal changes by about {float(f'{inspection.size:.2g}'):g} in 50 ms"
    for place, counts in inspection.events.items():
        each = (f"{textwrap.shorten(text, 60, placeholder='...')} ×{counts[text]}" for text in natural_order(counts))
        yield "events", f"in {place}: {listing(each, most=40)}"
    if not inspection.events:
        yield "events", "none"


def _rate(contents: Contents) -> str:
    if not contents.sfreq:
        return "not given"
    if contents.estimated:
        return f"{contents.sfreq:g} Hz, by its time stamps"
    return f"{contents.sfreq:g} Hz"


def _length(contents: Contents) -> str:
    n_samples = contents.signal.shape[-1]
    text = f"{n_samples:,} samples"
    if contents.sfreq:
        text += f" ({n_samples / contents.sfreq:.4g} s)"
    if contents.signal.ndim == 3:
        text = f"{len(contents.signal)} trials from {contents.tmin:g} s, each of {text}"
    n_pauses = sum(0 < sample < n_samples for sample in contents.breaks)
    if n_pauses:
        text += f"; pauses: {n_pauses}"
    return text


def _comment(text: str, *, label: str = "") -> list[str]:
    """A name in a file can hold anything, a line break or a terminal's control code included."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    first, later = (f"# {label:<11}", "#" + " " * 12) if label else ("# ", "# ")
    return textwrap.wrap(printable, WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)


def _event(text: object) -> str:
    return str(text) if re.fullmatch(r"-?[1-9][0-9]{0,8}|0", str(text)) else _scalar(text)


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    # In a value, OmegaConf would take ${ for a reference to another key.
    return _scalar(value.replace("${", r"\${") if isinstance(value, str) else value)


def _scalar(value: Any) -> str:
    plain = not isinstance(value, str) or re.fullmatch(r"[^\W\d][\w ]*", value)
    style = None if plain else '"'
    return yaml.safe_dump([value], default_flow_style=True, default_style=style, allow_unicode=True, width=10**9)[1:-2]

"""Events in a table beside the recording, as BIDS keeps them."""

import re
from pathlib import Path

import numpy as np

from bcibench.core.data import Array
from bcibench.core.errors import listing, note, require
from bcibench.core.text import is_missing, read_table
from bcibench.datasets.formats.clock import nearest_samples
from bcibench.datasets.formats.contents import Contents, Events

_WHEN = re.compile(r"(onset|time|timestamp|sample)s?(?:[\s_]*[(\[]?(s|sec|seconds|ms)[)\]]?)?", re.IGNORECASE)


def read_events(path: Path, contents: Contents) -> dict[str, Events]:
    """Each column but the one that says when. For ready-cut trials, the table has a row per trial."""
    table = read_table(path)
    header, *rows = table.rows()
    names = header.cells
    for line, cells in rows:
        require(
            not any(cells[len(names) :]),
            f"{path.name}, line {line} has {len(cells)} cells, and the header has {len(names)}.",
        )
        cells.extend([""] * len(names))
    timing = {i: match for i, name in enumerate(names) if (match := _WHEN.fullmatch(name))}
    if contents.signal.ndim == 3:
        at = np.arange(len(contents.signal))
        require(len(rows) == len(at), f"{path.name} has {len(rows)} rows under its header, for {len(at)} trials.")
    else:
        require(
            timing,
            f"{path.name}, line {header.line}: none of {listing(names)} says when an event was.\n"
            "Name a column onset, for seconds from the first sample, or sample, counted from 0.",
        )
        when = min(timing, key=lambda i: ["onset", "sample", "time", "timestamp"].index(timing[i][1].lower()))
        if undated := [row.line for row in rows if is_missing(row.cells[when])]:
            note(f"{path.name}: {len(undated)} events have no {names[when]}, and are left out (line {undated[0]}).")
        rows = [row for row in rows if not is_missing(row.cells[when])]
        values = np.array([table.number(row.cells[when], row.line) for row in rows]).clip(-1e14, 1e14)
        if timing[when][1].lower() == "sample":
            at = values
        else:
            at = _samples(values / 1000 if (timing[when][2] or "").lower() == "ms" else values, contents)
    events = {}
    for i, name in enumerate(names):
        if name and i not in timing and name.casefold() != "duration":
            filled = np.array([not is_missing(row.cells[i]) for row in rows], bool)
            events[name] = Events.of(at[filled], [row.cells[i] for row in rows if not is_missing(row.cells[i])])
    return events


def _samples(seconds: Array, contents: Contents) -> Array:
    times = contents.times
    if times is None:
        return seconds * (contents.sfreq or 0)
    # Moments later than the recording is long can only be on the recording's own clock.
    on_its_clock = seconds.size and seconds.min() > times[-1] - times[0]
    return nearest_samples(times, seconds if on_its_clock else seconds + times[0])

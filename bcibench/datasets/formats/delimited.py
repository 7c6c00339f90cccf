"""Text with a row per sample and a column per channel, as Muse's and OpenBCI's programs and spreadsheets write it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np

from bcibench.core.channels import is_electrode, kind_by_name
from bcibench.core.data import Array
from bcibench.core.errors import InputError, note, require
from bcibench.core.text import Row, TextTable, decimal_marks, is_missing, is_number, read_table
from bcibench.datasets.formats.clock import measured_rate, pauses
from bcibench.datasets.formats.contents import Channel, Contents, Events, Hints

_BLOCK = 20_000
_RATE = re.compile(r"(?:sampl\w*[ _]?(?:rate|frequency)|\bs?freq|\bfs)\W+(?:hz\W+)?(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_UNIT = re.compile(r"(.+?)\s*[(\[]\s*(.*?)\s*[)\]]")
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}


def read(path: Path, hints: Hints) -> Contents:
    table = read_table(path)
    remarks = "\n".join(text for _, text in table.remarks)
    headings, rows = _header(table, openbci="openbci" in remarks.casefold())
    channels = [_channel(heading, number) for number, heading in enumerate(headings, start=1)]
    columns = _columns(table, rows, channels, hints)
    numeric = [i for i, column in enumerate(columns) if column.dtype.kind == "f"]
    require(numeric, f"{path.name} has no column of numbers. It needs a row a sample and a column a channel.")
    require(len(columns[0]) > len(numeric), f"{path.name} has more columns than rows. It needs a row a sample.")
    stamps = [
        i for i, channel in enumerate(channels) if re.search(r"time|^(t|ms|sec\w*)$", channel.name, re.IGNORECASE)
    ]
    texts = [i for i in range(len(columns)) if i not in numeric and i not in stamps]

    # Some programs give each marker a row of its own, with no samples in it.
    sampled = np.any(
        [np.isfinite(columns[i]) for i in numeric if i not in stamps] or [columns[0] == columns[0]], axis=0
    )
    keep = sampled | ~np.any([columns[i] != "" for i in texts] or [sampled], axis=0)
    position = np.cumsum(keep) - keep
    events = {channels[i].name: Events.at_changes(columns[i]) for i in texts}
    times = None
    for i in stamps:
        times = _seconds(columns[i][keep], channels[i])
        if times is not None:
            break
    stated = _RATE.search(remarks)
    sfreq: float | None = None
    if stated:
        sfreq = float(stated[1].replace(",", "."))
    elif times is not None:
        sfreq = measured_rate(times)
    return Contents(
        format="text",
        signal=np.array([columns[i][keep] for i in numeric]),
        channels=_only_electrodes([channels[i] for i in numeric]),
        sfreq=sfreq,
        estimated=not stated,
        events={name: Events(position[at], values) for name, (at, values) in events.items()},
        times=times,
        breaks=[] if times is None else pauses(times),
        unread={channels[i].name: "marker" if i in texts else "time" for i in {*texts, *stamps} - {*numeric}},
    )


def _header(table: TextTable, *, openbci: bool) -> tuple[list[str], Iterator[Row]]:
    rows = table.rows()
    top = list(islice(rows, 2))
    require(len(top) == 2, f"{table.name} holds no samples: it has only one row.")
    first, second = (row.cells for row in top)
    if any(a and not is_missing(a) and not is_number(a) and is_number(b) for a, b in zip(first, second, strict=False)):
        return first, chain(top[1:], rows)
    if not any(map(is_number, first)):
        return first, chain(top[1:], rows)
    above = [table.split(text) for line, text in table.remarks if line < top[0].line]
    if above and len(above[-1]) > 1 and not any(map(is_number, above[-1])) and not openbci:
        require(
            len(above[-1]) == len(first) or table.delimiter == " " or len(above[-1]) < 3,
            f"{table.name}, line {top[0].line} has {len(first)} cells, and the header has {len(above[-1])}.",
        )
        if len(above[-1]) == len(first):
            return above[-1], chain(top, rows)
    if openbci:
        # Its older files have no header: a counter, 4, 8 or 16 channels, then other sensors and the time of day.
        count = max((n for n in (4, 8, 16) if n < len(first)), default=0)
        names = ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
        names += ["Timestamp" if ":" in cell else f"Aux {i}" for i, cell in enumerate(first[len(names) :])]
        return names, chain(top, rows)
    note(f"{table.name} has no header, so its columns are named ch1, ch2, ... Check which of them are EEG.")
    return [f"ch{i + 1}" for i in range(len(first))], chain(top, rows)


def _channel(heading: str, number: int) -> Channel:
    name, unit = match.groups() if (match := _UNIT.fullmatch(heading)) else (heading, "")
    if re.fullmatch(r"exg channel \d+", name, re.IGNORECASE):
        return Channel(name, "EEG", "uV")
    return Channel(" ".join(name.split()), unit=unit) if name else Channel(f"column {number}", "unnamed")


def _only_electrodes(channels: list[Channel]) -> list[Channel]:
    """A table's columns can be anything, so where some are named as electrodes, the rest are not taken for EEG."""
    known = [channel.kind == "EEG" or is_electrode(channel.name) for channel in channels]
    if sum(known) < 2:
        return channels
    unsure = [
        not (is_known or c.kind) and kind_by_name(c.name) == "EEG" for c, is_known in zip(channels, known, strict=True)
    ]
    return [c._replace(kind="no electrode's name") if doubt else c for c, doubt in zip(channels, unsure, strict=True)]


def _columns(table: TextTable, rows: Iterator[Row], channels: Sequence[Channel], hints: Hints) -> list[Array]:
    """Numbers where most of a column's first cells are numbers, else text. Markers are always text."""
    width, block = len(channels), list(islice(rows, _BLOCK))
    numeric = []
    for i, channel in enumerate(channels):
        cells = list(islice((r.cells[i] for r in block if i < len(r.cells) and not is_missing(r.cells[i])), 50))
        is_marker = kind_by_name(channel.name) == "marker" or hints.names_markers(channel.name)
        numeric.append(not is_marker and (is_electrode(channel.name) or 2 * sum(map(is_number, cells)) > len(cells)))
    needed = max((i + 1 for i in range(width) if numeric[i]), default=0)
    parts: list[list[Array]] = [[] for _ in channels]
    while block:
        following = list(islice(rows, _BLOCK))
        if not following and len(block) > 1 and len(block[-1].cells) < needed:
            note(f"{table.name}: the last row, line {block.pop().line}, is incomplete, and is left out.")
        for line, cells in block:
            if len(cells) != width:
                if len(cells) < needed or any(cells[width:]):
                    raise InputError(f"{table.name}, line {line} has {len(cells)} cells, and the header has {width}.")
                cells[:] = (cells + [""] * width)[:width]
        lines = [row.line for row in block]
        for i, column in enumerate(zip(*(row.cells for row in block), strict=True)):
            parts[i].append(_numbers(table, column, lines) if numeric[i] else np.array(column, object))
        block = following
    return [np.concatenate(part) for part in parts]


def _numbers(table: TextTable, cells: Sequence[str], lines: Sequence[int]) -> Array:
    """As ``table.number`` on each cell, and many times faster where the cells are plain."""
    joined, marks = "\n".join(cells), table.decimal_marks
    if len(marks) > 1:
        # A spreadsheet can leave one column with points among columns with commas.
        marks = decimal_marks(cells)
    if len(marks) == 1 and not re.search(rf"[^0-9eE+\n{min(marks)}-]", joined):
        with suppress(ValueError):
            values = np.array(joined.replace(",", ".").split("\n"), float)
            if len(values) == len(cells) and np.isfinite(values).all():
                return values
    return np.array([table.number(cell, line) for cell, line in zip(cells, lines, strict=True)])


def _seconds(column: Array, channel: Channel) -> Array | None:
    """The time stamps in seconds, or None if they are incomplete or their unit is open."""
    if column.dtype.kind != "f":
        clock = [re.search(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)", cell) for cell in column]
        if not all(clock):
            return None
        parts = np.array([[part.replace(",", ".") for part in match.groups()] for match in clock if match], float)
        return np.unwrap(parts @ [3600, 60, 1], period=86_400)
    span = column[-1] - column[0]
    if not np.isfinite(column).all() or span <= 0:
        return None
    unit = _SECONDS.get(channel.unit.casefold() or re.split(r"[\W_]", channel.name.casefold())[-1])
    since_1970 = next((scale for scale in (1.0, 1e-3, 1e-6) if 1e9 < column[0] * scale < 4e9), None)
    scale = unit or since_1970 or (1.0 if np.median(np.diff(column)) < 0.1 and len(column) / span > 0.1 else None)
    return None if scale is None else column * scale

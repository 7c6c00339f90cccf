"""MATLAB files, version 7.3 included. A struct's fields are named ``struct.field``."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bcibench.core.data import Array
from bcibench.core.errors import require
from bcibench.datasets.formats.contents import Contents, Hints
from bcibench.datasets.formats.errors import reading
from bcibench.datasets.formats.limits import check_bytes, check_hdf5
from bcibench.datasets.formats.variables import from_variables

_HEADER, _COMPRESSED = 128, 15


def read(path: Path, hints: Hints) -> Contents:
    return from_variables(load_variables(path), path, hints, format="MATLAB", first_sample=1)


def load_variables(path: Path) -> dict[str, Array]:
    from pymatreader import read_mat

    with reading(path, "a MATLAB file"), warnings.catch_warnings():
        # It warns of each MATLAB object that it cannot convert, whether or not that one is wanted.
        warnings.simplefilter("ignore")
        check_unpacked_size(path)
        stored = {name: value for name, value in read_mat(path).items() if not name.startswith("__")}
        return dict(_flattened(stored, ""))


def check_unpacked_size(path: Path) -> None:
    """Each compressed variable begins with its own length, so a few bytes of it tell."""
    size, total = path.stat().st_size, 0
    with path.open("rb") as file:
        header = file.read(_HEADER)
        if header.startswith(b"MATLAB 7.3") or header.startswith(b"\x89HDF"):
            return check_hdf5(path)
        order = {b"IM": "<II", b"MI": ">II"}.get(header[-2:])
        while order and len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(order, tag)
            end = file.tell() + length
            require(end <= size + 7, f"{path.name} is truncated. Replace {path} with a whole copy.")
            if kind == _COMPRESSED:
                _, length = struct.unpack(order, zlib.decompressobj().decompress(file.read(1024), 8))
            total += length
            file.seek(end)
    return check_bytes(total, what=f"{path.name}, unpacked,")


def _flattened(value: Any, name: str) -> Iterator[tuple[str, Array]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(item, f"{name}.{key}".lstrip("."))
        return
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.empty(0, object)
    if array.dtype != object:
        yield name, array
    elif isinstance(value, list):
        for number, item in enumerate(value, start=1):
            yield from _flattened(item, f"{name}.{number}")

"""Turning figures into the bytes of their files, and keeping those in the cache.

Loading Matplotlib and drawing take about half of the time of a small run.
"""

import io
from typing import Any

import numpy as np
import pandas as pd

from bcibench.execution.cache import Cache, Entry
from bcibench.execution.keys import make_key
from bcibench.report.analysis import Analysis
from bcibench.report.parts import Drawing, Picture

_FILES = ("png", "pdf", "small_png")


def draw(picture: Picture) -> Drawing:
    """A figure can be drawn only once."""
    if isinstance(picture.figure, Drawing):
        return picture.figure
    from bcibench.report.plots.style import draw_source, plot_style

    figure, png, pdf = picture.figure, io.BytesIO(), io.BytesIO()
    with plot_style():
        if picture.source:
            draw_source(figure, picture.source)
        figure.savefig(png, format="png")
        # The layout that the PNG found serves the PDF too. Any engine, even "none", would draw it twice.
        figure.set_layout_engine(None)
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    width = round(105 * figure.get_figwidth())
    figure.clear()
    return Drawing(png.getvalue(), pdf.getvalue(), _with_palette(png), width)


def _with_palette(png: io.BytesIO) -> bytes:
    from PIL import Image

    smaller = io.BytesIO()
    with Image.open(png) as image:
        image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(smaller, format="png")
    return smaller.getvalue()


def pictures_of(analysis: Analysis, cache: Cache | None) -> list[Picture]:
    """The figures of a comparison. They are not drawn again if the cache has those of equal results."""

    def drawn() -> Entry:
        from bcibench.report.figures import pictures

        entry: Entry = {"pictures": []}
        for picture in pictures(analysis):
            drawing = draw(picture)
            entry["pictures"].append([picture.name, picture.title, picture.caption, drawing.width])
            entry |= {f"{picture.name}.{kind}": np.frombuffer(getattr(drawing, kind), np.uint8) for kind in _FILES}
        return entry

    entry = drawn() if cache is None else cache.remember(_key(analysis), drawn)
    found = []
    for name, title, caption, width in entry["pictures"]:
        png, pdf, small_png = (entry[f"{name}.{kind}"].tobytes() for kind in _FILES)
        found.append(Picture(name, title, caption, Drawing(png, pdf, small_png, width)))
    return found


def _key(analysis: Analysis) -> str:
    """It covers the results themselves, wherever they are stored, and the user's settings for Matplotlib."""
    import matplotlib as mpl

    values: list[Any] = [analysis.metric, analysis.correction, analysis.reference, analysis.margin]
    for method in analysis.methods:
        for name, value in vars(method).items():
            if isinstance(value, pd.DataFrame):
                values += [list(value), pd.util.hash_pandas_object(value).to_numpy()]
            elif name != "path":
                values.append(value)
    # Asking rcParams for its values would choose a backend, which loads most of Matplotlib.
    settings = {name: repr(value) for name, value in dict.items(mpl.rcParams) if name != "backend"}
    return make_key(pictures_of, values, mpl.__version__, settings)

"""The figure of ``explain``: the head, the regions, the bands, the time course and the controls."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from bcibench.diagnostics.parts import Part
from bcibench.report.page import write_picture
from bcibench.report.parts import Picture
from bcibench.report.plots import scalp
from bcibench.report.plots.style import COLOURS, GREY, SEQUENTIAL, plain, plot_style

if TYPE_CHECKING:
    from bcibench.diagnostics.explain import Explanation

ALONE = {"color": COLOURS[0], "marker": "o"}
LEFT_OUT = {"color": COLOURS[1], "marker": "s"}
CONTROL = {"color": COLOURS[2], "marker": "D"}
WHOLE_LINE = {"color": "black", "linewidth": 0.9}
CHANCE_LINE = {"color": GREY, "linewidth": 0.9, "linestyle": "--"}
MOST_LABELS = 12
"""With more single channels than this, their scores do not fit on the head."""
N_PIXELS = 400


def write_figure(explanation: "Explanation", folder: Path, name: str) -> None:
    record = explanation.record
    # A paper has its own caption. Only the marks stay, and in a sweep the title that tells the figures apart.
    marks = [explanation.title] if record.factors else []
    marks += [f"{record.data} data"] if record.data != "real" else []
    source = "; ".join([*marks, *record.marks()])
    with plot_style():
        figure = draw(explanation)
    write_picture(Picture(name, "", "", figure, source), folder)


def draw(explanation: "Explanation") -> Figure:
    whole, regions = explanation.whole, explanation.of_kind("region")
    label = f"{explanation.metric.replace('_', ' ')} (%)"
    has_positions = any(scalp.has_position(name) for part in regions if not part.reason for name in part.ch_names)
    # A group's channels may lie anywhere on the head.
    has_head = has_positions and explanation.place != "channel group"
    figure = Figure(figsize=(7.2, 5.4), layout="constrained")
    upper, lower = figure.subfigures(2, 1, height_ratios=[1.1, 1], squeeze=False)[:, 0]
    top = upper.subplots(1, 2, width_ratios=[1, 1.6]) if has_head else [upper.subplots()]
    places, (bands, times, controls) = top[-1], lower.subplots(1, 3, sharey=True, width_ratios=[1, 1.1, 1.2])

    place = explanation.place.capitalize()
    titles = [f"{place}s alone and left out", "Bands (Hz)", "Time from the cue (s)", "Controls"]
    if has_head:
        _draw_head(top[0], regions, whole, 1 / len(explanation.record.classes))
        titles.insert(0, f"{place}s alone")
    for letter, title, axes in zip("ABCDE", titles, [*top, bands, times, controls], strict=False):
        axes.set_title(f"{letter}   {title}", loc="left", fontweight="bold")

    _draw_scores(places, regions, ALONE, shift=-0.15)
    _draw_scores(places, explanation.of_kind("without region"), LEFT_OUT, shift=0.15)
    _name_parts(places, [plain(part.name, 9) for part in regions])
    for axes, kind, unit in ((bands, "band", " Hz"), (times, "time", " s")):
        parts = explanation.of_kind(kind)
        _draw_scores(axes, parts, ALONE)
        _name_parts(axes, [part.name.removesuffix(unit).replace(" to ", "\nto ") for part in parts])
    times.plot([100 * part.score for part in explanation.of_kind("time")], color=ALONE["color"], linewidth=0.8)
    parts = explanation.of_kind("control")
    _draw_scores(controls, parts, CONTROL)
    _name_parts(controls, [plain(part.name, 10) for part in parts])
    for number, part in enumerate(parts):
        place_of = controls.get_xaxis_transform()
        verdict = plain(explanation.verdict(part), 9)
        controls.text(number, 0.99, verdict, ha="center", va="top", fontsize=7, style="italic", transform=place_of)

    values = [value for part in (whole, *explanation.parts) for value in (part.score, part.low, part.high)]
    values += [1 / len(explanation.record.classes), whole.threshold]
    lowest, highest = 100 * np.nanmin(values), 100 * np.nanmax(values)
    for axes in (places, bands, times, controls):
        axes.axhline(100 * whole.score, **WHOLE_LINE)
        axes.axhspan(100 * whole.low, 100 * whole.high, color="#ececec", zorder=0)
        axes.axhline(100 * whole.threshold, **CHANCE_LINE)
        # The space at the top is for the controls' verdicts.
        axes.set_ylim(lowest - 3, highest + 0.16 * (highest - lowest))
        axes.set_yticks([tick for tick in axes.get_yticks() if max(0, lowest - 3) <= tick <= min(100, highest + 3)])
    places.set_ylabel(label)
    bands.set_ylabel(label)
    _add_legend(figure, explanation)
    return figure


def _draw_scores(axes: Any, parts: Sequence[Part], look: dict[str, str], *, shift: float = 0) -> None:
    """A part that has no score leaves a cross at the bottom."""
    for number, part in enumerate(parts):
        x = number + shift
        if part.reason:
            axes.text(x, 0.02, "×", color=look["color"], ha="center", transform=axes.get_xaxis_transform())
        else:
            axes.plot([x, x], [100 * part.low, 100 * part.high], color=look["color"], linewidth=1.1)
            axes.plot(x, 100 * part.score, clip_on=False, in_layout=False, **look)


def _name_parts(axes: Any, names: Sequence[str]) -> None:
    if len(names) > MOST_LABELS:
        axes.set_xticks(range(len(names)), names, rotation=90, fontsize=min(7.5, 250 / len(names)))
    else:
        axes.set_xticks(range(len(names)), names, fontsize=7.5 if len(names) < 7 else 6.5)
    axes.set_xlim(-0.5, len(names) - 0.5)


def _draw_head(axes: Any, regions: Sequence[Part], whole: Part, chance: float) -> None:
    """Each point near an electrode gets the score of that electrode's region."""
    names = [name for name in whole.ch_names if scalp.has_position(name)]
    electrodes = scalp.flat_positions(names)
    # The outline of the head goes around all electrodes.
    electrodes /= max(1.0, np.linalg.norm(electrodes, axis=1).max()) + 0.12
    line = np.linspace(-1, 1, N_PIXELS)
    grid = np.stack(np.meshgrid(line, line), axis=-1)
    distances, nearest = KDTree(electrodes).query(grid)
    is_drawn = (distances < scalp.REACH) & (np.linalg.norm(grid, axis=-1) < 1)

    surface = np.full(is_drawn.shape, np.nan)
    for part in regions:
        own = np.isin(names, part.ch_names)
        inside = is_drawn & own[nearest]
        if part.reason or not inside.any():
            continue
        surface[inside] = 100 * part.score
        axes.contour(line, line, inside, [0.5], colors="white", linewidths=1, zorder=0.5)
        if len(regions) <= MOST_LABELS:
            points = electrodes[own]
            x, y = points.mean(axis=0)
            # A region on both sides of the head, such as the temporal one, has its middle outside itself.
            if not inside[np.searchsorted(line, y), np.searchsorted(line, x)]:
                x, y = points[np.sign(points[:, 0]) == np.sign(points[0, 0])].mean(axis=0)
            box = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.15"}
            axes.text(x, y, f"{100 * part.score:.0f}", ha="center", va="center", fontsize=8, bbox=box)
    highest = max(100 * whole.score, 100 * whole.threshold, np.nanmax(surface))
    scale = {"cmap": SEQUENTIAL, "vmin": 100 * chance, "vmax": highest}
    image = axes.imshow(surface, extent=(-1, 1, -1, 1), origin="lower", **scale)
    scalp.draw_outline(axes, electrodes)
    axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.15))
    axes.figure.colorbar(image, ax=axes, format="%g%%", shrink=0.8, aspect=25, pad=0.02)


def _add_legend(figure: Figure, explanation: "Explanation") -> None:
    looks: dict[str, dict[str, Any]] = {
        "this part alone": {"linestyle": "", **ALONE},
        "this part left out": {"linestyle": "", **LEFT_OUT},
        "fixed decoder": {"linestyle": "", **CONTROL},
        "whole signal": WHOLE_LINE,
        "chance threshold": CHANCE_LINE,
    }
    title = "Means with 95% intervals over the subjects (shaded for the whole signal)."
    if np.isnan(explanation.whole.low):
        title = "One subject, so there are no intervals."
    if any(part.reason for part in explanation.parts):
        title += " A cross marks a part with no score."
    handles = [Line2D([], [], **look) for look in looks.values()]
    figure.legend(
        handles, looks, loc="outside upper center", ncols=len(looks), fontsize=8, title=title, title_fontsize=8
    )

"""What a report is made of. Everything in these is plain text, which each format escapes in its own way."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Cell:
    text: str
    bold: bool = False
    details: tuple[str, ...] = ()
    """Lines of small print below the text."""
    link: str = ""
    """The address that the text leads to on the page."""


@dataclass(frozen=True)
class Table:
    name: str
    """The name of its files, without the extension."""
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    n_labels: int = 1
    """How many leading columns hold names; the others hold numbers."""
    rules: Sequence[int] = ()
    """The rows that have a line above them."""
    identifiers: Mapping[str, str] = field(default_factory=dict)
    """What the CSV file has in place of each title, in the header and in the columns of names."""

    @cached_property
    def cells(self) -> list[list[Cell]]:
        """The rows as cells. A short row is filled up with empty ones."""
        rows = []
        for row in self.rows:
            cells = [Cell(cell) if isinstance(cell, str) else cell for cell in row]
            rows.append(cells + [Cell("")] * (len(self.header) - len(cells)))
        return rows


@dataclass(frozen=True)
class Drawing:
    """The files of a figure."""

    png: bytes
    pdf: bytes
    small_png: bytes
    """In 256 colours, which makes the page a third of the size."""
    width: int
    """On the page, in pixels."""


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    figure: "Figure | Drawing"
    source: str = ""
    """What must stay with the figure in a paper, such as that its data are simulated. It is drawn into it."""


@dataclass(frozen=True)
class Folded:
    """Parts that stay hidden until the reader opens their title."""

    title: str
    parts: Sequence["Part"]
    listed: bool = True
    """Whether the table of contents links to it."""


Part = Table | Picture | Folded | str
"""A string is a paragraph."""


def unfolded(parts: Iterable[Part]) -> Iterator[Table | Picture | str]:
    """Every table, picture and paragraph, including those that are folded away."""
    for part in parts:
        if isinstance(part, Folded):
            yield from unfolded(part.parts)
        else:
            yield part


@dataclass(frozen=True)
class Section:
    title: str
    """If it is empty, the section has no heading."""
    parts: Sequence[Part]


@dataclass(frozen=True)
class Page:
    title: str
    lead: Sequence[str]
    sections: Sequence[Section]
    warnings: Sequence[str] = field(default_factory=list)
    notes: Sequence[str] = field(default_factory=list)
    has_contents: bool = True

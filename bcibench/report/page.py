"""Writing a page: its tables as Markdown, CSV and LaTeX, its figures as files, and all in one ``report.html``."""

import base64
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from bcibench import __version__
from bcibench.report.drawings import draw
from bcibench.report.parts import Cell, Page, Picture, Table, unfolded
from bcibench.results.files import replacing, write_csv, write_text

_SYMBOLS = {"±": r"\pm", "×": r"\times", "−": "-", "<": "<", ">": ">", "|": "|", "≥": r"\geq", "≤": r"\leq"}
_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "ε": "varepsilon", "η": "eta", "θ": "theta", "κ": "kappa"}
_GREEK |= {"λ": "lambda", "µ": "mu", "μ": "mu", "π": "pi", "σ": "sigma", "τ": "tau", "χ": "chi", "Δ": "Delta"}
_LATEX_LINE = 80
"""About how many characters of a table fit on a line of LaTeX's article class."""
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED, "-0123456789")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "–": "--"}
    | {"\n": " ", "\r": " "}
    # A row that starts with [ or * would be read as an argument of the line break before it.
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
    | {character: f"${math}$" for character, math in _SYMBOLS.items()}
    | {character: f"$\\{name}$" for character, name in _GREEK.items()}
)


Images = dict[str, dict[str, str | int]]
"""For each picture that has been saved, what the page shows of it."""


def write_page(page: Page, folder: Path, *, name: str = "report", images: Images | None = None) -> Path:
    """A figure can be saved only once. To write a growing page again, pass the same ``images`` each time."""
    images = {} if images is None else images
    for part in unfolded(part for section in page.sections for part in section.parts):
        if isinstance(part, Table):
            write_table(part, folder / "tables")
        elif isinstance(part, Picture) and part.name not in images:
            images[part.name] = write_picture(part, folder / "figures")
    environment = Environment(
        loader=PackageLoader("bcibench.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    html = environment.get_template("report.html").render(page=page, images=images, version=__version__)
    write_text(folder / f"{name}.html", html)
    return folder / f"{name}.html"


def write_picture(picture: Picture, folder: Path) -> dict[str, str | int]:
    drawing = draw(picture)
    for extension, content in (("pdf", drawing.pdf), ("png", drawing.png)):
        with replacing(folder / f"{picture.name}.{extension}") as temporary:
            temporary.write_bytes(content)
    return {"data": base64.b64encode(drawing.small_png).decode(), "width": drawing.width}


def write_table(table: Table, folder: Path) -> None:
    """A table with no name is only for the page."""
    if not table.name:
        return
    write_text(folder / f"{table.name}.md", markdown(table))
    write_text(folder / f"{table.name}.tex", latex(table))
    write_csv(folder / f"{table.name}.csv", _csv_frame(table))


def _csv_frame(table: Table) -> pd.DataFrame:
    """The table's text, with its title and caption in the first row of an added column."""
    header = [table.identifiers.get(text, text) for text in table.header]
    rows = []
    for row in table.cells:
        names = [table.identifiers.get(cell.text, cell.text) for cell in row[: table.n_labels]]
        rows.append(names + [cell.text for cell in row[table.n_labels :]])
    note = [f"{table.title}. {table.caption}", *[""] * (len(rows) - 1)]
    return pd.DataFrame(rows, columns=header).assign(note=note)


def as_markdown(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]&~$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(text.splitlines()))


def as_latex(text: str) -> str:
    escaped = text.translate(_LATEX)
    return re.sub(f"[{_RAISED}]+", lambda found: f"$^{{{found[0].translate(_LOWERED)}}}$", escaped)


def markdown(table: Table) -> str:
    def show(cell: Cell) -> str:
        text = f"**{as_markdown(cell.text)}**" if cell.bold and cell.text else as_markdown(cell.text)
        return f"{text} ({as_markdown('; '.join(cell.details))})" if cell.details else text

    alignment = ["---" if column < table.n_labels else "---:" for column in range(len(table.header))]
    rows = [list(map(as_markdown, table.header)), alignment, *(list(map(show, row)) for row in table.cells)]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"**{as_markdown(table.title)}.** {as_markdown(table.caption)}\n\n{lines}\n"


def latex(table: Table) -> str:
    """A table that would be wider than a page gets small type, and its headings and names several lines."""
    columns = zip(table.header, *([cell.text for cell in row] for row in table.cells), strict=True)
    is_wide = sum(max(map(len, texts)) + 2 for texts in columns) > _LATEX_LINE

    def show(cell: Cell, column: int, width: int) -> str:
        texts = [cell.text]
        if is_wide:
            texts = textwrap.wrap(cell.text, width, break_long_words=False, break_on_hyphens=False)
        lines = [rf"\textbf{{{text}}}" if cell.bold else text for text in map(as_latex, texts)]
        lines += [rf"{{\tiny {as_latex(line)}}}" for line in cell.details]
        stacked, side = r" \\ ".join(lines), "l" if column < table.n_labels else "r"
        return rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}" if len(lines) > 1 else stacked

    def show_row(cells: Iterable[Cell], *, width: int) -> str:
        return " & ".join(show(cell, column, width) for column, cell in enumerate(cells)) + r" \\"

    body = []
    for number, row in enumerate(table.cells):
        if number in table.rules:
            body.append(r"\midrule")
        body.append(show_row(row, width=18 if table.n_labels == 1 else 14))
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}\centering" + (r"\scriptsize\setlength{\tabcolsep}{2.5pt}" if is_wide else r"\small"),
        rf"\caption{{{as_latex(f'{table.title}. {table.caption}')}}}",
        rf"\begin{{tabular}}{{{'l' * table.n_labels}{'r' * (len(table.header) - table.n_labels)}}}",
        r"\toprule",
        show_row(map(Cell, table.header), width=10),
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"

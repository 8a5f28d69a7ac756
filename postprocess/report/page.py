"""A report as one HTML file that needs no network. Every text is escaped, so a user's text stays text."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from matplotlib import rc_context
from matplotlib.figure import Figure

Tone = Literal["good", "caution", "neutral"]

# Without a date, the same figure gives the same file.
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


@dataclass(frozen=True, eq=False)
class Plot:
    """A figure and its caption."""

    figure: Figure
    caption: str

    @cached_property
    def svg(self) -> bytes:
        """The figure as SVG. It is drawn once, and serves both the page and the figure's own file."""
        return figure_file(self.figure, "svg", dpi=150)


@dataclass(frozen=True)
class TextTable:
    """A table of texts. The first cell of a row is its label. ``header`` may be empty."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    remarks: bool = False
    """Whether the last column holds sentences, not numbers."""


@dataclass(frozen=True, eq=False)
class View:
    """The bore in 3D; `bore_view.view_data` gives the ``data``. A page has at most one."""

    data: dict[str, Any]
    caption: str


@dataclass(frozen=True)
class Chapter:
    """A heading and its content; a text is a paragraph. ``columns`` puts small tables side by side."""

    title: str
    blocks: Sequence[Plot | TextTable | View | str]
    columns: bool = False


def render_page(
    title: str,
    verdict: str,
    warnings: Sequence[str],
    chapters: Sequence[Chapter],
    *,
    subtitle: str = "",
    tone: Tone = "neutral",
    headlines: Sequence[tuple[str, str]] = (),
) -> str:
    """The HTML text. ``tone`` colours the verdict; ``headlines`` are the main results, as label and value."""
    return _template().render(
        title=title,
        subtitle=subtitle,
        verdict=verdict,
        tone=tone,
        warnings=warnings,
        headlines=headlines,
        chapters=[chapter for chapter in chapters if chapter.blocks],
    )


def figure_file(figure: Figure, file_format: str, dpi: int = 300) -> bytes:
    """The figure as "svg", "pdf" or "png". In the first two, ``dpi`` acts only on its colour maps."""
    file = io.BytesIO()
    # Font type 42 is TrueType: many journals refuse matplotlib's default, type 3.
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "hubshape", "svg.image_inline": True}):
        figure.savefig(file, format=file_format, dpi=dpi, metadata=_UNDATED[file_format])
    return file.getvalue()


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("assets")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html")

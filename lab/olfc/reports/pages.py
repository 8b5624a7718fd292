"""What all pages share: the templates, and figures embedded in the HTML."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from olfc.readers.log_files import read_or_empty
from olfc.reports.figures.style import render
from olfc.results.display import cell_text
from olfc.version import __version__
from olfc_core.runs import SCENARIO
from olfc_core.runs.store import Folder

REPORT = "report.html"
FIGURES = "figures"


def save(figure: Figure, name: str, out: Path, formats: Sequence[str]) -> None:
    """Save a figure in each of the formats, as `figures/NAME.pdf` and so on."""
    for kind in formats:
        Folder(out / FIGURES).replace(f"{name}.{kind}", render(figure, kind))


def embed(figure: Figure, name: str, out: Path, formats: Sequence[str]) -> str:
    """Save a figure, and return it as a data URL for the `src` of an image."""
    save(figure, name, out, formats)
    return "data:image/png;base64," + base64.b64encode(render(figure, "png")).decode()


def scenario_text(folder: Path) -> str:
    """The stored scenario of a run or a sweep, as it is shown on the page."""
    return read_or_empty(folder / SCENARIO).decode(errors="replace")


def write(out: Path, template: str, /, **context: Any) -> Path:
    """Fill in a template from the `templates` folder. Every value is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("olfc.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = cell_text
    page = environment.get_template(template).render(version=__version__, **context)
    Folder(out).replace(REPORT, page.encode(errors="replace"))
    return out / REPORT

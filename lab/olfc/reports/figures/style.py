"""The look that all figures share. Draw and render inside `with paper_style():`."""

import io
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from olfc_core.arrays import Floats
from olfc_core.text import one_line

WIDTH = 7.2
"""The width of a figure in inches: the two columns of a journal page."""
TITLE_SIZE, TITLE_LETTERS = 9.5, 11.5
"""The size of a figure's title in points, and the number of its letters in an inch."""
COLOURS: Sequence[str] = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#999933", "#882255", "#44aa99", "#8c564b", "#777777"),
)
"""The colours of the areas. The first six are Okabe and Ito's, which suit colour-blind readers."""
MARKERS = ("o", "s", "^", "D", "v", "X", "P", "*", "<", ">", "p", "d")
"""With each colour goes a marker, so that curves can be told apart in grey print."""
MARKS_PER_CURVE = 6
DASHES: Sequence[Any] = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))
AXIS_LABELS = {
    "omega": "Frequency deviation ({frequency})",
    "power": "Power (p.u.)",
    "power_change": "Change of power (p.u.)",
    "load_change": "Change of load (p.u.)",
    "tie_flow_change": "Change of flow (p.u.)",
    "excess": "Excess power (p.u.)",
    "voltage": "Voltage (p.u.)",
    "marginal_cost": "Marginal cost (per p.u.)",
    "wind_speed": "Wind speed (m/s)",
    "rotor_speed": "Rotor speed (p.u.)",
    "control_error": "Control error (p.u.)",
}
INK = "#222222"
FONTS = ("DejaVu Sans", "Noto Sans CJK SC", "Noto Sans Devanagari", "Arial Unicode MS", "Microsoft YaHei")
"""The first font comes with matplotlib. The others, if installed, supply the letters that it lacks."""

_SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,  # with a fixed position, matplotlib need not measure every label
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 6),
    "axes.prop_cycle": cycler(color=COLOURS),
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.1,
    "legend.frameon": False,
    "savefig.dpi": 200,
    "text.parse_math": False,  # a $ in a name does not start a formula
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "olfc",
}
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}
"""The files carry no date, so that the same figure gives the same bytes."""
_DRAWING = threading.RLock()
"""Threads draw one after the other, because matplotlib's settings are global."""


class PaperFigure(Figure):
    """A figure that a user can save or show in a notebook, without pyplot and outside `paper_style`."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _DRAWING, mpl.rc_context(_SETTINGS):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        with paper_style():
            return render(self, "png"), {"width": round(100 * self.get_figwidth())}


@contextmanager
def paper_style() -> Iterator[None]:
    """Apply olfc's style and ignore the user's matplotlibrc, so that a run always gives the same figure."""
    defaults: dict[Any, Any] = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    fonts: dict[Any, Any] = {"font.family": [font for font in FONTS if font in fontManager.get_font_names()]}
    with _DRAWING, mpl.rc_context(defaults | _SETTINGS | fonts), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing|Matplotlib currently does not support")
        yield


def drawn_now(make: Callable[[], Figure]) -> Figure:
    """A figure for a user. It is laid out here, because ticks take their style when they are first drawn."""
    with paper_style():
        figure = make()
        figure.draw_without_rendering()
    return figure


def look(number: int, colours: Sequence[str] = COLOURS) -> dict[str, Any]:
    """The colour and the marker of one curve among several."""
    hollow = {"markersize": 3.8, "markerfacecolor": "white", "markeredgewidth": 0.8}
    return {"color": colours[number], "marker": MARKERS[number], **hollow}


def plot_marked(axes: Axes, times: Floats, values: Floats, shift: float, **style: Any) -> Line2D:
    """A curve with a few markers. `shift`, from 0 to 1, moves them off those of a curve that it covers."""
    places = (np.arange(MARKS_PER_CURVE) + 0.1 + 0.9 * shift) / MARKS_PER_CURVE * times.max(initial=0)
    marked = np.unique(np.searchsorted(times, places)).tolist() if len(times) else []
    return axes.plot(times, values, markevery=marked, **style)[0]


def render(figure: Figure, kind: str) -> bytes:
    """The bytes of a figure in the format `kind`: png, pdf or svg."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, **_SAVE_OPTIONS[kind])
    return file.getvalue()


def label(text: str, most: int = 24) -> str:
    """A user's text on one line, shortened in the middle, where names differ least."""
    text = one_line(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[most // 2 + 1 - most :]}"


def wrapped(text: str, letters: int) -> list[str]:
    """A title in lines. One that would fill more than about three is shortened in the middle."""
    text = label(text, 3 * letters)
    return [text] if 0 < len(text) <= letters else textwrap.wrap(text, letters)


def set_title(figure: Figure, title: str) -> None:
    lines = wrapped(title, int(TITLE_LETTERS * figure.get_figwidth()))
    figure.suptitle("\n".join(lines), size=TITLE_SIZE, weight="bold")


def add_legend(owner: Figure | Axes, entries: Sequence[tuple[Artist, str]], **options: Any) -> None:
    """The texts are set afterwards, because matplotlib omits an entry whose text begins with _."""
    legend = owner.legend([handle for handle, _ in entries], ["entry"] * len(entries), **options)
    for drawn, (_, text) in zip(legend.get_texts(), entries, strict=True):
        drawn.set_text(text)


def plain_numbers(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers. Its default labels need math text, which is off."""
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())

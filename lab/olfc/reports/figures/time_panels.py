"""The layout of a figure with panels over time. Its margins are fixed, since automatic layout is slow."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from olfc.reports.figures.style import TITLE_LETTERS, TITLE_SIZE, WIDTH, PaperFigure, add_legend, wrapped

# In inches.
PANEL_HEIGHT, LEFT, RIGHT, BELOW, ABOVE = 1.55, 0.72, 0.16, 0.42, 0.22
TITLE_LINE, LEGEND_ROW, LEGEND_HANDLE, LETTER = 0.17, 0.17, 0.6, 0.07


def time_panels(
    panels: int,
    end: float,
    legend: Sequence[tuple[Artist, str]] = (),
    title: str = "",
    width: float = WIDTH,
    *,
    subtitle: str = "",
    last_is_wide: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure and its empty panels, two in each row.

    With an odd number, one has a whole row: the first, or with `last_is_wide` the last.
    """
    longest = max((len(text) for _, text in legend), default=0)
    per_row = max(1, int(width / (LEGEND_HANDLE + LETTER * longest)))
    legend_rows, rows = math.ceil(len(legend) / per_row), math.ceil(panels / 2)
    titles, subtitles = wrapped(title, int(TITLE_LETTERS * width)), wrapped(subtitle, int(15 * width))
    head = 0.05 + TITLE_LINE * len(titles + subtitles) + 0.09 * bool(titles + subtitles)
    row_height = ABOVE + PANEL_HEIGHT + BELOW
    height = head + LEGEND_ROW * legend_rows + 0.06 * bool(legend) + rows * row_height
    figure = PaperFigure(figsize=(width, height))
    for number, line in enumerate(titles + subtitles):
        size, weight = (TITLE_SIZE, "bold") if number < len(titles) else (8, "normal")
        top = 1 - (0.08 + TITLE_LINE * number) / height
        figure.text(0.5, top, line, ha="center", va="top", size=size, weight=weight)
    if legend:
        add_legend(
            figure,
            legend,
            loc="upper center",
            bbox_to_anchor=(0.5, 1 - head / height),
            ncols=math.ceil(len(legend) / legend_rows),
            borderpad=0,
            borderaxespad=0,
            columnspacing=1.4,
            handletextpad=0.5,
            handlelength=3,
        )
    found, wide = [], panels - 1 if last_is_wide else 0
    for number in range(panels):
        row, column = divmod(number + (panels % 2 and not last_is_wide), 2)
        left, share = (0.0, 1.0) if number == wide and panels % 2 else (column / 2, 0.5)
        bottom = (rows - 1 - row) * row_height + BELOW
        box = (left + LEFT / width, bottom / height, share - (LEFT + RIGHT) / width, PANEL_HEIGHT / height)
        axes = figure.add_axes(box, xlim=(0, end or 1), xlabel="Time (s)")
        axes.xaxis.set_label_coords(0.5, -0.22 / PANEL_HEIGHT)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="y", scilimits=(-4, 6))
        found.append(axes)
    return figure, found


def finish_panel(axes: Axes, title: str, quantity: str) -> None:
    """Set a panel's title, label and range. Call this after its curves are drawn."""
    axes.set_title(title, pad=4)
    axes.set_ylabel(quantity)
    low, high = axes.get_ylim()
    middle = (low + high) / 2
    half_range = max(1e-9, 5e-4 * abs(middle))  # do not magnify the rounding noise on a flat curve
    if high - low < 2 * half_range:
        axes.set_ylim(middle - half_range, middle + half_range)

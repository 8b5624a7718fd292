"""A search's figures: its trials along each key, its progress, and the best run beside the original."""

import math
from itertools import accumulate
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator

from olfc.loading.key_words import key_in_words, key_of
from olfc.reports.figures.curves import Curves
from olfc.reports.figures.overview import draw_panel, legend_of
from olfc.reports.figures.style import COLOURS, INK, WIDTH, label, plain_numbers, set_title
from olfc.reports.figures.sweep import HOLLOW, key_label, label_ticks, widened
from olfc.reports.figures.time_panels import time_panels
from olfc.results.search.answer import Answer
from olfc.results.search.goal import NEVER_WINS, Trial
from olfc.results.search.space import SearchAxis
from olfc_core.text import listed

WIDE_RANGE = 15
"""Values that span this ratio get a logarithmic scale, on which the best of them can be told apart."""
MOST_KEYS = 9
_DOT: dict[str, Any] = {
    "marker": ".",
    "markersize": 4,
    "linestyle": "none",
    "color": COLOURS[0],
    "alpha": 0.7,
}
_STAR: dict[str, Any] = {"marker": "*", "markersize": 11, "linestyle": "none", "color": COLOURS[4]}
_STAR |= {"markeredgecolor": INK, "markeredgewidth": 0.5, "zorder": 5}
_LEVEL: dict[str, Any] = {"color": INK, "linewidth": 0.8, "linestyle": (0, (4, 2.5))}
_HOLDS: dict[str, Any] = {"color": COLOURS[2], "alpha": 0.15, "linewidth": 0}
_MARKS = {
    "unsettled": ("o", INK, "does not settle"),
    "diverged": ("x", COLOURS[1], "diverges"),
    "bad step": ("^", COLOURS[1], "step_ok is false"),
    "failed": ("s", INK, "fails"),
    "no value": ("d", INK, "has no value"),
}


def trials_figure(answer: Answer) -> Figure:
    """A panel for each key. A search for an optimum has its progress too, and with two keys their plane."""
    keys, is_limit = answer.manifest.axes[:MOST_KEYS], answer.goal.kind == "while"
    count = 1 if is_limit else len(keys) + 1 + (len(keys) == 2)
    rows = math.ceil(count / 2)
    figure = Figure(figsize=(WIDTH, 2.4 * rows + 0.6), layout="constrained")
    panels = [figure.add_subplot(rows, min(2, count), number + 1) for number in range(count)]
    for place, (axes, key) in enumerate(zip(panels, keys, strict=False)):
        _label_key(axes, key)
        _draw_trials(axes, answer, [_coordinate(key, trial.setting[place]) for trial in answer.trials])
    if is_limit:
        _shade_intervals(panels[0], answer)
    else:
        _draw_progress(panels[len(keys)], answer)
        if len(keys) == 2:
            _draw_plane(panels[-1], answer)
    varied = listed([key_in_words(key_of(key.key)) for key in keys], 3, last=" and ")
    title = f"{label(answer.manifest.name, 60) or 'The grid'}: a search over {varied}"
    set_title(figure, title)
    figure.legend(handles=_legend(answer), loc="outside lower center", ncols=4, handletextpad=0.4)
    return figure


def runs_figure(runs: dict[str, Curves]) -> Figure:
    """The frequency and the power of each run, side by side and on the same scales."""
    columns = [column for column in ("omega", "power") if all(column in c.by_area for c in runs.values())]
    legend = {text: handle for curves in runs.values() for handle, text in legend_of(curves, columns)}
    end = max(curves.end for curves in runs.values())
    figure, panels = time_panels(len(runs) * len(columns), end, [(h, text) for text, h in legend.items()])
    for number, column in enumerate(columns):
        row = panels[number * len(runs) :][: len(runs)]
        for axes, (name, curves) in zip(row, runs.items(), strict=True):
            draw_panel(axes, curves, column, f"{name}: ", as_change=True)
        limits = [limit for axes in row for limit in axes.get_ylim()]
        for axes in row:
            axes.set_ylim(min(limits), max(limits))
    return figure


def _coordinate(key: SearchAxis, text: str) -> float:
    if key.is_range:
        return float(text) * key.shown_in[1]
    return [value.text for value in key.values].index(text)


def _label_key(axes: Axes, key: SearchAxis, direction: str = "x") -> None:
    axis = axes.xaxis if direction == "x" else axes.yaxis
    unit, _ = key.shown_in
    axis.set_label_text(key_label(key.key, (unit or None) if key.is_range else ""))
    if key.scale == "log":
        axes.set(**{f"{direction}scale": "log"})
        _label_logarithmic(axes, direction, key.ends[1] / key.ends[0])
    elif not key.is_range:
        width = max(8, 44 // len(key.values)) if direction == "x" else 16
        label_ticks(axis, [key.label(value) for value in key.values], most=6, width=width)
        axes.set(**{f"{direction}lim": (-0.5, len(key.values) - 0.5)})
    else:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=key.is_whole))


def _label_logarithmic(axes: Axes, direction: str, ratio: float) -> None:
    axis = axes.xaxis if direction == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if ratio < 300 else (1,), numticks=12))
    plain_numbers(axis)


def _draw_trials(axes: Axes, answer: Answer, places: list[float]) -> None:
    """A trial without a usable value is a mark above the panel."""
    name, unit = answer.goal.shown
    axes.set_title(label(name, 44) + f" ({unit})" * bool(unit), pad=12)
    placed = list(zip(places, answer.trials, strict=True))
    values = [value for trial in answer.trials if (value := _shown_value(trial)) is not None]
    if values and 0 < WIDE_RANGE * min(values) < max(values):
        axes.set_yscale("log")
        _label_logarithmic(axes, "y", max(values) / min(values))
    for style, members in _by_style(answer, placed):
        within = [(place, value) for place, trial in members if (value := _shown_value(trial)) is not None]
        above = [place for place, trial in members if _shown_value(trial) is None]
        axes.add_line(Line2D([x for x, _ in within], [y for _, y in within], **style))
        if above:
            (marks,) = axes.plot(above, [1.04] * len(above), transform=axes.get_xaxis_transform(), **style)
            marks.set(clip_on=False, in_layout=False)
    if (level := _level(answer)) is not None:
        axes.axhline(level, **_LEVEL)
    axes.update_datalim([(min(places), 1), (max(places), 1)], updatey=False)
    axes.autoscale_view()
    axes.set_ylim(widened(*axes.get_ylim()) if axes.get_yscale() == "linear" else axes.get_ylim())


def _draw_progress(axes: Axes, answer: Answer) -> None:
    numbers = [float(number) for number in range(1, len(answer.trials) + 1)]
    _draw_trials(axes, answer, numbers)
    leaders = accumulate(answer.trials, _better)
    values = [math.nan if (value := _shown_value(trial)) is None else value for trial in leaders]
    axes.step(numbers, values, where="post", color=COLOURS[4])
    axes.set_xlabel("Settings, in the order tried")


def _better(best: Trial, trial: Trial) -> Trial:
    return trial if trial.rank < best.rank else best


def _draw_plane(axes: Axes, answer: Answer) -> None:
    across, up = answer.manifest.axes
    _label_key(axes, across)
    _label_key(axes, up, "y")
    axes.set_title("Where the search looked", pad=12)
    placed = [(_coordinate(across, trial.setting[0]), trial) for trial in answer.trials]
    for style, members in _by_style(answer, placed):
        axes.plot([x for x, _ in members], [_coordinate(up, t.setting[1]) for _, t in members], **style)


def _shade_intervals(axes: Axes, answer: Answer) -> None:
    for holds, trials in answer.stretches:
        if holds:
            low, high = (_coordinate(answer.manifest.axes[0], trials[end].setting[0]) for end in (0, -1))
            axes.axvspan(low, high, **_HOLDS)


def _by_style(
    answer: Answer, placed: list[tuple[float, Trial]]
) -> list[tuple[dict[str, Any], list[tuple[float, Trial]]]]:
    groups = [(_style(ending), [p for p in placed if p[1].ending == ending]) for ending in (*_MARKS, "sound")]
    return [*groups, (_STAR, [p for p in placed if p[1] is answer.best])]


def _style(ending: str) -> dict[str, Any]:
    if ending == "sound":
        return _DOT
    marker, colour, _ = _MARKS[ending]
    return HOLLOW | {"marker": marker, "color": colour, "markersize": 3.5, "markeredgewidth": 0.6}


def _shown_value(trial: Trial) -> float | None:
    return trial.value if trial.rank < NEVER_WINS else None


def _level(answer: Answer) -> float | None:
    """The value to compare with: the requirement's, or the original scenario's."""
    if answer.goal.kind == "while":
        return answer.goal.bound
    return answer.original and _shown_value(answer.original)


def _legend(answer: Answer) -> list[Artist]:
    is_limit, endings = answer.goal.kind == "while", {trial.ending for trial in answer.trials}
    texts = {"sound": "a setting"} | {ending: text for ending, (*_, text) in _MARKS.items()}
    handles: list[Artist] = [Line2D([], [], label=texts[e], **_style(e)) for e in texts if e in endings]
    if answer.best:
        handles.append(Line2D([], [], label="the answer", **_STAR))
    if _level(answer) is not None:
        handles.append(Line2D([], [], label="the requirement" if is_limit else "the original", **_LEVEL))
    if is_limit:
        return [*handles, Patch(label="the requirement holds", **_HOLDS)]
    return [*handles, Line2D([], [], color=COLOURS[4], label="the answer so far")]

"""The report on a search."""

from collections.abc import Callable, Sequence
from pathlib import Path

from olfc.reports import pages
from olfc.reports.figures.curves import Curves
from olfc.reports.figures.overview import summary_and_curves
from olfc.reports.figures.search import runs_figure, trials_figure
from olfc.reports.figures.style import paper_style
from olfc.results.logs import Logs
from olfc.results.metrics import METRICS
from olfc.results.search import summary_text
from olfc.results.search.answer import Answer
from olfc.results.search.folder import BEST_RUN, ORIGINAL_RUN, read_search
from olfc.results.search.space import SearchAxis
from olfc_core.errors import InputError

MOST_ROWS = 15
COMPARED = (
    *("settling_time", "lowest_omega", "highest_omega", "rms_omega"),
    *("itae.frequency", "itae.tie", "itae", "final_dispatch_error"),
)


def write_search_page(folder: Path, formats: Sequence[str], out: Path, notice: Callable[[str], None]) -> Path:
    answer = Answer(read_search(folder))
    manifest, goal = answer.manifest, answer.goal
    title = "Limit" if goal.kind == "while" else "Worst case" if goal.seeks_worst else "Best"
    runs, summaries = dict[str, Curves](), {}
    for name, run in (("Original", ORIGINAL_RUN), (title, BEST_RUN)):
        if manifest.is_complete and answer.best:
            try:
                summaries[name], curves = summary_and_curves(Logs(folder / run), ())
            except InputError as error:
                notice(f"The report leaves out {folder / run}: {error}")
            else:
                runs |= {name: curves} if curves else {}
    with paper_style():
        drawn = {"search": trials_figure(answer)} if answer.trials else {}
        drawn |= {"comparison": runs_figure(runs)} if runs else {}
        figures = {name: pages.embed(figure, name, out, formats) for name, figure in drawn.items()}
    leaders = [] if goal.kind == "while" else sorted(answer.trials, key=lambda trial: trial.rank)
    metrics = [name for name in dict.fromkeys([goal.metric, *COMPARED]) if name in METRICS]
    return pages.write(
        out,
        "search.html",
        title=manifest.name or "A search",
        tone="bad" if not answer.best else "warn" if any(summary_text.cautions(answer)) else "good",
        headline=summary_text.headline(answer),
        best_values=summary_text.best_values(answer),
        sentences=summary_text.details(answer),
        figures=figures,
        summaries=summaries,
        compared={name: METRICS[name] for name in metrics},
        leaders=[
            (list(map(SearchAxis.words, manifest.axes, trial.setting)), summary_text.outcome(answer, trial))
            for trial in leaders[:MOST_ROWS]
        ],
        repetition=summary_text.repetition(answer),
        manifest=manifest,
        scenario=pages.scenario_text(folder),
    )

"""The names, the metrics and the warnings of several runs, side by side."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from olfc.results import summary_text
from olfc.results.metrics import METRICS
from olfc.results.result import Result
from olfc.results.temporary_folder import TemporaryFolder
from olfc_core.text import listed

NamedResults = Mapping[str, Result]


def names_of(results: Sequence[Result]) -> list[str]:
    """The shortest ends of the folders' paths that differ. A run without a lasting folder has its number."""
    folders = [result.logs.folder for result in results]
    paths = [
        Path(f"run {number}") if TemporaryFolder.at(folder) else folder.resolve()
        for number, folder in enumerate(folders, 1)
    ]

    def shortest(path: Path) -> str:
        others = [other.parts for other in paths if other != path]
        lengths = range(1, len(path.parts) + 1)
        length = next((n for n in lengths if all(parts[-n:] != path.parts[-n:] for parts in others)), 0)
        return Path(*path.parts[-length:]).as_posix()

    names = list(map(shortest, paths))
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({number})" for number, name in enumerate(names, 1)]


def metric_rows(results: NamedResults) -> dict[str, list[float | None]]:
    """Each metric that any of the runs has, with its value in each."""
    rows = {key: [result.summary["metrics"].get(key) for result in results.values()] for key in METRICS}
    return {key: values for key, values in rows.items() if any(value is not None for value in values)}


def run_warnings(results: NamedResults) -> Iterator[str]:
    """Why the numbers of a run cannot be taken as they stand."""
    for name, result in results.items():
        summary = result.summary
        if summary["step_ok"] is False:
            yield f"{name}: its results cannot be trusted. {summary['step_note']}"
        if summary["status"] != "finished":
            yield f"{name}: {summary_text.outcome(summary)}, so its curves and metrics end there."
        yield from (f"{name}: {gap}" for gap in summary["gaps"])


def caveats(results: NamedResults) -> Iterator[str]:
    """Why some metrics do not mean the same in all the runs."""
    scenarios = [result.scenario for result in results.values()]
    if len({scenario.duration for scenario in scenarios}) > 1:
        yield "The durations differ, so scores, means, counts and final values are not for the same times."
    if len({frozenset(scenario.areas) for scenario in scenarios}) > 1:
        yield "The areas differ. Each metric covers all areas of its own run."
    if len({scenario.settling_band for scenario in scenarios}) > 1:
        yield "The settling bands differ, so the settling times do not measure the same."
    if len({scenario.base_power for scenario in scenarios} - {None}) > 1:
        yield "The base powers differ, so 1 p.u. is not the same power in all runs."
    if undecided := [name for name, result in results.items() if result.summary.get("settling_note")]:
        yield f"Too short to tell whether the frequency has settled: {listed(undecided, last=' and ')}."
    if earlier := [name for name, result in results.items() if result.summary["step_ok"] is None]:
        names = listed(earlier, last=" and ")
        yield f"An earlier olfc made {names}, and neither judged the step nor kept all of today's metrics."

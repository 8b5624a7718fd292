"""Sweeps a scenario over seeds and prints the seconds per run: SCENARIO DURATION RUNS WORKERS FOLDER."""

import json
import sys
import time

import olfc


class Stopwatch(olfc.Watcher):
    """Runs from the first result to the last, which leaves out the start of the cluster."""

    def __init__(self) -> None:
        self._marks: list[tuple[float, float]] = []

    def progress(self, done: float, total: float) -> None:
        if done:
            self._marks.append((time.perf_counter(), done))

    def per_run(self) -> float:
        (began, before), (ended, after) = self._marks[0], self._marks[-1]
        return (ended - began) / (after - before)


def main(scenario: str, duration: float, runs: int, workers: int, folder: str) -> None:
    stopwatch, overrides = Stopwatch(), {"duration": duration}
    table = olfc.sweep(
        scenario,
        seeds=runs,
        overrides=overrides,
        out=folder,
        workers=workers,
        figure=False,
        watcher=stopwatch,
    )
    if (finished := (table["status"] == "finished").sum()) != runs:
        sys.exit(f"{finished} of {runs} runs finished")
    print(json.dumps({"PER_RUN": stopwatch.per_run()}))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]), sys.argv[5])

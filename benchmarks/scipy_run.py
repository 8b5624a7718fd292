"""Solves `paper` with `solve_ivp` and prints the time and the error: DURATION."""

import json
import sys
import time

import pandas as pd
import yaml

from benchmarks.borrowing import TESTS, support

# RK23, RK45 and DOP853 take more evaluations to keep the error within 1e-5, as the tests demand of olfc.
METHOD, TOLERANCE = "LSODA", 1e-6
PAPER = TESTS / "reference" / "paper.yaml"


def error(solution: pd.DataFrame) -> float:
    """`solution` is by time, with columns such as ("area1", "omega")."""
    reference = pd.read_csv(PAPER.with_suffix(".csv"), index_col="time").iloc[: len(solution)]
    same_columns = solution[[tuple(name.split(".")) for name in reference.columns]]
    return float(abs(same_columns.to_numpy() - reference.to_numpy()).max())


def main(duration: float) -> None:
    scenario, solve = yaml.safe_load(PAPER.read_text()) | {"duration": duration}, support("monolithic").solve
    began = time.perf_counter()
    solution = solve(scenario, method=METHOD, rtol=TOLERANCE)
    print(json.dumps({"TIME": time.perf_counter() - began, "ERROR": error(solution)}))


if __name__ == "__main__":
    main(float(sys.argv[1]))

"""Runs that skip the run folder, for tests that need many or long ones."""

import numpy as np
import pandas as pd

from olfc.engines.simulation import SimulationCore
from olfc.loading import load_study


class Trajectory:
    """`run["area1"]` is an area's table by time, and `run.omega` one column of all areas."""

    def __init__(self, tables, divergence=None):
        self._tables, self.divergence = tables, divergence

    def __getitem__(self, area):
        return self._tables[area]

    def __getattr__(self, column):
        return pd.DataFrame({area: table[column] for area, table in self._tables.items()})


def simulate(source="paper", overrides=None, seed=None):
    study = load_study(source, {"record_messages": False} | (overrides or {}), seed=seed)
    simulation = SimulationCore(study, block=min(study.scenario.ticks, 10_000))
    blocks, going = [], True
    while going:
        going = simulation.advance()
        blocks.append([rows.copy() for rows in simulation.areas.take_whole_rows()])
        simulation.network.take_rows()
    rows = [np.concatenate(own) for own in zip(*blocks, strict=True)]
    times = pd.Index(study.scenario.clock.times(rows[0][:, 0]), name="time")
    tables = {}
    for number, name in enumerate(study.scenario.areas):
        columns = simulation.areas.columns_of(number)
        tables[name] = pd.DataFrame(rows[number][:, list(columns.values())], times, list(columns))
    ending = simulation.ending()
    return Trajectory(tables, ending if ending.status == "diverged" else None)

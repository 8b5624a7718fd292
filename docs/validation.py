"""Compares imported PSS/E cases with ANDES. Prints the table of validation.md, and draws its figure.

Usage: python docs/validation.py FOLDER, where FOLDER has kundur, ieee14 and npcc as .raw and .dyr files.
"""

import math
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import olfc
from olfc.analysis.operating_points import operating_points
from olfc.analysis.spectrum import all_eigenvalues
from olfc.loading import load_study
from olfc_coordinator.area_configs import configure_areas
from olfc_core.arrays import Floats

DOCS = Path(__file__).parent
CURVES = DOCS.parent / "tests" / "reference" / "andes"


class Reference(NamedTuple):
    """The bus of the step, and what ANDES gives: the time of the nadir in s, and the slowest swing in Hz."""

    bus: int
    nadir_time: float
    swing: float


CASES = {
    "kundur": Reference(8, 2.78, 0.672),
    "ieee14": Reference(3, 2.02, 0.951),
    "npcc": Reference(78, 4.14, 0.231),
}


class Comparison(NamedTuple):
    """The frequency deviation of the centre of inertia in mHz, against the time since the step."""

    time: Floats
    ours: Floats
    theirs: Floats
    errors: dict[str, float]
    """`time` is in seconds, `curve` is a share of the nadir, and the others are relative."""


def compare(folder: Path, name: str) -> Comparison:
    reference, files = CASES[name], (folder / f"{name}.raw", folder / f"{name}.dyr")
    scenario = olfc.import_case(
        files[0], dynamics=files[1], controller="droop", load_step=0.01, at_bus=reference.bus
    ).scenario
    omega = olfc.run(scenario, overrides={"duration": 65, "record": 0.02}, engine="inline", out=None).omega
    inertia = [area.inertia for area in scenario.areas.values()]
    own_time = omega.index.to_numpy() - 5
    own = 1000 * np.average(omega.to_numpy(), axis=1, weights=inertia) / (2 * math.pi)
    time, hertz = np.loadtxt(CURVES / f"{name}.csv", delimiter=",", skiprows=1, unpack=True)
    ours, theirs = np.interp(time - 1, own_time, own), 1000 * (hertz - 60)
    study = load_study(scenario)
    roots = all_eigenvalues(operating_points(study, configure_areas(study))[0].loop.undelayed)
    swings = roots.imag[(roots.imag > 0.1) & (-roots.real < 0.3 * np.abs(roots))]
    errors = {
        "nadir": own.min() / theirs.min() - 1,
        "time": own_time[own.argmin()] - reference.nadir_time,
        "final": ours[-1] / theirs[-1] - 1,
        "curve": np.abs(ours - theirs).max() / -theirs.min(),
        "swing": swings.min() / (2 * math.pi) / reference.swing - 1,
    }
    return Comparison(time - 1, ours, theirs, errors)


def main(folder: Path) -> None:
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    for axes, (name, reference) in zip(figure.subplots(1, len(CASES)), CASES.items(), strict=True):
        time, ours, theirs, errors = compare(folder, name)
        print(
            f"| `{name}` | {reference.bus} | {theirs.min():.1f} mHz, {100 * errors['nadir']:+.1f} % "
            f"| {reference.nadir_time} s, {errors['time']:+z.2f} s "
            f"| {theirs[-1]:.1f} mHz, {100 * errors['final']:+.1f} % | {100 * errors['curve']:.1f} % "
            f"| {reference.swing} Hz, {100 * errors['swing']:+.1f} % |".replace("-", "−")
        )
        axes.plot(time, theirs, color="0.7", linewidth=3.5, label="ANDES")
        axes.plot(time, ours, color="#0072b2", linewidth=1.2, label="olfc")
        axes.set(title=name, xlabel="time after the step, s", xlim=(-1, 30))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("frequency deviation, mHz")
    figure.axes[0].legend(frameon=False, loc="lower right")
    figure.savefig(DOCS / "validation.png", dpi=90, metadata={"Software": None})


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))

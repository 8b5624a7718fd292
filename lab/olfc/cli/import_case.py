"""`olfc import`: a MATPOWER or PSS/E case as a scenario."""

from pathlib import Path
from typing import Literal

import click

from olfc_core.operating_system import command_line


def _grouping(text: str) -> Literal["generators", "column"] | int:
    if text in ("generators", "column"):
        return "column" if text == "column" else "generators"
    try:
        return int(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not generators, column or a whole number.") from None


def _fraction(text: str) -> float:
    try:
        return float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a share of the load, such as 1% or -0.005.") from None


@click.command("import")
@click.argument("case", metavar="CASE", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--dynamics",
    metavar="CASE.dyr",
    type=click.Path(path_type=Path, readable=False),
    help="The DYR file with the machines and governors of a RAW file. Without it they get typical values.",
)
@click.option(
    "--out",
    metavar="SCENARIO.yaml",
    type=click.Path(readable=False, allow_dash=True),
    help="The file to write, or - for standard output. By default CASE.yaml, in the working directory.",
)
@click.option(
    "--areas",
    metavar="generators|column|N",
    type=_grouping,
    default="generators",
    help="How to form the areas: one for each generator bus (the default), from the area column of the case, "
    "or as N groups of coherent generators.",
)
@click.option(
    "--controller",
    type=click.Choice(["consensus", "droop", "agc"]),
    default="consensus",
    show_default=True,
    help="The areas' controller. Under droop and agc a run starts from the case's own dispatch.",
)
@click.option(
    "--wind", metavar="AREA,...", multiple=True, help="Make these areas wind farms, as in bus2,bus3."
)
@click.option(
    "--load-step",
    metavar="SHARE",
    type=_fraction,
    default="0",
    help="Add a load step of this share of the total load, such as 1%. By default there is no event.",
)
@click.option(
    "--at-bus",
    metavar="BUS",
    type=int,
    help="The number of the bus whose load steps. By default the step is in the area with the largest load.",
)
@click.option(
    "--frequency",
    metavar="HZ",
    default=60.0,
    show_default=True,
    help="The nominal frequency in Hz, unless a RAW file gives it.",
)
@click.option(
    "--machine-reactance",
    metavar="X",
    type=float,
    help="The transient reactance of each machine for which the case has none, in p.u. of its rating, such "
    "as 0.3. By default the machines of a MATPOWER case have none, so its oscillations are too fast.",
)
@click.option("--force", is_flag=True, help="Replace the scenario file if it exists.")
def command(
    case: Path,
    dynamics: Path | None,
    out: str | None,
    areas: Literal["generators", "column"] | int,
    controller: Literal["consensus", "droop", "agc"],
    wind: tuple[str, ...],
    load_step: float,
    at_bus: int | None,
    frequency: float,
    machine_reactance: float | None,
    force: bool,
) -> None:
    """Turn a MATPOWER or PSS/E case into a scenario.

    CASE is a MATPOWER file (.m) or a PSS/E RAW file (.raw). It is parsed, never executed. Everything that was
    assumed, fitted or left out is printed, and is also written at the top of the scenario.
    """
    from olfc.importers import import_case  # imports SciPy, which `--help` does not need

    out = out or f"{case.stem}.yaml"
    farms = [name.strip() for names in wind for name in names.split(",") if name.strip()]
    file = None if out == "-" else out
    imported = import_case(
        case,
        file,
        dynamics=dynamics,
        areas=areas,
        controller=controller,
        wind=farms,
        load_step=load_step,
        at_bus=at_bus,
        frequency=frequency,
        machine_reactance=machine_reactance,
        overwrite=force,
    )
    if file is None:
        click.echo(imported.text.encode(), nl=False)  # as the file would be, whatever the locale
        for warning in imported.warnings:
            click.echo(f"Warning: {warning}", err=True)
        return
    shown = click.format_filename(out)
    click.echo(f"{imported.report}\n\nWrote {shown}. Run it with: {command_line('olfc', 'run', shown)}")

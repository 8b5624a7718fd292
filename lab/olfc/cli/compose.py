"""`olfc compose`."""

import click

from olfc.cli import options
from olfc.loading import load_study


@click.command("compose")
@options.scenario
@options.seed
@options.overrides
@options.live
@options.speed
@click.option(
    "--build",
    metavar="DIR|URL",
    help="The source code of olfc, to build the image. By default the checkout that olfc runs from, "
    "or else a copy of the installed olfc, which is written to .olfc-image.",
)
def command(
    scenario: str,
    seed: int | None,
    overrides: tuple[str, ...],
    live: bool,
    speed: float | None,
    build: str | None,
) -> None:
    """Print a Docker Compose file with a container for each area.

    Save it in the working directory, as in `olfc compose study.yaml > docker-compose.yml`. SCENARIO is as
    for `olfc run`.
    """
    from olfc.hosts.compose.build_folder import COPY, copy_packages, source_tree
    from olfc.hosts.compose.compose_file import compose_file, relative
    from olfc.hosts.coordinator import StandaloneCoordinator

    settings = [*overrides, *([] if seed is None else [f"seed={seed}"])]
    study, speed = load_study(scenario, settings), options.live_speed(live, speed)
    tree = source_tree()
    text = compose_file(study.scenario, settings, speed, build or relative(tree or COPY))
    StandaloneCoordinator(study, speed)  # refuses here what the containers would refuse
    if not build and not tree:
        copy_packages(COPY)
        click.echo(f"The image is built from {COPY}. Keep that folder beside the Compose file.", err=True)
    click.echo(text.encode(), nl=False)

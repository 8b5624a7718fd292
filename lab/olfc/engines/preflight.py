"""The checks before any process starts: one trial step, whose result is not used."""

from collections.abc import Sequence

from olfc_agents import plugins
from olfc_agents.plugins import ControllerFile, PlugInMemory
from olfc_agents.simulation import step
from olfc_agents.simulation.build import build_arrays
from olfc_coordinator.grid import lines
from olfc_coordinator.grid.network import Network
from olfc_core.kernel import bound, compiled_for
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.files import PythonClass
from olfc_core.scenario.routes import routes
from olfc_core.study import Study


def sources_of(study: Study) -> dict[str, ControllerFile]:
    """The study's plug-in controllers and filters, by their keys."""
    blocks: list[tuple[object, str]] = [
        (study.scenario.areas[name].controller, text) for name, text in study.controllers.items()
    ]
    for route in routes(study.scenario) if study.filters else ():
        blocks.append((route.channel.filter, study.filters.get((route.sender, route.receiver), "")))
    sources = (
        ControllerFile(block.file, text, study.files_of(block))
        for block, text in blocks
        if isinstance(block, PythonClass)
    )
    return {source.key: source for source in sources}


def check_plug_ins(study: Study, configs: Sequence[AreaConfig]) -> None:
    sources = sources_of(study)
    for config in configs:
        plugins.check(config, sources)
    if study.filters:
        keys = {(route.sender, route.receiver): route.place_of("filter") for route in routes(study.scenario)}
        for config in configs:
            for link in config.filtered_links:
                plugins.check_filter(config, link, sources, keys[link.sender, config.name])


def preflight(study: Study, configs: Sequence[AreaConfig], *, for_user_code: bool = False) -> None:
    """Refuses what an agent would refuse, and loads the kernels once for all the children to share.

    The kernels for a user's code are loaded if the study has any, or if `for_user_code` asks for them.
    """
    check_plug_ins(study, configs)
    arrays = build_arrays(configs, 2)
    step.open_tick(arrays)
    bound(lines.couple, Network(study.scenario, 2).arrays, arrays.boundaries, arrays.couplings)()
    step.publish(arrays, 0)
    step.is_unsent(0, 0, 1)
    bound(step.receive, arrays)()
    bound(step.advance, arrays)()
    step.retire_remaining(arrays, 1)
    if for_user_code or study.has_user_code:
        plugins.load_kernels(PlugInMemory(arrays.model, arrays.buffers, arrays.couplings, arrays.outgoing))
        compiled_for(step.admit_messages, arrays, 0)

"""One throwaway step before any process starts."""

from collections.abc import Sequence

from olfc_agents import plug_ins, stepping
from olfc_agents.assembly import assemble
from olfc_agents.plug_ins import Source
from olfc_coordinator import lines
from olfc_coordinator.network import Network
from olfc_core.brief import Brief, digest
from olfc_core.kernel import bound
from olfc_core.scenario.controllers import PlugIn
from olfc_core.study import Study


def sources_of(study: Study) -> dict[str, Source]:
    """The study's plug-in controllers, by digest."""
    blocks = {name: area.controller for name, area in study.scenario.areas.items()}
    files = {name: block.file for name, block in blocks.items() if isinstance(block, PlugIn)}
    return {digest(text): Source(files[name], text) for name, text in study.controllers.items()}


def check_plug_ins(study: Study, briefs: Sequence[Brief]) -> None:
    sources = sources_of(study)
    for brief in briefs:
        plug_ins.check(brief, sources)


def rehearse(study: Study, briefs: Sequence[Brief]) -> None:
    """Refuses what an agent would refuse, and loads the kernels once for all the children to share."""
    check_plug_ins(study, briefs)
    arrays = assemble(briefs, 2)
    stepping.open_tick(arrays)
    bound(lines.couple, Network(study.scenario, 2).arrays, arrays.terminals, arrays.couplings)()
    stepping.show(arrays, 0)
    stepping.is_news(0, 0, 1)
    bound(stepping.listen, arrays)()
    bound(stepping.advance, arrays)()
    stepping.retire_remaining(arrays, 1)

"""The lines of the grid."""

from olfc_core.scenario.areas import AreaName
from olfc_core.scenario.per_unit import Susceptance
from olfc_core.scenario.section import Section


class Line(Section):
    """A lossless line."""

    between: tuple[AreaName, AreaName]
    """The two areas. The flow counts from the first to the second."""
    susceptance: Susceptance
    """B_ij, the susceptance of the line, in p.u."""

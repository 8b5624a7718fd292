"""Wind processes. A new kind is a module with a `WindKind`, its block of the scenario, and a line here."""

from olfc_agents.model.registry import Registry
from olfc_agents.model.wind.kind import WindKind
from olfc_core.kernel import layout
from olfc_core.scenario.wind import WindBlock

KINDS = Registry[WindKind](
    WindBlock,
    __name__,
    [
        "constant",
        "geometric",
        "ornstein_uhlenbeck",
        "weibull",
        "series",
    ],
)

PARAMETERS = layout(*(kind.block for kind in KINDS))
STEADY = "wind.constant"
advance = KINDS.switch(lambda kind: kind.advance)
mean = KINDS.switch(lambda kind: kind.mean)

"""The frequency bias in an area's control error, bias · ω + F − F₀."""

from olfc_core.scenario.areas import Area


def frequency_bias(area: Area) -> float:
    """In p.u. per rad/s. It is the controller's `bias`, or else the area's own response to the frequency."""
    given: float | None = getattr(area.controller, "bias", None)
    return given or area.damping + 1 / area.droop

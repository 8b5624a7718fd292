"""Distributed averaging integral control that speaks only when it has news.

Each area integrates its frequency error into a price, and pulls that price towards its neighbours'.
At rest the frequency is back and the prices agree, which is the optimal dispatch.
"""

from typing import Any


class EventTriggered:
    def __init__(
        self,
        area: Any,
        gain: float = 1.0,
        averaging: float = 0.5,
        threshold: float = 0.001,
        heartbeat: float = 2.0,
    ) -> None:
        if area.q == 0:
            raise ValueError(f"{area.name} needs a cost or a utility")
        self.area, self.gain, self.averaging = area, gain, averaging
        self.threshold, self.heartbeat = threshold, heartbeat
        self.price = self.price_sent = area.start_price
        self.time_sent = 0.0

    def step(self, now: Any, neighbours: list[Any]) -> tuple[float, float | None]:
        area = self.area
        # Comparing what was sent with what was heard makes the pulls on a link equal and opposite.
        disagreement = sum(other.weight * (self.price_sent - other.value) for other in neighbours)
        self.price -= area.step * (self.gain * now.omega / area.q + self.averaging * disagreement)
        order = (self.price - area.z) / area.q - now.omega / area.droop

        # The heartbeat makes up for a message that was lost.
        has_news = abs(self.price - self.price_sent) > self.threshold
        if not has_news and now.time - self.time_sent < self.heartbeat:
            return order, None
        self.price_sent, self.time_sent = self.price, now.time
        return order, self.price

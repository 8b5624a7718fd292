"""A filter that detects a biased neighbour, and discards its messages for as long as the bias lasts.

A bias makes a neighbour's marginal cost jump once when it begins, and jump back when it ends. An honest
one moves smoothly, or, after an outage, in a burst of jumps. So the filter predicts each value from the
two before it, and adds up the jumps that stand alone. It cannot see a bias that grows slowly, and it can
accuse an honest neighbour whose own links have just failed.
"""

import math
from typing import Any


class BiasDetector:
    def __init__(self, area: Any, tolerance: float = 0.0005, rate: float = 0.01, burst: float = 1.0) -> None:
        """A jump misses the prediction by more than tolerance + rate · interval, as a share of the price.

        Jumps within `burst` seconds of each other are taken for honest.
        """
        self.name, self.burst, price = area.name, burst, max(1.0, abs(area.start_price))
        self.tolerance, self.rate = tolerance * price, rate * price
        self.held = self.last_value = area.start_price
        self.last_sent, self.slope = 0.0, 0.0
        self.bias, self.earlier_bias, self.last_jump = 0.0, 0.0, -math.inf

    def receive(self, now: Any, message: Any) -> Any:
        if message.sender == self.name:  # the area's own control error, which is no marginal cost
            return message.value
        self.estimate_bias(message)
        if not self.bias:
            self.held = message.value
        elif message.timeout is None and abs(message.own_value - self.held) > self.tolerance / 10:
            self.held = message.own_value  # the link would hold an old value for ever. This one does no harm
        else:
            return None
        return self.held

    def estimate_bias(self, message: Any) -> None:
        interval = message.sent - self.last_sent
        jump = message.value - (self.last_value + self.slope * interval)
        allowed = self.tolerance + self.rate * abs(interval)
        self.last_value, self.last_sent = message.value, message.sent
        if abs(jump) <= allowed:
            self.slope += jump / interval if interval else 0.0
            return
        if message.sent - self.last_jump < self.burst:
            self.bias = self.earlier_bias
        else:
            self.earlier_bias = self.bias
            self.bias = self.bias + jump if abs(self.bias + jump) > allowed else 0.0
        self.last_jump = message.sent

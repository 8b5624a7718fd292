"""The schema of a scenario, one module for each block."""

from olfc_core.scenario.root import Scenario

__all__ = ["Scenario"]

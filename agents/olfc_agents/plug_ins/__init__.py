"""A user's own controller: a plain Python class, called once a step."""

from collections.abc import Mapping
from typing import NamedTuple

from olfc_agents.stepping import Arrays
from olfc_core.brief import Brief


class Source(NamedTuple):
    """A controller's file, which the process was given by its user and never over the wire."""

    path: str
    text: str


class CannotSaveError(Exception):
    """A controller's state has no form in a checkpoint. The run goes on without checkpoints."""


class PlugIn:
    def __init__(self, brief: Brief, sources: Mapping[str, Source], arrays: Arrays, number: int) -> None:
        raise NotImplementedError

    def control(self, tick: int) -> None: ...
    def save(self) -> bytes: ...
    def restore(self, saved: bytes) -> None: ...

"""The base of every block in a scenario."""

from itertools import islice
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

_MORE_KEYS_THAN_ANY_BLOCK = 100

_Entry = TypeVar("_Entry")
Entries = Annotated[list[_Entry], Field(fail_fast=True)]
"""A list that is refused at its first bad entry, without a complaint for each of a million more."""


class Section(BaseModel):
    """A block of keys. Unknown keys and numbers that are not finite are refused.

    The docstring under each field is its entry in the scenario reference.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _keep_first_keys(cls, keys: Any) -> Any:
        """One of these is sure to be unknown, and a complaint about each of the rest would fill memory."""
        if isinstance(keys, dict) and len(keys) > _MORE_KEYS_THAN_ANY_BLOCK:
            return dict(islice(keys.items(), _MORE_KEYS_THAN_ANY_BLOCK))
        return keys

    @model_validator(mode="before")
    @classmethod
    def _skip_empty_blocks(cls, keys: Any) -> Any:
        """YAML gives null for a block or a list whose lines are all commented out."""
        if not isinstance(keys, dict) or not any(value is None for value in keys.values()):
            return keys
        blocks = {
            name
            for name, field in cls.model_fields.items()
            if field.default_factory or isinstance(field.default, list | dict | Section)
        }
        return {name: value for name, value in keys.items() if value is not None or name not in blocks}

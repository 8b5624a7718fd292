"""The base of every block in a scenario."""

from pydantic import BaseModel, ConfigDict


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

"""The base of every block in a scenario."""

import operator
from collections.abc import Iterator
from functools import reduce
from itertools import islice
from typing import Annotated, Any, Literal, Self, TypeVar, cast, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, GetPydanticSchema, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema

_MORE_KEYS_THAN_ANY_BLOCK = 100

_Entry = TypeVar("_Entry")
Entries = Annotated[list[_Entry], Field(fail_fast=True)]
"""A list that is refused at its first bad entry, without an error for each of a million more."""
FAIL_FAST = GetPydanticSchema(
    lambda source, handler: cast(CoreSchema, {**handler(source), "fail_fast": True})
)
"""The same for a dict. `Field(fail_fast=True)` takes a dict only from pydantic 2.14 on."""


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
        """One of these is sure to be unknown, and an error about each of the rest would fill memory."""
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


class KindBlock(Section):
    """The base of the blocks that can stand in one place, such as all controllers.

    A subclass with its own `kind` is in the schema as soon as it is defined. It must give a value to every
    `ClassVar` of its base. Other code reads those declarations, and never asks for the class.
    """

    kind: str

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        if cls._is_a_kind() and (missing := [name for name in cls.__class_vars__ if not hasattr(cls, name)]):
            raise TypeError(f"{cls.__name__} must declare {', '.join(sorted(missing))}")

    @classmethod
    def kinds(cls) -> dict[str, type[Self]]:
        """This block or, if it is a base, all that build on it. The keys are their kinds."""
        if cls._is_a_kind():
            return {cls.model_fields["kind"].default: cls}
        return {kind: block for below in cls.__subclasses__() for kind, block in below.kinds().items()}

    @classmethod
    def _is_a_kind(cls) -> bool:
        return not cls.model_fields["kind"].is_required()


def _any_kind_of(base: type[KindBlock], handler: GetCoreSchemaHandler) -> CoreSchema:
    union: Any = reduce(operator.or_, base.kinds().values())
    return handler.generate_schema(Annotated[union, Field(discriminator="kind")])


ANY_KIND = GetPydanticSchema(_any_kind_of)
"""`Annotated[Base, ANY_KIND]` takes every kind of a `KindBlock`."""


def sections_in(annotation: Any) -> list[type[Section]]:
    """The blocks that a type mentions, however deep in unions and lists."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return list(annotation.kinds().values()) if issubclass(annotation, KindBlock) else [annotation]
    return [section for argument in get_args(annotation) for section in sections_in(argument)]


def parts_of(annotation: Any) -> Iterator[Any]:
    """A field or a type, and all that it is made of, down to its bounds and validators."""
    yield annotation
    if isinstance(annotation, FieldInfo):
        parts = [annotation.annotation, *annotation.metadata]
    else:
        parts = [] if get_origin(annotation) is Literal else list(get_args(annotation))
    for part in parts:
        if part is not None and not isinstance(part, str):
            yield from parts_of(part)


def choices_of(field: FieldInfo) -> list[Any]:
    """The words that a key takes, if it takes any."""
    return [word for part in parts_of(field) if get_origin(part) is Literal for word in get_args(part)]


def lower_bound_of(field: FieldInfo) -> tuple[float, bool] | None:
    """The number that a key must reach, and whether it must exceed it."""
    parts = [part for part in parts_of(field) if not isinstance(part, FieldInfo)]
    bounds = [(getattr(p, name), name == "gt") for p in parts for name in ("gt", "ge") if hasattr(p, name)]
    return max(bounds, default=None)

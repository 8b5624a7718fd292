"""Which keys the schema allows where."""

from functools import cache, lru_cache

from pydantic.fields import FieldInfo

from olfc_core.errors import Key
from olfc_core.scenario import Scenario
from olfc_core.scenario.section import KindBlock, Section, parts_of, sections_in


@cache
def fields(section: type[Section]) -> dict[str, FieldInfo]:
    """The fields of a block, under the keys that a file uses."""
    return {field.alias or name: field for name, field in section.model_fields.items()}


def holds_names(key: Key) -> bool:
    """Whether the keys of the block at `key` are names that the user chose: of areas, or of units."""
    return key[:1] == ("areas",) and (len(key) == 1 or key[2:] == ("units",))


def sections_at(key: Key) -> list[type[Section]]:
    """The blocks that may stand at `key`: one for each `kind`, and none for a plain value."""
    sections: list[type[Section]] = [Scenario]
    for depth, part in enumerate(key):
        if isinstance(part, str) and not holds_names(key[:depth]):
            found = [fields(section)[part] for section in sections if part in fields(section)]
            sections = list(dict.fromkeys(s for field in found for s in sections_in(field.annotation)))
    return sections


def kinds_at(key: Key) -> dict[str, type[Section]]:
    """The blocks that may stand at `key`, by their `kind`."""
    blocks = (section for section in sections_at(key) if issubclass(section, KindBlock))
    return {fields(block)["kind"].default: block for block in blocks}


@lru_cache(maxsize=4096)
def validators_at(key: Key) -> list[object]:
    """The functions that read the value at `key`. They tell its kind, such as a time or a power."""
    found = (field for section in sections_at(key[:-1]) if (field := fields(section).get(str(key[-1]))))
    return [part.func for field in found for part in parts_of(field) if hasattr(part, "func")]


def keys_at(key: Key) -> list[str]:
    """The keys that the block at `key` may have, whatever its `kind`."""
    return list(dict.fromkeys(name for section in sections_at(key) for name in fields(section)))

"""Writes the tables of scenario.md from the schema. Run it after a change to a key."""

import ast
import inspect
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import get_origin

from pydantic.fields import FieldInfo

from olfc.loading.schema import kinds_at
from olfc_core.scenario import Scenario
from olfc_core.scenario.areas import Area, LoadNoise, Quadratic, Voltage
from olfc_core.scenario.channel import Bursts, Channel, Trigger, Wave
from olfc_core.scenario.clock import Clock
from olfc_core.scenario.communication import AreaLink, Attack, Communication, Outage
from olfc_core.scenario.disruptions import LinkAttack, LinkOutage
from olfc_core.scenario.events import Event
from olfc_core.scenario.files import Filter, Record, TableFile, Trace
from olfc_core.scenario.lines import Line
from olfc_core.scenario.link import Link, Telemetry
from olfc_core.scenario.per_unit import Quantity
from olfc_core.scenario.section import Section, choices_of, lower_bound_of, parts_of, sections_in
from olfc_core.scenario.stages import TransferStage
from olfc_core.scenario.units import InductionMachine, UnitBlock

PAGE = Path(__file__).with_name("scenario.md")
MARKER = "<!-- The rest of this page is written by `python docs/scenario_reference.py`. -->"


def kinds(block: str) -> dict[type[Section], str]:
    return {section: f"{block.title()} `{kind}`" for kind, section in kinds_at(("areas", "", block)).items()}


TITLES: dict[type[Section], str] = {
    Scenario: "Top level",
    Clock: "Clock",
    Area: "Area",
    Voltage: "Voltage",
    Quadratic: "Cost or utility",
    LoadNoise: "Load noise",
    UnitBlock: "Generator",
    InductionMachine: "Wind generator",
    **kinds("generator"),
    TransferStage: "Stage",
    **kinds("wind"),
    **kinds("controller"),
    Line: "Line",
    Communication: "Communication",
    Channel: "Channel",
    Bursts: "Bursts",
    Wave: "Wave",
    Trigger: "Trigger",
    Filter: "Filter",
    Link: "Path",
    AreaLink: "Link",
    Telemetry: "Telemetry",
    LinkOutage: "Outage of a path",
    Outage: "Outage",
    LinkAttack: "Attack on a path",
    Attack: "Attack",
    Event: "Event",
    TableFile: "Table",
    Record: "Record",
    Trace: "Trace",
}


@cache
def docstrings(section: type) -> dict[str, str]:
    """The string under each field that a class declares itself."""
    (definition,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(field.target): " ".join(ast.literal_eval(below.value).split())
        for field, below in pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def link(section: type[Section]) -> str:
    anchor = TITLES[section].lower().replace("`", "").replace(" ", "-")
    return (
        f"[{TITLES[section].split()[-1] if '`' in TITLES[section] else TITLES[section].lower()}](#{anchor})"
    )


def accepted(field: FieldInfo) -> str:
    """What a key takes, in a few words."""
    found = list(parts_of(field))
    origins = [get_origin(part) for part in found]
    readers = {getattr(getattr(part, "func", None), "__name__", "") for part in found}
    options = [f"`{word}`" for word in choices_of(field)]
    if "_probability" in readers:
        options.append("probability")
    elif float in found or int in found:
        noun = "time in s" if "_seconds" in readers else "number" if float in found else "integer"
        low, must_exceed = lower_bound_of(field) or (-1, False)
        noun = "list of numbers" if list in origins and float in found else noun
        options.append(f"{noun} {'>' if must_exceed else '≥'} {low:g}" if low >= 0 else noun)
        if any(isinstance(getattr(part, "func", None), Quantity) for part in found):
            options[-1] += " or [with a unit](units.md)"
    elif bool in found:
        options += ["`true`", "`false`"]
    elif "area_name" in readers and dict not in origins:
        options.append("two names" if tuple in origins else "name")
    elif dict in origins and not sections_in(field.annotation):
        options.append("any keys")
    elif str in found and dict not in origins:
        options.append("text, or a list" if list in origins else "text")
    for section in sections_in(field.annotation):
        block = link(section) if section in TITLES else f"`{{{', '.join(keys(section))}}}`"
        options.append(
            f"list of {block}" if list in origins else f"name: {block}" if dict in origins else block
        )
    return ", ".join(options)


def keys(section: type[Section]) -> list[str]:
    return [field.alias or name for name, field in section.model_fields.items()]


def default(field: FieldInfo) -> str:
    if field is Scenario.model_fields["name"]:
        return ""  # the name of the file, as its meaning says
    if field.is_required():
        return "required"
    if isinstance(field.default, bool):
        return f"`{str(field.default).lower()}`"
    if isinstance(field.default, int | float):
        return f"{field.default:g}"
    if isinstance(field.default, Section) and "kind" in keys(type(field.default)):
        return f"`{type(field.default).model_fields['kind'].default}`"
    return f"`{field.default}`" if isinstance(field.default, str) else ""


def table(section: type[Section]) -> str:
    """A heading and a row for each key, but for those in the table of a block that it builds on."""
    bases = [base for base in section.__mro__[1:] if issubclass(base, Section) and base in TITLES]
    meanings = {
        name: text
        for owner in section.__mro__[::-1]
        if issubclass(owner, Section)
        for name, text in docstrings(owner).items()
    }
    rows = [
        [f"`{field.alias or name}`", accepted(field), default(field), meanings[name]]
        for name, field in section.model_fields.items()
        if name != "kind" and not any(name in base.model_fields for base in bases)
    ]
    summary = inspect.cleandoc(section.__doc__ or "").split("\n\n")[0]
    also = f" It also takes the keys of {' and '.join(map(link, bases))}." if bases else ""
    lines = [["key", "value", "default", "meaning"], ["---"] * 4, *rows]
    body = "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)
    return f"### {TITLES[section]}\n\n{summary}{also}\n" + (f"\n{body}\n" if rows else "")


def refreshed(page: str) -> str:
    """The page with current tables below its marker."""
    head = page[: page.index(MARKER)]
    return "\n".join([f"{head}{MARKER}\n", "## Keys\n", *map(table, TITLES)])


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")

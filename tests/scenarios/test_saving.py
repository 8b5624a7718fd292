import shutil
from pathlib import Path

import pytest
import yaml

from olfc.loading import dump, load, shipped, store
from olfc_core.errors import RunError
from olfc_core.scenario.routes import routes


def plug_in(file):
    return {"kind": "python", "file": file, "class": "Mine"}


@pytest.mark.parametrize("name", shipped())
def test_a_shipped_scenario_loads_back_from_its_dump(save, name):
    assert load(save(dump(load(name)))) == load(name)


def test_a_dump_spells_out_the_defaults_for_any_yaml_reader(save, ring):
    keys = yaml.safe_load(dump(load(save(ring.replace("south", "NO")), ["settling_band=1e-5"], seed=7)))
    assert (keys["seed"], keys["settling_band"], keys["clock"]) == (7, 1e-5, {"step": 0.01})
    assert keys["areas"]["NO"]["controller"] == {"kind": "consensus", "time_constant": 0.2}
    assert keys["areas"]["coast"]["wind"] == {"kind": "constant", "speed": 12}


def test_a_dump_keeps_what_a_link_gives_apart_from_what_it_inherits(save, ring):
    links = """
    - {between: [north, south], delay: 0, timeout: null, outages: [{from: 1}]}
    - {sender: south, receiver: north, loss: {p: 0.1, r: 0.2}}
    - {between: [south, coast]}
    """
    scenario = load(save(f"{ring}communication:\n  delay: 2\n  timeout: 3\n  links:{links}"))
    again = routes(load(save(dump(scenario))))
    assert again == routes(scenario)
    assert [(r.channel.delay, r.channel.timeout) for r in again] == [(0, None), (0, None), (2, 3), (2, 3)]


def test_a_stored_folder_can_move_and_outlive_its_sources(save, ring):
    contents = {"a/mine.py": "1", "b/mine.py": "2", "c/MINE.py": "3", "d/2": "4", "e/wind.csv": "5"}
    for name, text in contents.items():
        save(text, f"sources/{name}")
    overrides = {
        "areas.north.controller": plug_in("sources/a/mine.py"),
        "areas.south.controller": plug_in("sources/b/mine.py"),
        "areas.coast.controller": plug_in("sources/c/MINE.py"),
        "areas.*.load": {"file": "sources/d/2"},
        "areas.coast.wind": {"kind": "series", "file": "sources/e/wind.csv"},
        "communication": {"trace": "sources/e/wind.csv", "replay": "earlier"},
    }
    store(load(save(ring), overrides), Path("run"))
    shutil.rmtree("sources")
    moved = Path("run").rename("moved")
    store(load(moved), moved)  # onto itself, which must lose nothing

    scenario = load(moved / "scenario.yaml")
    blocks = [area.controller for area in scenario.areas.values()]
    blocks += [scenario.areas["south"].load, scenario.areas["coast"].wind]
    assert [Path(block.file).read_text() for block in blocks] == list(contents.values())
    assert [Path(block.file).name for block in blocks] == [Path(name).name for name in contents]
    copies = [str(path).lower() for path in (moved / "inputs").rglob("*") if path.is_file()]
    assert len(copies) == len(set(copies)) == 5
    assert scenario.communication.trace.file == scenario.areas["coast"].wind.file
    assert scenario.communication.replay == str(Path.cwd() / "earlier")


def test_a_folder_that_cannot_be_written_is_named(save):
    with pytest.raises(RunError, match="while storing the scenario in taken/run"):
        store(load(), Path(save("", "taken"), "run"))

"""A program that was written against a release still finds every name, argument and flag."""

import pytest

from support import user_programs

pytestmark = [pytest.mark.release, pytest.mark.xdist_group("release-interface")]

CASE = """
mpc.baseMVA = 100;
mpc.bus = [1 3 50 0 0 0 1 1 0 230 1 1.1 0.9; 2 2 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 50 0 0 0 1 100 1 200 0; 2 50 0 0 0 1 100 1 200 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];
mpc.gencost = [2 0 0 3 0.1 5 0; 2 0 0 3 0.2 5 0];
"""


def test_every_call_still_fits(release):
    released, today = release.call(user_programs.signatures), user_programs.signatures()
    assert {"run", "Result", "Result.table", "Watcher.progress"} <= released.keys()
    for name, parameters in released.items():
        positional = [parameter for parameter in parameters if "POSITIONAL" in parameter[1]]
        assert today[name][: len(positional)] == positional, name
        assert [parameter for parameter in parameters if parameter not in today[name]] == [], name
        added = [parameter for parameter in today[name] if parameter not in parameters]
        assert all(default is not None for _, _, default in added), f"{name} has a new required parameter"


def test_every_public_attribute_is_still_there(release, tmp_path):
    (case := tmp_path / "two.m").write_text(CASE)
    released, today = release.call(user_programs.attributes, case), user_programs.attributes(case)
    assert "delay_margin" in released["margin"]
    assert {
        (owner, name) for owner in released for name in released[owner] if name not in today[owner]
    } == set()


def test_every_flag_takes_what_it_took(release):
    released, today = release.call(user_programs.flags), user_programs.flags()
    assert "run --no-figure" in released
    assert [
        flag for flag, facts in released.items() if not facts.items() <= today.get(flag, {}).items()
    ] == []
    commands = {flag.split()[0] for flag in released}
    added = [flag for flag in today.keys() - released.keys() if flag.split()[0] in commands]
    assert [flag for flag in added if today[flag]["required"] == "True"] == []

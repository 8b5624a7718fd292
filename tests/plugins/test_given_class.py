"""A class that is given in the place of a file either runs as it is, or is refused."""

import importlib
import os
import sys
from pathlib import Path

import pytest

import olfc

SOURCE = """
import dataclasses, enum, functools, math

def scaled(factor):
    def decorate(method):
        @functools.wraps(method)
        def call(self): return factor * method(self)
        return call
    return decorate

def plain(method):
    return lambda self: method(self)

def helper(x): return x / 4

class Slow:
    rate = 1
class Fast:
    rate = 2

@dataclasses.dataclass
class Gains:
    gain: float
    shape: object = dataclasses.field(default_factory=lambda: [1 < math.pi])

class Mine(Slow):
    curves, gains = (math.sin,), Gains(7)

    class Mode(enum.Enum):
        UP = 11
        def sign(self): return -self.value

    def __init__(self, area, curve=math.tan):
        self.power = area.start_power

    @property
    def offset(self): return self.rate ** 2
    @classmethod
    def bias(cls): return cls.rate % 3
    @scaled(5)
    def five(self): return self.rate // 3
    @plain
    def hidden(self): return self.rate & 1
    @functools.cached_property
    def kept(self): return self.rate | 1

    def step(self, now, neighbours):
        total = sum(other.value * 2 for other in neighbours)
        if now.time:
            total = helper(total)
            total = abs(total)
        return self.power + 0.25
"""
EDITS = {
    "an operator": ("power + 0.25", "power - 0.25"),
    "the order of arguments": ("now, neighbours", "neighbours, now"),
    "an indentation": ("    total = abs", "total = abs"),
    "a generator": ("value * 2", "value / 2"),
    "a helper": ("x / 4", "x * 4"),
    "a property": ("** 2", "* 2"),
    "a cached property": ("| 1", "^ 1"),
    "a class method": ("% 3", "* 3"),
    "a decorated method": ("// 3", "/ 3"),
    "a method that its decorator hides": ("& 1", "+ 1"),
    "a decorator's argument": ("scaled(5)", "scaled(6)"),
    "a decorator that is gone": ("@scaled(5)", ""),
    "a base": ("Mine(Slow)", "Mine(Fast)"),
    "a function in an attribute": ("math.sin", "math.cos"),
    "a function as a default": ("math.tan", "math.tanh"),
    "an instance": ("Gains(7)", "Gains(8)"),
    "a field's factory": ("1 < math", "1 > math"),
    "an inner class": ("-self.value", "+self.value"),
    "a member of an enumeration": ("UP = 11", "UP = 12"),
}


@pytest.fixture
def module(tmp_path, monkeypatch):
    (tmp_path / "given.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield importlib.import_module("given")
    del sys.modules["given"]


def edit(module, old, new):
    assert SOURCE.count(old) == 1
    Path(module.__file__).write_text(SOURCE.replace(old, new))
    os.utime(module.__file__, (1, 1))  # an edit may come within the resolution of the disk's clock


def stored(cls):
    return Path(
        olfc.load("two-area", {"areas.area1.controller": cls}).areas["area1"].controller.file
    ).read_text()


@pytest.mark.parametrize("change", EDITS.values(), ids=EDITS)
def test_a_class_whose_file_has_been_edited_is_refused(module, change):
    edit(module, *change)
    with pytest.raises(olfc.InputError, match=r"given.py has been edited since|is no longer what its source"):
        stored(module.Mine)


def test_a_new_comment_changes_nothing(module):
    edit(module, "        if now.time:", "        # Not at the start.\n        if now.time:")
    result = olfc.run("two-area", {"duration": 0.1, "areas.area1.controller": module.Mine}, engine="inline")
    assert result.table("delta").area1.iloc[-1] == 1.25


def test_each_version_of_a_reloaded_module_gives_its_own_class(module):
    assert "power + 0.25" in stored(module.Mine)
    edit(module, *EDITS["an operator"])
    assert "power + 0.25" in stored(module.Mine)  # Python has kept its lines
    assert "power - 0.25" in stored(importlib.reload(module).Mine)


def test_a_method_that_was_replaced_is_refused(module):
    module.Mine.bias = classmethod(lambda cls: cls.rate * 3)
    with pytest.raises(olfc.InputError, match=r"Mine.bias is no longer"):
        stored(module.Mine)


def test_a_class_within_a_function_is_taken_with_its_variables():
    offset = 0.5

    def shifted(power):
        return power + offset

    class Local:
        def __init__(self, area):
            self.power = area.start_power

        def step(self, now, neighbours):
            return max(shifted(power) + offset for power in [self.power])

    result = olfc.run("two-area", {"duration": 0.1, "areas.area1.controller": Local}, engine="inline")
    assert result.table("delta").area1.iloc[-1] == 2

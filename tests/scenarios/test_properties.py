"""Whatever the input, the outcome is a scenario or our own error. What loads can be saved and loaded back."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from olfc.loading import dump, load
from olfc.loading.document import parse
from olfc_core.errors import InputError
from olfc_core.scenario.routes import routes
from support.data import ROOT

TEXT = (ROOT / "configs" / "delayed.yaml").read_text()
PIECES = [*"\n\t :,-?#&*!|>'\"%@`[]{}\\~\xa0\x85é", "<<: ", "&a ", "*a", "!!int ", "---\n", "1e999", "null"]
WORDS = ["kind", "file", "class", "parameters", "between", "area", "area1", "trace", "loss", "p", "from", "0"]
WORDS += ["python", "series", "agc", "wind_farm", "trip", "<<", "*", "1e3", "no", "2 ms", "5 %", "", "~"]

texts = st.sampled_from(WORDS) | st.text(st.characters(), max_size=6)


def trees(leaves, texts):
    return st.recursive(
        st.none() | st.booleans() | st.integers() | leaves | texts,
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
        max_leaves=5,
    )


def dotted_keys(node, key=""):
    if isinstance(node, dict | list):
        for name in node if isinstance(node, dict) else range(len(node)):
            yield f"{key}{name}"
            yield from dotted_keys(node[name], f"{key}{name}.")


existing = st.sampled_from(list(dotted_keys(load("delayed").model_dump(mode="json"))))
keys = existing | st.tuples(existing, texts).map(".".join) | texts
values = trees(st.floats() | st.binary(max_size=2), texts)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "study.yaml"


def loads_back_or_is_refused(file, source, overrides, places):
    try:
        scenario = load(source, overrides)
    except InputError as error:
        message = str(error)
    else:
        file.write_text(dump(scenario), encoding="utf-8")
        again = load(file)
        assert (again, routes(again)) == (scenario, routes(scenario))
        return
    assert message.startswith(places)
    assert message.isprintable()


@settings(max_examples=100)
@given(st.binary(max_size=30) | st.lists(st.sampled_from(PIECES + WORDS)).map("".join).map(str.encode))
def test_any_bytes_are_refused_in_our_own_words(file, data):
    file.write_bytes(data)
    loads_back_or_is_refused(file, file, None, str(file))


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, len(TEXT)), st.integers(0, 9), st.sampled_from(PIECES)), max_size=3))
def test_a_damaged_file_loads_or_is_refused_at_a_line(file, edits):
    text = TEXT
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    file.write_text(text, encoding="utf-8")
    loads_back_or_is_refused(file, file, None, tuple(f"{file}:{digit}" for digit in range(1, 10)))


@settings(max_examples=250)
@given(st.dictionaries(keys, values, min_size=1, max_size=2), st.booleans(), st.booleans())
def test_any_override_applies_or_is_refused(file, overrides, typed, loaded):
    if typed:
        overrides = [f"{key}={json.dumps(value, default=repr)}" for key, value in overrides.items()]
    source = load("delayed") if loaded else "delayed"
    loads_back_or_is_refused(file, source, overrides, ("--set ", "override ", str(ROOT / "configs")))


@settings(max_examples=100)
@given(trees(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(WORDS) | st.text()), st.text())
def test_a_dump_gives_back_any_parameters_and_title_exactly(value, title):
    plug_in = {"kind": "python", "file": "a.py", "class": "A", "parameters": {"x": value}}
    keys = parse(dump(load({"name": title[:200], "areas": {"a": {"inertia": 1, "controller": plug_in}}})))
    assert keys["name"] == title[:200]
    assert repr(keys["areas"]["a"]["controller"]["parameters"]["x"]) == repr(value)

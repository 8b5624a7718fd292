import unicodedata
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from olfc.loading import load
from olfc_core.errors import InputError


@pytest.mark.parametrize(
    "name",
    ["Île-de-France", "St. John's (2)", "華東", "दिल्ली", "NO", "true", "1", "007", "1.10", "1e3", "0x1F"],
)
def test_a_name_stays_as_it_was_typed(save, ring, name):
    scenario = load(save(ring.replace("south", name) + f"events:\n- at: 1\n  area: {name}\n  load: 1"))
    assert list(scenario.areas)[1] == scenario.lines[0].between[1] == scenario.events[0].area == name


def test_an_accent_matches_however_it_is_encoded(save, refusal, ring):
    text = ring.replace("south:", "Zu\u0308rich:").replace("south", "Z\xfcrich")
    assert "Z\xfcrich" in load(save(text)).areas
    assert refusal(text, "areas.Z\xfcrich.inertia=0").startswith("--set")
    assert refusal(text + "events: [{at: 1, area: Z\xfcrich, gust: 1}]").startswith("study.yaml:17: ")


@pytest.mark.parametrize(
    "name",
    ["..", "../up", "/root", "a\\b", "C:", "=1+1", "+a", "-a", "@a", "${A}", "a,b", "a.", " a", "NUL", ""],
)
def test_a_name_that_is_unsafe_in_a_path_a_cell_or_a_compose_file_is_refused(refusal, name):
    message = refusal(f"areas:\n  '{name}': {{inertia: 1}}")
    assert message.startswith("study.yaml:2: ")
    assert "cannot name an area" in message


def test_a_name_may_have_64_characters(save, refusal):
    assert len(*load(save(f"areas: {{{'a' * 64}: {{inertia: 1}}}}")).areas) == 64
    assert "at most 64 characters" in refusal(f"areas: {{{'a' * 65}: {{inertia: 1}}}}")


@pytest.mark.parametrize(
    ("a", "b"), [("east", "East"), ("\xe9", "e\u0301"), ("Maße", "MASSE"), ("ﬁn", "fin")]
)
def test_names_that_could_share_a_folder_are_refused(refusal, a, b):
    message = refusal(f"areas:\n  {a}: {{inertia: 1}}\n  {b}: {{inertia: 1}}")
    assert message.startswith("study.yaml:3: ")
    assert "could share a folder" in message


@settings(max_examples=300)
@given(st.text(st.characters() | st.sampled_from("ab1 ./\\-+=@$'\n\u0301"), max_size=4))
def test_any_accepted_name_is_one_harmless_folder_and_cell(text):
    try:
        (name,) = load({"areas": {text: {"inertia": 1}}}).areas
    except InputError:
        return
    assert name == unicodedata.normalize("NFC", text)
    assert PurePosixPath(name).parts == PureWindowsPath(name).parts == (name,)
    assert name[0] not in "=+-@. "
    assert not set(name) & set('$"<>:,;*?|\n\t')

import gzip
import os
from pathlib import Path

import pytest

from olfc.readers.text import read_measurements, read_text
from olfc_core import limits
from olfc_core.errors import InputError

TEXT = "Zürich – 5 €\n1,2\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_known_with_or_without_a_mark(saved, encoding, mark):
    assert read_text(saved((mark + TEXT).encode(encoding)), limit=1000) == TEXT


def test_what_is_not_unicode_is_western_windows(saved):
    assert read_text(saved(TEXT.encode("cp1252") + b"\x81"), limit=1000) == TEXT + "\x81"


def test_a_stray_windows_byte_leaves_the_utf8_around_it_alone(saved):
    assert read_text(saved("Zürich caf".encode() + b"\xe9"), limit=1000) == "Zürich café"


def test_another_code_page_can_be_named(saved):
    assert read_text(saved("Ветер".encode("cp1251")), limit=1000, encoding="cp1251") == "Ветер"


def test_all_line_ends_become_one_and_padding_goes(saved):
    assert read_text(saved(b"a\r\nb\rc\nd\r\r\n\x1a\0\0"), limit=1000) == "a\nb\nc\nd\n"


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        (b"a\n\x01\x00\x02b", None, "data.csv:2: this is binary"),
        (b"PK\x03\x04rest", None, "spreadsheet"),
        (gzip.compress(b"1,2", mtime=0), None, "gzip"),
        (b"caf\xe9", "utf-8", "byte 3 is not valid utf-8"),
        (b"a", "klingon", "not a known encoding"),
        (b"a", "hex", "not a known encoding"),
    ],
)
def test_what_is_not_text_is_refused(saved, content, encoding, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(content), limit=1000, encoding=encoding)


def test_the_limit_is_exact(saved):
    assert read_text(saved("12345"), limit=5) == "12345"
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(saved("123456"), limit=5)


def test_measurements_have_limits_on_their_lines(saved):
    longest = "1" * limits.DATA_LINE_LENGTH
    assert read_measurements(saved(longest), None) == longest
    with pytest.raises(InputError, match=":2: this line is longer"):
        read_measurements(saved(f"a\n{longest}1"), None)
    with pytest.raises(InputError, match="more than the limit"):
        read_measurements(saved("\n" * (limits.DATA_FILE_LINES + 1)), None)


def test_a_path_that_is_no_file_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to(tmp_path / "loop")
    causes = {"pipe": "pipe or a device", "absent": "does not exist", "": "folder", "loop": "cannot be read"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name, limit=10)
    with pytest.raises(InputError, match="not a possible file name"):
        read_text(Path("a\0b"), limit=10)

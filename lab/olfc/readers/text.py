"""Reads a user's file as text, in any encoding. No other module decodes users' files."""

import codecs
import re
import stat
from pathlib import Path

from olfc_core import limits
from olfc_core.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SIGNATURES = {
    _XLSX: "a spreadsheet or a zip archive. Save it as CSV, or unpack it",
    _XLS: "an Excel or Word file. Save it as CSV or plain text",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
    b"%PDF-": "a PDF. Save its contents as plain text",
    b"{\\rtf": "rich text. Save it as plain text",
}
# These never occur in text. Bell, backspace, escape and Ctrl-C are allowed: saved terminal output has them.
_CONTROL = re.compile("[\x00-\x02\x04-\x06\x10-\x19]")
# Windows reads the five bytes that code page 1252 leaves undefined as Latin-1 does.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


class LineError(Exception):
    """One line of a text cannot be used. The caller adds the name of the file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line = line
        self.cause = cause


def read_text(path: Path, *, limit: int, encoding: str | None = None) -> str:
    """The text of a file of at most `limit` bytes, with "\\n" for every kind of line end.

    A byte-order mark decides the encoding, and otherwise `encoding` does. With neither, UTF-16 and UTF-32
    are known by their zero bytes, then UTF-8 is tried, and what is not UTF-8 is Windows code page 1252.
    """
    return _as_text(path, _read_bytes(path, limit), encoding)


def _as_text(path: Path, data: bytes, encoding: str | None) -> str:
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path} is not a text file: it is {kind}.")
    # DOS ends a file with Ctrl-Z, a logger that loses power leaves zeros, and joined files keep their marks.
    text = _decode(path, data, encoding).rstrip("\x00\x1a").replace("\ufeff", "")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{path}:{line}: this is binary data, not text. Remove it, or save as UTF-8 text.")
    return text


def read_measurements(path: Path, encoding: str | None, sheet: str | None = None) -> str:
    """The text of a record or a trace, or of a sheet of a workbook, within the limits on size and lines."""
    data = _read_bytes(path, limits.DATA_FILE_BYTES)
    if data.startswith((_XLSX, _XLS)):
        from olfc.readers.workbooks import sheet_as_text  # its libraries are slow to import

        text = sheet_as_text(path, data, sheet)
    elif sheet is not None:
        raise InputError(f"{path} is not an Excel workbook, so it has no sheets. Remove sheet.")
    else:
        text = _as_text(path, data, encoding)
    if text.count("\n") > limits.DATA_FILE_LINES:
        raise InputError(f"{path} has more than the limit of {limits.DATA_FILE_LINES} lines. Shorten it.")
    if long := re.search(rf"(?m)^.{{{limits.DATA_LINE_LENGTH}}}.", text):
        line = text.count("\n", 0, long.start()) + 1
        raise InputError(
            f"{path}:{line}: this line is longer than the limit of {limits.DATA_LINE_LENGTH} characters. "
            "Save one row of values on each line."
        )
    return text


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a pipe or a device, which may never end. Save its output to a file.")
        with path.open("rb") as file:
            # The size from `stat` can be outdated, so the read is bounded as well.
            data = file.read(limit) if status.st_size <= limit else b""
            if status.st_size > limit or file.read(1):
                raise InputError(f"{path} is larger than the limit of {limit / 2**20:g} MiB. Shorten it.")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name.") from None
    return data


def _decode(path: Path, data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return _as_windows(data)
        raise InputError(
            f"{path}: byte {error.start} is not valid {encoding}. The file is damaged, or in another "
            "encoding. Save it as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f'{path}: "{encoding}" is not a known encoding. Try utf-8 or cp1252.') from None


def _as_windows(data: bytes) -> str:
    """Decode as code page 1252, or as UTF-8 with a few bytes of it, as an old editor can leave a file."""
    mixed = data.decode("utf-8", "surrogateescape")
    stray = len(mixed) - len(data.decode("utf-8", "ignore"))
    valid = len(mixed) - len(mixed.encode("ascii", "ignore")) - stray
    if 4 * valid >= stray:
        return mixed.translate({0xDC00 + byte: _WINDOWS_1252[byte] for byte in range(128, 256)})
    return codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0]


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: digits and Latin letters leave zeros in fixed places."""
    head = data[:4096]
    zeros = tuple(2 * head[place::4].count(0) > len(head[place::4]) for place in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))

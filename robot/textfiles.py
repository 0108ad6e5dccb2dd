"""Reads text as people really save it: with a byte order mark, in UTF-16, with any line ends or case."""

import codecs
import io
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

from robot.errors import BadInput

MAX_TEXT_BYTES = 64 * 2**20
MAX_NESTING = 32  # of tables and lists in TOML and YAML

# The UTF-32 marks begin with the UTF-16 ones, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding of text that starts with these bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by a zero in every other byte.
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > 0.7 * len(odd) and 0 not in even:
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8-sig"


def text_stream(binary: io.BufferedReader) -> io.TextIOWrapper:
    """Decode a stream line by line. A damaged byte spoils its own line and no other."""
    return io.TextIOWrapper(binary, detect_encoding(binary.peek(200)), errors="replace")


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A whole text file, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise BadInput(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise BadInput(f"{str(path)!r} cannot be the name of a file.") from error
    if len(data) > max_bytes:
        raise BadInput(f"{path} is larger than the limit of {max_bytes:,} bytes.")
    try:
        text = data.decode(detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(f"Line {line} of {path} is not UTF-8 text; save the file as UTF-8.") from error
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path, max_bytes: int) -> dict[str, Any]:
    """With its keys in lower case."""
    import tomllib

    text = re.sub(r"(?m)^[^\"'\n]+", lambda bare: bare[0].replace("\u00a0", " "), read_text(path, max_bytes))
    too_deep = BadInput(f"{path} nests deeper than the limit of {MAX_NESTING}.")
    if re.search(rf"(?:\.[^.\n=,#]++){{{MAX_NESTING}}}", text):  # the parser's time grows with the square
        raise too_deep
    try:
        return lower_keys(tomllib.loads(text.rstrip("\x1a")), path)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise BadInput(f"{path} is not valid TOML: {str(error)[:200]}.") from error


def lower_keys(values: dict[Any, Any], path: Path) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in values.items():
        if (name := str(key).lower()) in lowered:
            raise BadInput(f"{path} has {name[:60]!r} twice, in different letter case; remove one.")
        lowered[name] = lower_keys(value, path) if isinstance(value, dict) else value
    return lowered


def in_any_case(path: Path) -> Path:
    """Files from Windows and macOS may spell a name in other case, or with its accents coded apart."""
    with suppress(OSError, ValueError, RecursionError):
        if not path.exists() and path.parent != path:
            names = in_any_case(path.parent).iterdir()
            return min((other for other in names if _folded(other.name) == _folded(path.name)), default=path)
    return path


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).lower()

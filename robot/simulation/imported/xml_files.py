"""Reads XML as leniently as Gazebo and MuJoCo do, but with no entities and no endless nesting."""

import io
import re
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from robot.errors import BadInput
from robot.geometry import Array
from robot.textfiles import detect_encoding

MAX_DEPTH, MAX_ELEMENTS = 100, 500_000
# Their parsers allow "--" in a comment, and a declaration that does not come first.
_IGNORED = re.compile(r"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)", re.DOTALL)
_PREFIX = re.compile(r"(</?\w+|\s\w+(?=:\w+=)):(?=\w)")  # they also allow prefixes that nothing declares
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding *= *["']([\w-]+)""")
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def parse_xml(data: bytes, path: Path) -> Element:
    text = _IGNORED.sub(lambda ignored: "\n" * ignored[0].count("\n"), _decoded(data))
    if "<!ENTITY" in text:
        raise BadInput(f"{path} defines XML entities, which Errand does not expand.")
    if text.count("<") > 2 * MAX_ELEMENTS:
        raise BadInput(f"{path} has more than the limit of {MAX_ELEMENTS:,} elements.")
    try:
        try:
            return _parse(text, path)
        except ElementTree.ParseError as error:
            if "unbound prefix" not in str(error):
                raise
            return _parse(_PREFIX.sub(r"\1_", text), path)
    except ElementTree.ParseError as error:
        raise BadInput(f"{path} is not valid XML: {error}.") from error


def _decoded(data: bytes) -> str:
    """Editors save as UTF-8 and leave the declaration, so it counts only for what is not UTF-8."""
    encoding, declared = detect_encoding(data), _DECLARED.search(data[:200])
    for attempt in (encoding, *([declared[1].decode()] if declared else [])):
        with suppress(UnicodeError, LookupError):
            return data.decode(attempt)
    if encoding != "utf-8-sig":
        return data.decode(encoding, "replace")
    # Older exporters write their machine's code page, and a stray byte must not spoil the other names.
    return data.decode(encoding, "surrogateescape").translate(_STRAY)


def _parse(text: str, path: Path) -> Element:
    depth = 0
    for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):  # noqa: B007
        depth += 1 if event == "start" else -1
        if depth > MAX_DEPTH:
            raise BadInput(f"{path} nests deeper than the limit of {MAX_DEPTH} elements.")
    return element  # the root ends last


def text_of(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def is_true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("1", "true")


def numbers(element: Element, path: str, *default: float) -> Array:
    """As many numbers as `default` has, which also fills in for those left out."""
    text = text_of(element, path)
    try:
        values = [float(word) for word in text.split()[: len(default)]]
    except ValueError:
        values = [np.nan]
    if not (np.abs(values) < 1e9).all():
        tag = element.tag if path == "." else path
        raise BadInput(f"<{tag}> should hold numbers, not {' '.join(text.split())[:60]!r}.")
    return np.array([*values, *default[len(values) :]], float)

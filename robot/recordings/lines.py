"""Streams the rows of a text log, plain or compressed, however it was saved."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from robot.errors import BadInput
from robot.textfiles import text_stream

MAX_LINE_CHARACTERS = 1_000_000
MAX_IDLE_LINES = 100_000  # blank lines and comments in a row; a small archive can hold billions

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DECIMAL_COMMA = re.compile(r"(?<!\S)([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)(?!\S)")


class Lines:
    """Yields (line number, text) for each line that is neither blank nor a comment."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.progress = 0.0
        self.broken_after: int | None = None  # the last good line of a damaged archive
        self.unterminated: int | None = None  # a last line with no line end, which may have been cut

    def __iter__(self) -> Iterator[tuple[int, str]]:
        try:
            file = self.path.open("rb")
        except OSError as error:
            raise BadInput(f"Cannot read {self.path}: {error.strerror}.") from error
        number = last = 0
        with file:
            size = max(self.path.stat().st_size, 1)
            try:
                with text_stream(_decompressed(file)) as text:
                    while line := text.readline(MAX_LINE_CHARACTERS):
                        number += 1
                        if len(line) == MAX_LINE_CHARACTERS:
                            raise BadInput(
                                f"Line {number} of {self.path} is longer than the limit of "
                                f"{MAX_LINE_CHARACTERS:,} characters."
                            )
                        if not line.endswith("\n"):
                            self.unterminated = number
                        self.progress = file.tell() / size
                        line = line.strip().strip("\ufeff\x1a\x00")
                        if line and not line.startswith("#"):
                            last = number
                            yield number, line
                        elif number - last > MAX_IDLE_LINES:
                            raise BadInput(
                                f"{self.path} has more than the limit of {MAX_IDLE_LINES:,} "
                                "blank or comment lines in a row."
                            )
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                self.broken_after = number


def fields(line: str) -> list[str]:
    """Split at blanks, commas or semicolons. A comma inside a number between blanks is a decimal comma."""
    if "," not in line and ";" not in line:
        return line.split()
    line = line.replace(";", " ")
    if len(line.split()) > 1:
        line = _DECIMAL_COMMA.sub(r"\1.\2", line)
    return line.replace(",", " ").split()


def _decompressed(file: io.BufferedReader) -> io.BufferedReader:
    head = file.peek(6)
    for magic, opener in _DECOMPRESSORS.items():
        if head.startswith(magic):
            stream: io.BufferedReader = opener(file)
            return stream
    return file

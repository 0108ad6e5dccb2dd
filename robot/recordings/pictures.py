"""Reads image files. A picture that is damaged raises `DamagedPicture`, so that a reader can skip it."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image

from robot.errors import BadInput
from robot.geometry import Array

MAX_PIXELS = 64_000_000
FORMATS = ("PNG", "JPEG", "PPM", "BMP", "TIFF", "WEBP", "GIF", "TGA")  # some others start outside programs


class DamagedPicture(BadInput):
    """Missing, cut short, or no picture at all."""


@contextmanager
def opened(source: Path | bytes) -> Iterator[Image.Image]:
    name = source if isinstance(source, Path) else "A picture"
    too_large = BadInput(f"{name} has more than the limit of {MAX_PIXELS:,} pixels.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(source if isinstance(source, Path) else io.BytesIO(source), formats=FORMATS)
        with image:
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            image.load()
            yield image
    except Image.DecompressionBombError as error:
        raise too_large from error
    except (OSError, SyntaxError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or not a picture"
        raise DamagedPicture(f"Cannot read {name}: {cause}.") from error


def read_colour(source: Path | bytes) -> Array:
    """(height, width, 3) RGB bytes."""
    with opened(source) as image:
        return as_colour(np.array(image if image.mode.startswith("I") else image.convert("RGB")))


def as_colour(pixels: Array) -> Array:
    """RGB bytes from grey or RGB of any depth."""
    if pixels.dtype != np.uint8:
        # Cameras put 10, 12 or 16 bits in a 16-bit word.
        pixels = (pixels >> max(int(pixels.max()).bit_length() - 8, 0)).astype(np.uint8)
    return np.ascontiguousarray(np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels)


def read_depth(source: Path | bytes) -> Array:
    """The stored values, in whatever unit the file has."""
    with opened(source) as image:
        if not image.mode.startswith(("I", "F")):
            name = source if isinstance(source, Path) else "The depth picture"
            raise DamagedPicture(f"{name} has 8 bits a channel, and depth needs 16-bit grey.")
        return np.array(image)


def in_metres(values: Array, units_a_metre: float) -> Array:
    """Depth as a Frame holds it: float32, with 0 for no reading."""
    depth = values.astype(np.float32) / np.float32(units_a_metre)
    depth[~np.isfinite(depth) | (depth < 0)] = 0
    if values.dtype.kind in "iu":
        depth[values == 65535] = 0  # a saturated reading
    return depth

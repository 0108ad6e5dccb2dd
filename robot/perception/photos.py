"""Reads a photo as people send it: from a phone, on its side, huge, or with transparency."""

import io
import warnings

import numpy as np
from PIL import Image, ImageOps

from robot.errors import BadInput
from robot.geometry import Array

MAX_BYTES = 50 * 2**20
MAX_PIXELS = 64_000_000
MAX_JPEG_PIXELS = 170_000_000  # a JPEG is decoded at an eighth of its size, so it may be larger
LONGEST_SIDE = 800
SHORTEST_SIDE = 24
FORMATS = ("JPEG", "PNG", "WEBP", "HEIF", "AVIF", "GIF", "BMP", "TIFF")


def read_photo(data: bytes) -> Array:
    """Upright RGB pixels, at most `LONGEST_SIDE` across."""
    import pi_heif

    if len(data) > MAX_BYTES:
        raise BadInput(f"That photo is larger than the limit of {MAX_BYTES // 2**20} MB; send a smaller one.")
    pi_heif.register_heif_opener()
    too_large = BadInput(f"That photo has more than {MAX_PIXELS // 10**6} megapixels; send a smaller one.")
    try:
        with warnings.catch_warnings(action="ignore"):
            Image.init()
            photo = Image.open(io.BytesIO(data), formats=[name for name in FORMATS if name in Image.OPEN])
            if photo.width * photo.height > (
                MAX_JPEG_PIXELS if photo.format in ("JPEG", "MPO") else MAX_PIXELS
            ):
                raise too_large
            photo.draft(None, (LONGEST_SIDE, LONGEST_SIDE))
            upright = _in_colour(ImageOps.exif_transpose(photo))
    except Image.DecompressionBombError as error:
        raise too_large from error
    except Image.UnidentifiedImageError as error:
        raise BadInput("That file is not a photo that I can read; send a JPEG, PNG, WebP or HEIC.") from error
    except (OSError, ValueError, SyntaxError, EOFError, RuntimeError) as error:
        raise BadInput("That photo is damaged or was cut short; send it again.") from error
    upright.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    if min(upright.size) < SHORTEST_SIDE:
        raise BadInput("That photo is too small or too narrow to show anything.")
    return np.array(upright)


def _in_colour(photo: Image.Image) -> Image.Image:
    if photo.mode.startswith("I"):
        photo = Image.fromarray((np.asarray(photo) >> 8).astype(np.uint8))
    if not photo.has_transparency_data:
        return photo.convert("RGB")
    photo = photo.convert("RGBA")
    return Image.alpha_composite(Image.new("RGBA", photo.size, "white"), photo).convert("RGB")

import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from robot.errors import BadInput
from robot.perception.cutouts import subject_of
from robot.perception.photos import read_photo

UPRIGHT = np.full((120, 160, 3), 230, np.uint8)
UPRIGHT[:40, :40] = (200, 0, 0)


def saved(image, kind="JPEG", **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


def is_upright(pixels):
    return pixels.shape == UPRIGHT.shape and np.abs(pixels.astype(int) - UPRIGHT).mean() < 5


@pytest.mark.parametrize(("orientation", "turn"), [(1, 0), (3, 180), (6, 90), (8, 270)])
def test_a_phone_photo_is_turned_upright(orientation, turn):
    exif = Image.Exif()
    exif[0x0112] = orientation
    assert is_upright(read_photo(saved(Image.fromarray(UPRIGHT).rotate(turn, expand=True), exif=exif)))


@pytest.mark.parametrize(
    ("mode", "kind"), [("CMYK", "JPEG"), ("P", "GIF"), ("RGBA", "PNG"), ("RGB", "WEBP"), ("RGB", "TIFF")]
)
def test_every_usual_format_reads_alike(mode, kind):
    image = Image.fromarray(UPRIGHT)
    assert is_upright(read_photo(saved(image.quantize() if mode == "P" else image.convert(mode), kind)))


def test_transparency_is_white_and_sixteen_bits_are_scaled():
    assert (read_photo(saved(Image.new("RGBA", (50, 50)), "PNG")) == 255).all()
    assert (read_photo(saved(Image.fromarray(np.full((50, 50), 0x8000, np.uint16)), "PNG")) == 128).all()


def test_a_large_photo_is_made_small():
    assert read_photo(saved(Image.new("L", (8000, 6000)))).shape == (600, 800, 3)


def claiming(side):
    png = bytearray(saved(Image.new("RGB", (8, 8)), "PNG"))
    png[16:24] = struct.pack(">II", side, side)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    return bytes(png)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a photo"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 99 99\n", "not a photo"),
        (saved(Image.effect_noise((200, 200), 50))[:3000], "cut short"),
        (claiming(10_000), "megapixels"),
        (claiming(100_000), "megapixels"),
        (saved(Image.new("RGB", (5000, 20))), "too narrow"),
        (bytes(51 * 2**20), "50 MB"),
    ],
    ids=range(7),
)
def test_a_bad_photo_is_named(data, cause):
    with pytest.raises(BadInput, match=cause):
        read_photo(data)


def test_a_photo_of_nothing_has_no_subject():
    random = np.random.default_rng(0)
    rows, columns = np.mgrid[-1:1:240j, -1:1:320j]
    lit_wall = (220 - 70 * (rows**2 + columns**2))[..., None] + random.normal(0, 4, (240, 320, 3))
    for photo in (np.zeros((240, 320, 3)), lit_wall, random.integers(0, 256, (240, 320, 3))):
        assert subject_of(photo.astype(np.uint8)) is None
    lit_wall[80:160, 130:190] = (20, 90, 200)
    subject = subject_of(lit_wall.astype(np.uint8))
    assert (subject[subject[..., 3] > 0, :3] == (20, 90, 200)).all(axis=1).mean() > 0.95

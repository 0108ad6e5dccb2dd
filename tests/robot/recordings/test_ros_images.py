import struct
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from robot.recordings.pictures import DamagedPicture
from robot.recordings.ros.images import decode_colour, decode_depth, holds_depth


def image(pixels, encoding, padding=0, big=False):
    rows = [row.tobytes() + b"\xff" * padding for row in pixels]
    size = {"height": len(pixels), "width": pixels.shape[1], "step": len(rows[0])}
    return SimpleNamespace(encoding=encoding, is_bigendian=big, data=b"".join(rows), **size)


def compressed(form, body, scale=0.0, offset=0.0):
    return SimpleNamespace(format=form, data=struct.pack("<iff", 0, scale, offset) + bytes(body))


def test_padded_big_endian_millimetres():
    message = image(np.array([[1500, 0], [258, 65535]], ">u2"), "16UC1", padding=3, big=True)
    assert np.allclose(decode_depth(message), [[1.5, 0], [0.258, 0]])


def test_floats_are_metres_and_no_reading_is_zero():
    assert decode_depth(image(np.array([[2.5, np.nan, np.inf, -np.inf]], "<f4"), "32FC1")).tolist() == [
        [2.5, 0, 0, 0]
    ]


def test_compressed_floats_hold_inverse_depth():
    png = cv2.imencode(".png", np.array([[4041, 0]], np.uint16))[1]
    assert np.allclose(decode_depth(compressed("32FC1; compressedDepth", png, 10100, -1009)), [[2, 0]])


def test_rvl():
    # One zero, two readings: +1000 (zigzag 2000, or 0o3720) and -1; then one zero and no readings.
    nibbles = "12" + "8af3" + "1" + "10" + "0" * 7
    words = struct.pack("<II", int(nibbles[:8], 16), int(nibbles[8:], 16))
    message = compressed("16UC1; compressedDepth rvl", struct.pack("<II", 2, 2) + words)
    assert np.allclose(decode_depth(message), [[0, 1], [0.999, 0]])
    with pytest.raises(DamagedPicture):
        decode_depth(compressed(message.format, struct.pack("<II", 20, 20) + words))


@pytest.mark.parametrize(
    ("encoding", "tile"),
    [
        ("rgb8", [[[200, 0, 0]]]),
        ("bgr8", [[[0, 0, 200]]]),
        ("bgra8", [[[0, 0, 200, 255]]]),
        ("bayer_rggb8", [[200, 0], [0, 0]]),
        ("bayer_grbg8", [[0, 200], [0, 0]]),
        ("bayer_gbrg8", [[0, 0], [200, 0]]),
    ],
)
def test_red_stays_red(encoding, tile):
    tile = np.array(tile, np.uint8)
    assert decode_colour(image(np.tile(tile, (8, 8, 1)[: tile.ndim]), encoding))[4, 4].tolist() == [200, 0, 0]


def test_sixteen_bit_grey_is_depth_only_on_a_depth_topic():
    message = image(np.zeros((2, 2), "<u2"), "mono16")
    assert holds_depth(message, "/camera/depth/image")
    assert not holds_depth(message, "/camera/ir/image")


def test_a_short_or_strange_picture_is_named():
    message = image(np.zeros((4, 4, 3), np.uint8), "rgb8")
    message.data = message.data[:-1]
    with pytest.raises(DamagedPicture, match="fewer bytes"):
        decode_colour(message)
    with pytest.raises(DamagedPicture, match="nv99"):
        decode_colour(image(np.zeros((4, 4), np.uint8), "nv99"))

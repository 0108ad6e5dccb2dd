"""Stands in for the ArmPi Pro's motor board and stereo camera."""

import struct
import time

import numpy as np
import yaml

from robot.geometry import BODY_FROM_OPTICAL, Pose
from robot.mapping.uncertainty import from_vector
from tests.support.box_world import LENS
from tests.support.fake_webots import speckled

MOUNT, BASELINE = (0.1, 0.03, 0.3, -0.3), 0.06


class Board:
    def __init__(self, *, encoders=True):
        self.speeds, self.counts, self.encoders = [9] * 4, np.full(4, 2.0**31 - 100), encoders

    def write_i2c_block_data(self, address, register, data):
        assert address == 0x34 and register in (20, 51) and all(0 <= byte < 256 for byte in data)
        if register == 51:
            self.speeds = list(struct.unpack("4b", bytes(data)))

    def read_i2c_block_data(self, address, register, length):
        assert (address, register, length) == (0x34, 60, 16)
        if not self.encoders:
            raise OSError(121, "Remote I/O error")
        return list(struct.pack("<4I", *(round(count) % 2**32 for count in self.counts)))

    def roll(self, seconds, grip=1.0):
        self.counts += np.array(self.speeds) * 100 * seconds * grip


class Capture:
    def __init__(self):
        left = from_vector(np.array([0, -MOUNT[3], 0, 0, 0, 0])) @ BODY_FROM_OPTICAL
        left[:3, 3] = MOUNT[:3]
        pair = [speckled(LENS, left @ Pose(offset).matrix()) for offset in (0, BASELINE)]
        self.both = np.dstack([np.hstack(pair)] * 3)

    def grab(self):
        time.sleep(1 / 30)
        return True

    def retrieve(self):
        return True, self.both


def write_calibration(path, offset=0.0):
    matrix = np.array([[LENS.fx, 0, LENS.cx], [0, LENS.fy, LENS.cy], [0, 0, 1]])
    matrices = {
        "camera_matrix": matrix,
        "distortion_coefficients": np.zeros(5),
        "rectification_matrix": np.eye(3),
        "projection_matrix": np.column_stack([matrix, [-LENS.fx * offset, 0, 0]]),
    }
    fields = {name: {"data": values.ravel().tolist()} for name, values in matrices.items()}
    path.write_text(yaml.safe_dump({"image_width": LENS.width, "image_height": LENS.height, **fields}))
    return path

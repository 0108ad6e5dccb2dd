"""Publishes Frames as a ROS camera would: compressed pictures, and a camera_info beside each."""

import array
from typing import Any

import cv2
import numpy as np

from robot.drivers.ros2.messages import set_time, stamped
from robot.drivers.ros2.session import Session
from robot.geometry import Array
from robot.recordings.ros.images import DEPTH_HEADER_BYTES, MILLIMETRES
from robot.sensors import Frame, Intrinsics

CAMERA, DEPTH_CAMERA = "camera_optical_frame", "depth_optical_frame"
_PICTURE, _INFO = "sensor_msgs/msg/CompressedImage", "sensor_msgs/msg/CameraInfo"
_FARTHEST = 65.0  # metres that fit in 16 bits


class CameraPublisher:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.publishers: dict[str, Any] = {}
        self.messages: dict[str, Any] = {}

    def take(self, frame: Frame) -> None:
        lens = frame.intrinsics
        self._colour("camera/left" if frame.right else "camera/color", frame.colour, lens)
        if right := frame.right:
            self._colour("camera/right", right.colour, lens, right.disparity_offset, right.baseline)
        elif frame.depth is not None:
            name, lens = (
                (DEPTH_CAMERA, frame.depth_camera.intrinsics) if frame.depth_camera else (CAMERA, lens)
            )
            values = np.where(frame.depth < _FARTHEST, np.rint(frame.depth * MILLIMETRES), 0).astype(
                np.uint16
            )
            data = bytes(DEPTH_HEADER_BYTES) + cv2.imencode(".png", values)[1].tobytes()
            self._picture("camera/depth/image_rect/compressedDepth", name, "16UC1; compressedDepth png", data)
            self._info("camera/depth", name, lens)

    def publish(self, stamp: float) -> None:
        for topic, message in self.messages.items():
            if topic not in self.publishers:
                self.publishers[topic] = self._session.publisher(
                    _INFO if "info" in topic else _PICTURE, topic, depth=3
                )
            set_time(message.header.stamp, stamp)
            self.publishers[topic].publish(message)

    def _colour(
        self, space: str, picture: Array, lens: Intrinsics, shift: float = 0, baseline: float = 0
    ) -> None:
        data = cv2.imencode(".jpg", cv2.cvtColor(picture, cv2.COLOR_RGB2BGR))[1].tobytes()
        self._picture(f"{space}/image_rect/compressed", CAMERA, "rgb8; jpeg compressed bgr8", data)
        self._info(space, CAMERA, lens, shift, baseline)

    def _picture(self, topic: str, frame: str, form: str, data: bytes) -> None:
        self.messages[topic] = stamped(_PICTURE, 0, frame, format=form, data=array.array("B", data))

    def _info(self, space: str, frame: str, lens: Intrinsics, shift: float = 0, baseline: float = 0) -> None:
        matrix = np.array([[lens.fx, 0, lens.cx + shift], [0, lens.fy, lens.cy], [0, 0, 1]], float)
        projection = np.column_stack([matrix, [-lens.fx * baseline, 0, 0]])
        calibration = {"d": [0.0] * 5, "k": matrix.ravel(), "r": np.eye(3).ravel(), "p": projection.ravel()}
        self.messages[f"{space}/camera_info"] = stamped(
            _INFO, 0, frame, height=lens.height, width=lens.width, distortion_model="plumb_bob", **calibration
        )

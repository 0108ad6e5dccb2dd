"""Writes observations to an MCAP file as standard ROS 2 messages, which ROS's own tools can play."""

from typing import Any, BinaryIO

import cv2
import numpy as np
from mcap.writer import Writer

from robot.geometry import Array, invert
from robot.recordings.bags.decoding import TYPES, typestore
from robot.recordings.timeline import pose_sample
from robot.sensors import Frame, Intrinsics, Observation, Scan

CHUNK_BYTES = 2**19  # the most that a crash can lose
BASE, LASER = "base_link", "laser"
CAMERA, DEPTH_CAMERA = "camera_optical_frame", "depth_optical_frame"
# A transient-local topic, as tf listeners expect of /tf_static.
LATCHED = (
    "- {history: 1, depth: 1, reliability: 1, durability: 1, deadline: {sec: 0, nsec: 0}, lifespan: "
    "{sec: 0, nsec: 0}, liveliness: 1, liveliness_lease_duration: {sec: 0, nsec: 0}, "
    "avoid_ros_namespace_conventions: false}"
)


class BagWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._store = typestore("cdr")
        self._writer = Writer(file, chunk_size=CHUNK_BYTES)
        self._writer.start("ros2")
        self._channels: dict[str, int] = {}
        self._written: dict[str, float] = {}  # the last stamp of each sensor

    def write(self, observation: Observation) -> None:
        """What was written before, such as a scan that has not been renewed, is left out."""
        stamp, scan, frame = observation.stamp, observation.scan, observation.frame
        if observation.odometry and self._is_new("odometry", stamp):
            odom_from_base = observation.odometry.matrix()
            self._transform("/tf", stamp, "odom", BASE, odom_from_base)
            if observation.known_pose is not None:
                self._transform("/tf", stamp, "map", "odom", observation.known_pose @ invert(odom_from_base))
        if scan and self._is_new("scan", scan.stamp):
            self._scan(scan)
        if frame and self._is_new("frame", frame.stamp):
            self._frame(frame)

    def finish(self) -> None:
        self._writer.finish()

    def _is_new(self, sensor: str, stamp: float) -> bool:
        before, self._written[sensor] = self._written.get(sensor), stamp
        return before != stamp

    def _scan(self, scan: Scan) -> None:
        if "/scan" not in self._channels:
            self._transform("/tf_static", scan.stamp, BASE, LASER, scan.base_from_laser.matrix())
        angles = scan.angle_min, float(scan.angles[-1]), scan.angle_step
        readings = scan.range_min, scan.range_max, scan.ranges.astype(np.float32), np.zeros(0, np.float32)
        self._send(
            "/scan", "LaserScan", scan.stamp, self._header(scan.stamp, LASER), *angles, 0.0, 0.0, *readings
        )

    def _frame(self, frame: Frame) -> None:
        stamp, lens = frame.stamp, frame.intrinsics
        self._transform("/tf", stamp, BASE, CAMERA, frame.base_from_camera)
        stereo = frame.right if frame.depth is None else None
        self._colour("/camera/left" if stereo else "/camera/color", stamp, frame.colour, lens)
        if stereo:
            self._colour(
                "/camera/right", stamp, stereo.colour, lens, stereo.disparity_offset, stereo.baseline
            )
        elif frame.depth is not None:
            name = CAMERA
            if own := frame.depth_camera:
                name, lens = DEPTH_CAMERA, own.intrinsics
                if "/camera/depth/camera_info" not in self._channels:
                    self._transform("/tf_static", stamp, CAMERA, name, own.colour_from_depth)
            millimetres = np.where(frame.depth < 65, np.rint(frame.depth * 1000), 0).astype(np.uint16)
            data = np.concatenate([np.zeros(12, np.uint8), cv2.imencode(".png", millimetres)[1].ravel()])
            header, topic = self._header(stamp, name), "/camera/depth/image_rect/compressedDepth"
            self._send(topic, "CompressedImage", stamp, header, "16UC1; compressedDepth png", data)
            self._info("/camera/depth", stamp, name, lens)

    def _colour(
        self,
        space: str,
        stamp: float,
        picture: Array,
        lens: Intrinsics,
        shift: float = 0,
        baseline: float = 0,
    ) -> None:
        data = cv2.imencode(".jpg", cv2.cvtColor(picture, cv2.COLOR_RGB2BGR), (cv2.IMWRITE_JPEG_QUALITY, 95))[
            1
        ]
        fields = self._header(stamp, CAMERA), "rgb8; jpeg compressed bgr8", data.ravel()
        self._send(f"{space}/image_rect/compressed", "CompressedImage", stamp, *fields)
        self._info(space, stamp, CAMERA, lens, shift, baseline)

    def _info(
        self, space: str, stamp: float, frame: str, lens: Intrinsics, shift: float = 0, baseline: float = 0
    ) -> None:
        matrix = np.array([[lens.fx, 0, lens.cx + shift], [0, lens.fy, lens.cy], [0, 0, 1]], np.float64)
        projection = np.column_stack([matrix, [-lens.fx * baseline, 0, 0]])
        whole = self._make("sensor_msgs/msg/RegionOfInterest", 0, 0, 0, 0, False)
        calibration = "plumb_bob", np.zeros(5), matrix.ravel(), np.eye(3).ravel(), projection.ravel()
        fields = self._header(stamp, frame), lens.height, lens.width, *calibration, 0, 0, whole
        self._send(f"{space}/camera_info", "CameraInfo", stamp, *fields)

    def _transform(self, topic: str, stamp: float, parent: str, child: str, matrix: Array) -> None:
        values = pose_sample(matrix).tolist()
        move = self._make("geometry_msgs/msg/Vector3", *values[:3])
        turn = self._make("geometry_msgs/msg/Quaternion", *values[3:])
        transform = self._make("geometry_msgs/msg/Transform", move, turn)
        stamped = self._make(
            "geometry_msgs/msg/TransformStamped", self._header(stamp, parent), child, transform
        )
        self._send(topic, "TFMessage", stamp, [stamped])

    def _header(self, stamp: float, frame: str) -> Any:
        time = self._make("builtin_interfaces/msg/Time", *divmod(_nanoseconds(stamp), 10**9))
        return self._make("std_msgs/msg/Header", time, frame)

    def _make(self, name: str, *fields: Any) -> Any:
        return self._store.types[name](*fields)

    def _send(self, topic: str, kind: str, stamp: float, *fields: Any) -> None:
        name = TYPES[kind]
        if topic not in self._channels:
            definition = self._store.generate_msgdef(name, ros_version=2)[0]
            schema = self._writer.register_schema(name, "ros2msg", definition.encode())
            qos = {"offered_qos_profiles": LATCHED if topic == "/tf_static" else ""}
            self._channels[topic] = self._writer.register_channel(topic, "cdr", schema, qos)
        data = bytes(self._store.serialize_cdr(self._make(name, *fields), name))
        self._writer.add_message(self._channels[topic], _nanoseconds(stamp), data, _nanoseconds(stamp))


def _nanoseconds(stamp: float) -> int:
    return max(round(stamp * 1e9), 0)

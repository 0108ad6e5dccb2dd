"""The ROS 2 node: velocities in; odometry, transforms and compressed stereo pictures out."""

import array
import math
import threading
import time
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, CompressedImage
from tf2_msgs.msg import TFMessage

from .chassis import Chassis
from .stereo import compressed_pair

CONTROL_PERIOD, PICTURE_PERIOD = 0.05, 0.2
BASE, CAMERA = "base_link", "armpi_left_optical_frame"


class Bridge:
    def __init__(
        self,
        node: Any,
        chassis: Chassis,
        capture: Any,
        calibrations: Sequence[dict[str, Any]],
        mount: Sequence[float],
    ) -> None:
        """`mount` is the left camera's x, y and z on the base, and its tilt upwards."""
        self._node, self._chassis, self._capture = node, chassis, capture
        self._odometry = node.create_publisher(Odometry, "odom", 5)
        self._tf = node.create_publisher(TFMessage, "/tf", 5)
        self._cameras = [
            (
                node.create_publisher(CompressedImage, f"armpi/{side}/image_raw/compressed", 3),
                node.create_publisher(CameraInfo, f"armpi/{side}/camera_info", 3),
                CameraInfo(**calibration),
            )
            for side, calibration in zip(("left", "right"), calibrations, strict=True)
        ]
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_publisher(TFMessage, "/tf_static", latched).publish(self._mounting(*mount))
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(Twist, "cmd_vel", self._hear, newest)

    def run(self, stop: threading.Event) -> None:
        """The watchdog goes by this loop, since a change of the clock would hold up a ROS timer."""
        executor = SingleThreadedExecutor(context=self._node.context)
        executor.add_node(self._node)
        camera = threading.Thread(target=self._film, args=(stop,), daemon=True)
        camera.start()
        due = time.monotonic()
        try:
            while not stop.is_set():
                executor.spin_once(timeout_sec=max(due - time.monotonic(), 0.0))
                if time.monotonic() >= due:
                    due = time.monotonic() + CONTROL_PERIOD
                    self._control()
        finally:
            stop.set()
            self._chassis.stop()
            camera.join(1.0)

    def _hear(self, twist: Any) -> None:
        self._chassis.command((twist.linear.x, twist.linear.y, twist.angular.z))

    def _control(self) -> None:
        chassis = self._chassis
        try:
            chassis.update()
        except OSError as error:  # with no odometry, Errand stops and says so
            self._node.get_logger().error(
                f"The motor board does not answer: {error}", throttle_duration_sec=2
            )
            return
        link = self._link(
            "odom",
            BASE,
            (chassis.x, chassis.y, 0.0),
            (0, 0, math.sin(chassis.yaw / 2), math.cos(chassis.yaw / 2)),
        )
        odometry = Odometry(header=link.header, child_frame_id=BASE)
        pose, twist = odometry.pose.pose, odometry.twist.twist
        pose.position.x, pose.position.y, pose.orientation = chassis.x, chassis.y, link.transform.rotation
        twist.linear.x, twist.linear.y, twist.angular.z = chassis.velocity
        self._tf.publish(TFMessage(transforms=[link]))
        self._odometry.publish(odometry)

    def _film(self, stop: threading.Event) -> None:
        """Every picture is taken from the camera, so that the one that is sent is fresh."""
        due = 0.0
        while not stop.is_set():
            if not self._capture.grab():
                self._node.get_logger().error("The camera sends no picture.", throttle_duration_sec=2)
                stop.wait(PICTURE_PERIOD)
            elif time.monotonic() >= due:
                due, stamp = time.monotonic() + PICTURE_PERIOD, self._node.get_clock().now().to_msg()
                if (both := self._capture.retrieve()[1]) is not None:
                    self._send(both, stamp)

    def _send(self, both: Any, stamp: Any) -> None:
        for (pictures, infos, info), data in zip(self._cameras, compressed_pair(both), strict=True):
            info.header.stamp, info.header.frame_id = stamp, CAMERA
            pictures.publish(CompressedImage(header=info.header, format="jpeg", data=array.array("B", data)))
            infos.publish(info)

    def _mounting(self, x: float, y: float, z: float, tilt: float) -> Any:
        # A quarter turn to the right, after a roll that brings the optical axis from upright to the tilt.
        roll, half = (tilt - math.pi / 2) / 2, math.sqrt(0.5)
        turn = half * math.sin(roll), -half * math.sin(roll), -half * math.cos(roll), half * math.cos(roll)
        return TFMessage(transforms=[self._link(BASE, CAMERA, (x, y, z), turn)])

    def _link(self, parent: str, child: str, position: Sequence[float], quaternion: Sequence[float]) -> Any:
        link = TransformStamped(child_frame_id=child)
        link.header.stamp, link.header.frame_id = self._node.get_clock().now().to_msg(), parent
        at, turn = link.transform.translation, link.transform.rotation
        at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w = map(float, (*position, *quaternion))
        return link

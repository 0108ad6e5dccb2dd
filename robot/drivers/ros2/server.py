"""Serves any Robot over ROS 2 in real time, as a real one's drivers would. It has a watchdog of its own."""

import array
import math
import threading
import time
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from robot.drivers.ros2 import messages
from robot.drivers.ros2.controllers import POSITIONS, TRAJECTORY
from robot.drivers.ros2.server_camera import CAMERA, DEPTH_CAMERA, CameraPublisher
from robot.drivers.ros2.server_description import BASE, GRIPPER, PAN, TILT, describe
from robot.drivers.ros2.session import Session, interface, quality
from robot.drivers.ros2.wheels import TWIST
from robot.geometry import Array, Pose
from robot.protocol import Robot, Velocity
from robot.safety import REST
from robot.sensors import Frame, Scan

WATCHDOG = 0.15  # seconds without a command, after which the base stops
FRAME_EVERY = 4  # periods
_MOST_TO_CATCH_UP = 1.0  # seconds
_TF = "tf2_msgs/msg/TFMessage"
_OUTPUTS = {
    "odom": "nav_msgs/msg/Odometry",
    "scan": "sensor_msgs/msg/LaserScan",
    "joint_states": "sensor_msgs/msg/JointState",
    "tf": _TF,
}


class RobotServer:
    def __init__(self, robot: Robot, namespace: str = "", *, velocity_type: str = TWIST) -> None:
        self.robot = robot
        self.command, self.commanded_at = REST, -math.inf
        self.session = session = Session("errand_robot", namespace)
        self.camera = CameraPublisher(session)
        self.outputs = {
            topic: session.publisher(kind, topic, depth=5)
            for topic, kind in _OUTPUTS.items()
            if topic != "scan" or robot.spec.has_laser
        }
        self._goals: dict[str, float] = {}
        self._pictured: tuple[float, ...] | None = None
        first = robot.observe(camera=True)
        assert first.frame is not None and first.odometry is not None
        self.epoch = time.time() - first.stamp  # what is added to the robot's stamps
        self._odometry, self._mount, self._first_turn = (
            first.odometry,
            first.frame.base_from_camera,
            self._head_turn(),
        )
        self._publish_what_never_changes(first.frame, first.scan)
        listen = session.node.create_subscription
        listen(interface(velocity_type), "cmd_vel", self.hear_velocity, quality(reliable=False))
        if robot.head:
            listen(interface(POSITIONS), "head_controller/commands", self._hear_head, 1)
        for controller in ("arm", "gripper") if robot.arm else ():
            listen(interface(TRAJECTORY), f"{controller}_controller/joint_trajectory", self._hear_joints, 1)

    def run(self, stop: threading.Event) -> None:
        period, due, tick = self.robot.spec.period, time.monotonic(), 0
        self.epoch = time.time() - self.robot.observe().stamp
        while not stop.wait(max((due := due + period) - time.monotonic(), 0)):
            if (behind := time.monotonic() - due) > _MOST_TO_CATCH_UP:
                due, self.epoch = due + behind, self.epoch + behind
            self.advance(self.command if time.monotonic() - self.commanded_at < WATCHDOG else REST)
            self.publish_state()
            if (tick := tick + 1) >= FRAME_EVERY and (behind < period or tick > 2 * FRAME_EVERY):
                self.publish_pictures()
                tick = 0

    def hear_velocity(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self.command, self.commanded_at = Velocity(twist.linear.x, twist.angular.z), time.monotonic()

    def advance(self, command: Velocity) -> None:
        robot, goals = self.robot, self._goals.copy()
        if robot.head and PAN in goals:
            robot.head.aim(goals[PAN], goals[TILT])
        if arm := robot.arm:
            if all(joint.name in goals for joint in arm.spec.joints):
                arm.move([goals[joint.name] for joint in arm.spec.joints])
            if GRIPPER in goals:
                arm.grip(goals[GRIPPER])
        robot.drive(command)
        robot.step()

    def publish_state(self) -> None:
        observation = self.robot.observe()
        stamp, pose = observation.stamp + self.epoch, observation.odometry or self._odometry
        mount = self._mount.copy()
        mount[:3, :3] = self._head_turn() @ self._first_turn.T @ mount[:3, :3]
        self.outputs["tf"].publish(
            messages.transforms(stamp, ("odom", BASE, pose.matrix()), (BASE, CAMERA, mount))
        )
        if joints := self._joints():
            state = messages.stamped(
                _OUTPUTS["joint_states"], stamp, "", name=[*joints], position=[*joints.values()]
            )
            self.outputs["joint_states"].publish(state)
        if scan := observation.scan:
            self.outputs["scan"].publish(_scan_message(scan, scan.stamp + self.epoch))
        odometry = messages.stamped(_OUTPUTS["odom"], stamp, "odom", child_frame_id=BASE)
        messages.set_pose(odometry.pose.pose.position, odometry.pose.pose.orientation, pose.matrix())
        motion, self._odometry = self._odometry.between(pose), pose
        twist, period = odometry.twist.twist, self.robot.spec.period
        twist.linear.x, twist.angular.z = motion.x / period, motion.yaw / period
        self.outputs["odom"].publish(odometry)

    def publish_pictures(self) -> None:
        """Drawing is costly, so while nothing moves the last picture is sent again."""
        pose = self._odometry
        state = tuple(np.round([pose.x, pose.y, pose.yaw, *self._joints().values()], 3).tolist())
        observation = self.robot.observe(camera=state != self._pictured)
        if observation.frame is not None:
            self.camera.take(observation.frame)
        self._pictured = state
        self.camera.publish((observation.frame or observation).stamp + self.epoch)

    def close(self) -> None:
        self.session.close()
        self.robot.close()

    def _publish_what_never_changes(self, frame: Frame, scan: Scan | None) -> None:
        links = [(BASE, "laser", (scan.base_from_laser if scan else Pose()).matrix())]
        if frame.depth_camera:
            links.append((CAMERA, DEPTH_CAMERA, frame.depth_camera.colour_from_depth))
        self.session.publisher(_TF, "tf_static", latched=True).publish(messages.transforms(0.0, *links))
        text = "std_msgs/msg/String"
        description = interface(text)(data=describe(self.robot, frame.base_from_camera[:3, 3]))
        self.session.publisher(text, "robot_description", latched=True).publish(description)

    def _joints(self) -> dict[str, float]:
        joints: dict[str, float] = {}
        if head := self.robot.head:
            joints[PAN], joints[TILT] = head.angles()
        if arm := self.robot.arm:
            joints.update(zip((joint.name for joint in arm.spec.joints), arm.positions(), strict=True))
            joints[GRIPPER] = arm.opening()
        return {name: float(value) for name, value in joints.items()}

    def _head_turn(self) -> Array:
        pan, tilt = self.robot.head.angles() if self.robot.head else (0.0, 0.0)
        return np.asarray(Rotation.from_euler("ZY", (pan, -tilt)).as_matrix())

    def _hear_head(self, message: Any) -> None:
        self._goals.update(dict(zip((PAN, TILT), message.data, strict=True)))

    def _hear_joints(self, message: Any) -> None:
        if message.points:
            self._goals.update(dict(zip(message.joint_names, message.points[-1].positions, strict=True)))


def _scan_message(scan: Scan, stamp: float) -> Any:
    return messages.stamped(
        _OUTPUTS["scan"],
        stamp,
        "laser",
        angle_min=float(scan.angle_min),
        angle_max=float(scan.angles[-1]),
        angle_increment=float(scan.angle_step),
        range_min=float(scan.range_min),
        range_max=float(scan.range_max),
        ranges=array.array("f", scan.ranges.astype(np.float32).tobytes()),
    )

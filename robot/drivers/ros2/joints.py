"""The head and the arm: positions from joint_states, limits from the URDF, commands to ros2_control."""

import logging
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from robot.drivers.ros2 import controllers
from robot.drivers.ros2.layout import Graph
from robot.drivers.ros2.profile import ArmProfile, HeadProfile, Profile
from robot.drivers.ros2.session import Session
from robot.drivers.ros2.streams import Stream
from robot.drivers.ros2.urdf import Urdf
from robot.errors import Unavailable
from robot.protocol import ArmJoint, ArmSpec
from robot.safety import SensorFault

_log = logging.getLogger(__name__)
_SHORTEST_MOVE = 0.1  # seconds
_FINGER_SECONDS = 1.0


class Joints:
    """Those of the profile's head and arm whose controllers run."""

    def __init__(
        self, session: Session, graph: Graph, profile: Profile, check_permit: Callable[[], None]
    ) -> None:
        self._session, self._graph, self.check_permit = session, graph, check_permit
        self._positions: dict[str, float] = {}
        self._groups: list[Group] = []
        head, arm = profile.head, profile.arm
        self._head = head if head and self._runs(head.controller) else None
        self._arm = arm if arm and self._runs(arm.controller) and self._runs(arm.gripper.controller) else None
        self.states: Stream | None = None
        if self._head or self._arm:
            topic = graph.resolve(profile.topics.joint_states)
            self.states = Stream(session, topic, "sensor_msgs/msg/JointState", self._hear, frequent=True)
            self._description = Stream(
                session, graph.resolve(profile.topics.description), "std_msgs/msg/String"
            )

    def wait_for_the_description(self) -> None:
        if self.states:
            self._description.first()

    def build(self, base: str) -> "tuple[RosHead | None, RosArm | None]":
        if self.states is None:
            return None, None
        urdf = Urdf(self._description.first().data)
        return (
            RosHead(self, self._head, urdf) if self._head else None,
            RosArm(self, self._arm, urdf, base) if self._arm else None,
        )

    def check(self) -> None:
        for group in self._groups:
            group.positions()
            if not group.is_heard():
                raise Unavailable(f"The controller {group.controller} does not hear me; check its QoS.")

    def group(self, controller: str, joints: Sequence[ArmJoint]) -> "Group":
        kind = controllers.interface_of(self._graph, controller)
        assert kind is not None
        link = controllers.connect(self._session, controller, kind, [joint.name for joint in joints])
        self._groups.append(Group(self, controller, joints, *link))
        return self._groups[-1]

    def position(self, name: str) -> float:
        assert self.states is not None
        if name not in self._positions:
            self.states.first()
            raise SensorFault(f"{self.states.topic} does not report the joint {name}.")
        return self._positions[name]

    def _runs(self, controller: str) -> bool:
        if not (runs := controllers.interface_of(self._graph, controller) is not None):
            _log.warning("The controller %s is not running, so I do without it.", controller)
        return runs

    def _hear(self, message: Any) -> None:
        pairs = zip(message.name, message.position, strict=False)
        self._positions.update((name, value) for name, value in pairs if math.isfinite(value))


class Group:
    """The joints of one controller."""

    def __init__(
        self,
        owner: Joints,
        controller: str,
        joints: Sequence[ArmJoint],
        send: controllers.Send,
        is_heard: Callable[[], bool],
    ) -> None:
        self.controller, self.is_heard = controller, is_heard
        self._owner, self._joints, self._send = owner, joints, send

    def positions(self) -> tuple[float, ...]:
        return tuple(self._owner.position(joint.name) for joint in self._joints)

    def move(self, positions: Sequence[float]) -> None:
        if np.isnan(positions).any():
            return
        self._owner.check_permit()
        low, high, speed = np.array([(joint.low, joint.high, joint.max_speed) for joint in self._joints]).T
        goal = np.clip(positions, low, high)
        self._send(goal.tolist(), max(float((np.abs(goal - self.positions()) / speed).max()), _SHORTEST_MOVE))


class RosHead:
    def __init__(self, joints: Joints, profile: HeadProfile, urdf: Urdf) -> None:
        names = [profile.pan, *([profile.tilt] if profile.tilt else [])]
        # A turn about +z looks left, and one about +y looks down.
        self._signs = np.sign(
            [urdf.axis(name) @ way for name, way in zip(names, ((0, 0, 1), (0, -1, 0)), strict=False)]
        )
        if not self._signs.all():
            raise Unavailable(f"The joints {' and '.join(names)} do not pan and tilt; mend the profile.")
        parts = [urdf.joint(name) for name in names]
        ends = np.sort(np.array([(part.low, part.high) for part in parts]) * self._signs[:, None]).tolist()
        self.pan_limits: tuple[float, float] = tuple(ends[0])
        self.tilt_limits: tuple[float, float] = tuple(ends[1]) if profile.tilt else (0.0, 0.0)
        self._group = joints.group(profile.controller, parts)

    def angles(self) -> tuple[float, float]:
        angles = self._signs * self._group.positions()
        return float(angles[0]), float(angles[1]) if len(angles) > 1 else 0.0

    def aim(self, pan: float, tilt: float) -> None:
        self._group.move((self._signs * (pan, tilt)[: len(self._signs)]).tolist())


class RosArm:
    def __init__(self, joints: Joints, profile: ArmProfile, urdf: Urdf, base: str) -> None:
        self._gripper = gripper = profile.gripper
        self.spec = ArmSpec(
            urdf.for_kinematics(base),
            tuple(urdf.joint(name) for name in profile.joints),
            profile.stowed,
            urdf.link(profile.tool),
            gripper.max_opening,
            gripper.finger_length,
        )
        self._arm = joints.group(profile.controller, self.spec.joints)
        fingers = [
            ArmJoint(name, min(shut, wide), max(shut, wide), abs(wide - shut) / _FINGER_SECONDS or 1.0)
            for name, shut, wide in zip(gripper.joints, gripper.closed, gripper.open, strict=True)
        ]
        self._fingers = joints.group(gripper.controller, fingers)

    def positions(self) -> tuple[float, ...]:
        return self._arm.positions()

    def move(self, positions: Sequence[float]) -> None:
        self._arm.move(positions)

    def opening(self) -> float:
        shut, wide = self._gripper.closed[0], self._gripper.open[0]
        return max((self._fingers.positions()[0] - shut) / (wide - shut), 0.0) * self.spec.max_opening

    def grip(self, opening: float) -> None:
        shut, wide = np.array(self._gripper.closed), np.array(self._gripper.open)
        self._fingers.move((shut + (wide - shut) * opening / self.spec.max_opening).tolist())

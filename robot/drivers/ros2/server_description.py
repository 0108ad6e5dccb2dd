"""The URDF of a Robot that is served over ROS 2."""

from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from robot.drivers.ros2.urdf import origin_of, words
from robot.geometry import Array
from robot.protocol import ArmJoint, ArmSpec, Robot
from robot.recordings.timeline import pose_matrix

BASE, PAN, TILT, GRIPPER = "base_link", "head_pan", "head_tilt", "gripper"
_HEAD_SPEED = 3.0


def describe(robot: Robot, head_at: Array) -> str:
    root = Element("robot", name="errand")
    base = SubElement(root, "link", name=BASE)
    if head := robot.head:
        mount = np.eye(4)
        mount[:3, 3] = head_at
        _hang(root, BASE, PAN, mount, "revolute", (0, 0, 1), ArmJoint(PAN, *head.pan_limits, _HEAD_SPEED))
        _hang(
            root, PAN, TILT, np.eye(4), "revolute", (0, -1, 0), ArmJoint(TILT, *head.tilt_limits, _HEAD_SPEED)
        )
    if robot.arm:
        _add_arm(root, base, robot.arm.spec)
    return tostring(root, encoding="unicode")


def _add_arm(root: Element, base: Element, spec: ArmSpec) -> None:
    import mujoco

    source = mujoco.MjSpec.from_string(spec.model)
    source.compiler.fusestatic = False
    model = source.compile()
    limits = {joint.name: joint for joint in spec.joints}
    links = {0: base}
    for body in map(model.body, range(1, model.nbody)):
        parent, pose = links[body.parentid[0]].attrib["name"], _pose(body)
        if body.jntnum[0]:
            joint = model.joint(body.jntadr[0])
            kind = "prismatic" if joint.type[0] == mujoco.mjtJoint.mjJNT_SLIDE.value else "revolute"
            finger = ArmJoint(joint.name, 0, spec.max_opening / 2, spec.max_opening)
            links[body.id] = _hang(
                root, parent, body.name, pose, kind, joint.axis, limits.get(joint.name, finger)
            )
        else:
            links[body.id] = _hang(root, parent, body.name, pose)
    for geom in map(model.geom, range(model.ngeom)):
        shape = SubElement(links[geom.bodyid[0]], "collision")
        shape.append(origin_of(_pose(geom)))
        half, geometry = model.geom_aabb[geom.id, 3:], SubElement(shape, "geometry")
        if geom.type[0] == mujoco.mjtGeom.mjGEOM_CYLINDER.value:
            SubElement(geometry, "cylinder", radius=str(half[0]), length=str(2 * half[2]))
        else:
            SubElement(geometry, "box", size=words(2 * half))


def _pose(part: Any) -> Array:
    return pose_matrix([*part.pos, *np.roll(part.quat, -1)])


def _hang(
    root: Element,
    parent: str,
    name: str,
    pose: Array,
    kind: str = "fixed",
    axis: Any = None,
    limits: ArmJoint | None = None,
) -> Element:
    joint = SubElement(root, "joint", name=limits.name if limits else name, type=kind)
    joint.append(origin_of(pose))
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=name)
    if limits:
        SubElement(joint, "axis", xyz=words(axis))
        bounds = {"lower": limits.low, "upper": limits.high, "velocity": limits.max_speed, "effort": 100}
        SubElement(joint, "limit", {key: str(value) for key, value in bounds.items()})
    return SubElement(root, "link", name=name)

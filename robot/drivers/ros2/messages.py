"""Fills ROS messages from Errand's values."""

from typing import Any

from robot.drivers.ros2.session import interface
from robot.geometry import Array
from robot.recordings.timeline import pose_sample


def set_time(time: Any, seconds: float) -> None:
    time.sec, time.nanosec = divmod(max(round(seconds * 1e9), 0), 10**9)


def stamped(kind: str, stamp: float, frame: str, **fields: Any) -> Any:
    message = interface(kind)(**fields)
    set_time(message.header.stamp, stamp)
    message.header.frame_id = frame
    return message


def set_pose(position: Any, rotation: Any, matrix: Array) -> None:
    values = pose_sample(matrix).tolist()
    position.x, position.y, position.z, rotation.x, rotation.y, rotation.z, rotation.w = values


def pose_stamped(stamp: float, frame: str, matrix: Array) -> Any:
    message = stamped("geometry_msgs/msg/PoseStamped", stamp, frame)
    set_pose(message.pose.position, message.pose.orientation, matrix)
    return message


def transforms(stamp: float, *links: tuple[str, str, Array]) -> Any:
    """A TFMessage of (parent, child, parent_from_child)."""
    entries = []
    for parent, child, matrix in links:
        entry = stamped("geometry_msgs/msg/TransformStamped", stamp, parent, child_frame_id=child)
        set_pose(entry.transform.translation, entry.transform.rotation, matrix)
        entries.append(entry)
    return interface("tf2_msgs/msg/TFMessage")(transforms=entries)

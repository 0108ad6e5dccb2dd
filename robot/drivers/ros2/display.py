"""The map, the route and the objects, for RViz."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from robot.drivers.ros2.grids import GRID, encode_grid
from robot.drivers.ros2.messages import pose_stamped, stamped, transforms
from robot.drivers.ros2.session import Session, interface
from robot.geometry import Array, Pose
from robot.mapping.floor_map import FloorMap

OWN_FRAME = "errand_map"
_MARKER, _MARKERS, _PATH = (
    "visualization_msgs/msg/Marker",
    "visualization_msgs/msg/MarkerArray",
    "nav_msgs/msg/Path",
)


class Thing(NamedTuple):
    id: int
    label: str
    position: Array


class Display:
    def __init__(self, session: Session, frame: str, tf_topic: str) -> None:
        self._frame = frame
        self._map = session.publisher(GRID, "errand/map", latched=True)
        self._route = session.publisher(_PATH, "errand/route")
        self._objects = session.publisher(_MARKERS, "errand/objects")
        self._tf = session.publisher("tf2_msgs/msg/TFMessage", tf_topic) if frame == OWN_FRAME else None
        self._shown: FloorMap | None = None

    @property
    def objects_are_watched(self) -> bool:
        return bool(self._objects.get_subscription_count())

    def place(self, stamp: float, odometry_frame: str, odom_from_map: Pose) -> None:
        """Errand's own map hangs under odom, which may already have a parent."""
        if self._tf:
            self._tf.publish(transforms(stamp, (odometry_frame, OWN_FRAME, odom_from_map.matrix())))

    def show(self, floor: FloorMap | None, route: Array | None) -> None:
        """Stamps are zero, which RViz takes for the latest."""
        if floor is not None and floor is not self._shown:
            self._map.publish(encode_grid(floor, 0.0, self._frame))
            self._shown = floor
        if self._route.get_subscription_count():
            points = np.empty((0, 2)) if route is None else np.vstack([route[::5], route[-1:]])
            poses = [pose_stamped(0.0, self._frame, Pose(x, y).matrix()) for x, y in points]
            self._route.publish(stamped(_PATH, 0.0, self._frame, poses=poses))

    def show_objects(self, things: Sequence[Thing]) -> None:
        kinds = interface(_MARKER)
        markers = [stamped(_MARKER, 0.0, self._frame, action=kinds.DELETEALL)]
        for thing in things:
            markers.append(self._marker(thing, "objects", kinds.SPHERE, 0.0))
            markers.append(self._marker(thing, "labels", kinds.TEXT_VIEW_FACING, 0.2))
        self._objects.publish(interface(_MARKERS)(markers=markers))

    def _marker(self, thing: Thing, group: str, shape: int, lift: float) -> Any:
        marker = stamped(_MARKER, 0.0, self._frame, ns=group, id=thing.id, type=shape, text=thing.label)
        at, size, colour = marker.pose.position, marker.scale, marker.color
        at.x, at.y, at.z = np.add(thing.position, (0, 0, lift)).tolist()
        size.x = size.y = size.z = 0.15
        colour.r, colour.g, colour.b, colour.a = 0.95, 0.45, 0.1, 1.0
        return marker

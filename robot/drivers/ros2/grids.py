"""OccupancyGrid messages, in and out."""

import array
import math
from typing import Any

import numpy as np

from robot.drivers.ros2.messages import stamped
from robot.geometry import Pose
from robot.mapping.floor_map import FREE, OCCUPIED, UNKNOWN, FloorMap
from robot.recordings.ros.messages import pose_values
from robot.recordings.timeline import is_pose, pose_matrix
from robot.safety import SensorFault

GRID = "nav_msgs/msg/OccupancyGrid"
MAX_SIDE = 250.0  # metres
_FREE_BELOW, _OCCUPIED_FROM = 25, 65  # per cent, as in Nav2's map saver


def decode_grid(message: Any) -> FloorMap:
    info = message.info
    size = float(info.resolution)
    if not (0.005 <= size <= 1 and 0 < info.width * info.height == len(message.data)):
        raise SensorFault("The robot's map is empty, or not of the size that it states.")
    if max(info.width, info.height) * size > MAX_SIDE:
        raise SensorFault(f"The robot's map is larger than the limit of {MAX_SIDE:.0f} m a side.")
    odds = np.frombuffer(message.data, np.int8).reshape(info.height, info.width)
    cells = np.full(odds.shape, UNKNOWN, np.int8)
    cells[(odds >= 0) & (odds < _FREE_BELOW)], cells[odds >= _OCCUPIED_FROM] = FREE, OCCUPIED
    values = pose_values(info.origin.position, info.origin.orientation)
    origin = Pose.from_matrix(pose_matrix(values)) if is_pose(values) else Pose(*np.nan_to_num(values[:2]))
    if abs(origin.yaw) < 1e-4:
        return FloorMap(cells, size, (origin.x, origin.y))
    return _turned(FloorMap(cells, size, (0.0, 0.0)), origin)


def encode_grid(floor: FloorMap, stamp: float, frame: str) -> Any:
    message = stamped(GRID, stamp, frame, data=array.array("b", floor.cells.astype(np.int8).tobytes()))
    message.info.height, message.info.width = floor.cells.shape
    message.info.resolution = float(floor.resolution)
    message.info.origin.position.x, message.info.origin.position.y = map(float, floor.origin)
    return message


def _turned(grid: FloorMap, origin: Pose) -> FloorMap:
    height, width = np.array(grid.cells.shape) * grid.resolution
    corners = origin.apply(np.array([(0, 0), (width, 0), (0, height), (width, height)]))
    columns, rows = (math.ceil(side / grid.resolution - 1e-3) for side in np.ptp(corners, axis=0))
    x, y = corners.min(axis=0)
    upright = FloorMap(np.empty((rows, columns), np.int8), grid.resolution, (float(x), float(y)))
    centres = upright.centre_of(np.moveaxis(np.indices((rows, columns)), 0, -1))
    upright.cells[:] = grid.sample(grid.cells, origin.inverse().apply(centres), UNKNOWN)
    return upright

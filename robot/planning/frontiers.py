"""Frontiers: where the floor that has been seen meets the floor that has not, clustered by DBSCAN."""

import cv2
import numpy as np

from robot.geometry import Array
from robot.mapping.floor_map import FREE, OCCUPIED, FloorMap

_NEIGHBOURHOOD = 0.15
_LEAST_NEIGHBOURS = 3
_SHORTEST = 0.4  # a robot fits through nothing narrower


def find_frontiers(floor: FloorMap, seen: Array) -> list[Array]:
    """Each frontier as the (n, 2) centres of its cells."""
    from sklearn.cluster import DBSCAN

    known = seen & (floor.cells == FREE)
    beyond = (~known & (floor.cells != OCCUPIED)).view(np.uint8)
    # Rays leave slivers between them, which hide nothing.
    beyond = cv2.morphologyEx(beyond, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    edge = known & (cv2.dilate(beyond, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))) > 0)
    points = floor.centre_of(np.argwhere(edge))
    if not len(points):
        return []
    labels = DBSCAN(eps=_NEIGHBOURHOOD, min_samples=_LEAST_NEIGHBOURS).fit_predict(points)
    clusters = [points[labels == label] for label in range(labels.max() + 1)]
    return [cluster for cluster in clusters if len(cluster) * floor.resolution >= _SHORTEST]

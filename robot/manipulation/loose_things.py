"""Finds, by depth alone, the small things that stand free on the floor or on a table."""

import numpy as np

from robot.geometry import Array, invert, transform
from robot.manipulation.clouds import Target, clusters, points_of
from robot.perception.protocols import Box
from robot.sensors import Frame

FARTHEST = 1.7
LONGEST, LOWEST, TALLEST = 0.3, 0.027, 0.38
_LEVEL = 0.012  # a surface's thickness in the picture
_LEAST_SURFACE, _LEAST_THING = 400, 12  # points


def loose_things(frame: Frame) -> list[Target]:
    points = points_of(frame, farthest=FARTHEST)
    found = []
    for level in _levels(points[:, 2]):
        heights = points[:, 2] - level
        for group in clusters(points[(heights > _LEVEL) & (heights < TALLEST + 0.1)], gap=0.035):
            thing = Target(group, level)
            small = len(group) >= _LEAST_THING and 2 * thing.box().half[:2].max() < LONGEST
            if (
                small
                and LOWEST < thing.height < TALLEST
                and _shows_whole(thing, frame)
                and _stands_free(thing, points)
            ):
                found.append(thing)
    return found


def outline_in(frame: Frame, thing: Target) -> tuple[Box, Array]:
    """Its box in the picture, and its mask."""
    pixels = (
        frame.intrinsics.project(transform(invert(frame.base_from_camera), thing.points)).round().astype(int)
    )
    mask = np.zeros(frame.colour.shape[:2], bool)
    for column, row in pixels:
        mask[row : row + 2, column : column + 2] = True
    (left, top), (right, bottom) = pixels.min(axis=0).tolist(), (pixels.max(axis=0) + 2).tolist()
    return (left, top, right, bottom), mask


def _levels(heights: Array) -> list[float]:
    """Heights at which many points lie, and few just above and below."""
    counts, edges = np.histogram(heights, np.arange(-0.095, 1.3, 0.01))
    levels = []
    for at in range(3, len(counts) - 3):
        peak = counts[at] == counts[at - 3 : at + 4].max() and counts[at] > 3 * counts[[at - 3, at + 3]].max()
        if peak and counts[at] > _LEAST_SURFACE:
            levels.append(float(np.median(heights[(heights > edges[at - 1]) & (heights < edges[at + 2])])))
    return levels


def _stands_free(thing: Target, points: Array) -> bool:
    """With its surface around it, unlike the back of a chair that is seen over a table."""
    box = thing.box()
    around = points[box.holds(points, 0.05)]
    around = around[~box.holds(around * (1, 1, 0) + (0, 0, box.centre[2]), 0.01)]
    on_surface = np.abs(around[:, 2] - thing.support) < _LEVEL
    rests = thing.points[:, 2].min() < thing.support + 0.04
    return bool(rests and on_surface.sum() >= max(_LEAST_THING, 0.5 * len(around)))


def _shows_whole(thing: Target, frame: Frame) -> bool:
    """Unlike a leg whose top is hidden by its table, or cut off by the picture's edge."""
    assert frame.depth is not None
    optical, lens = transform(invert(frame.base_from_camera), thing.points), frame.intrinsics
    pixels = lens.project(optical).round().astype(int)
    if (pixels < 6).any() or (pixels > (lens.width - 6, lens.height - 6)).any():
        return False
    top = pixels[:, 1].argmin()
    above = frame.depth[pixels[top, 1] - 5, pixels[top, 0]]
    return not 0 < above < optical[top, 2] - 0.05 and np.hypot(*thing.middle()) < FARTHEST - 0.1

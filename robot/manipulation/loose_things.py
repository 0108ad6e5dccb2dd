"""Finds, by depth alone, the small things that lie free on the floor or on a top."""

import cv2
import numpy as np
from scipy import ndimage

from robot.geometry import Array, invert, transform
from robot.manipulation.clouds import Target, smoothed_depth
from robot.manipulation.isolation import (
    LEAST_PIXELS,
    TOUCHING,
    depth_steps,
    gaps_to,
    is_part_of_more,
    outline_of,
    spread,
)
from robot.perception.geometry.surfaces import connected
from robot.perception.protocols import Box
from robot.sensors import Frame

FARTHEST = 1.7
LONGEST, LOWEST, TALLEST = 0.4, 0.006, 0.38
_LEVEL = 0.015  # the thickness of a rough surface, such as a floor with a rug
_LEAST_SURFACE = 1600  # pixels
_LOW = 0.05
_BORDER, _AROUND = 4, 16


def loose_things(frame: Frame) -> list[Target]:
    """The largest first."""
    depth = smoothed_depth(frame, 3)
    points = transform(frame.base_from_camera, frame.intrinsics.unproject(depth)).astype(np.float32)
    seen = (depth > 0) & (np.hypot(points[..., 0], points[..., 1]) < FARTHEST)
    growth, taken, found = 0.5 + depth * depth, np.zeros_like(seen), []  # of the noise
    steps = depth_steps(depth, points[..., 2] - frame.base_from_camera[2, 3], frame.intrinsics.fy)
    for level in _levels(points[seen][:, 2]):
        heights = points[..., 2] - level
        on = seen & (np.abs(heights) < _LEVEL)
        noise = spread(heights[on] / growth[on]) * growth
        for least in (np.clip(4 * noise, 0.003, _LEVEL), _LEVEL):
            raised = seen & ~taken & (heights > least) & (heights < TALLEST + 0.1)
            regions = connected(raised, depth, steps + 2 * noise)
            areas = ndimage.find_objects(regions)
            for number in np.flatnonzero(np.bincount(regions.ravel())[1:] >= 2 * LEAST_PIXELS):
                area = tuple(
                    slice(max(span.start - _AROUND, 0), span.stop + _AROUND) for span in areas[number]
                )
                mask = regions[area] == number + 1
                thing = Target(points[area][mask].astype(float), level)
                if not (_is_small(thing) and _shows_whole(thing, frame)):
                    continue
                if _is_free(mask, on[area], depth[area]) and not is_part_of_more(thing, points[area][~mask]):
                    found.append(thing)
                    taken[area] |= mask
    wholes: list[Target] = []
    for thing in sorted(found, key=lambda thing: -len(thing.points)):
        if (index := next((at for at, whole in enumerate(wholes) if _belongs(thing, whole)), None)) is None:
            wholes.append(thing)
        else:
            wholes[index] = Target(
                np.concatenate([wholes[index].points, thing.points]), wholes[index].support
            )
    return wholes


def outline_in(frame: Frame, thing: Target) -> tuple[Box, Array]:
    """Its box in the picture, and its mask."""
    pixels = frame.intrinsics.project(transform(invert(frame.base_from_camera), thing.points))
    mask = np.zeros(frame.colour.shape[:2], np.uint8)
    mask[tuple(pixels.round().astype(int)[:, ::-1].clip(0, np.subtract(mask.shape, 1)).T)] = 1
    closed = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
    return outline_of(frame, thing.points), closed > 0


def _levels(heights: Array) -> list[float]:
    """Heights at which many points lie, and few just above and below."""
    counts, edges = np.histogram(heights, np.arange(-0.095, 1.3, 0.01))
    levels = []
    for at in range(3, len(counts) - 3):
        peak = counts[at] == counts[at - 3 : at + 4].max() and counts[at] > 3 * counts[[at - 3, at + 3]].max()
        if peak and counts[at] > _LEAST_SURFACE:
            levels.append(float(np.median(heights[(heights > edges[at - 1]) & (heights < edges[at + 2])])))
    return levels


def _is_small(thing: Target) -> bool:
    rests = thing.points[:, 2].min() < thing.support + 0.06
    is_sliver = thing.height > _LOW and thing.box().half[:2].min() < 0.004  # of something seen edge on
    return bool(
        rests
        and not is_sliver
        and LOWEST < thing.height < TALLEST
        and 0.02 < 2 * thing.box().half[:2].max() < LONGEST
    )


def _is_free(mask: Array, on_surface: Array, depth: Array) -> bool:
    """With its surface around it and nothing over it, unlike a table's leg, or a chair seen over a table."""
    ring = ndimage.binary_dilation(mask, iterations=_BORDER) & ~mask
    row, column = np.argwhere(mask)[0]
    covered = 0 < depth[max(row - _BORDER, 0), column] < depth[row, column] - 0.05
    return bool(on_surface[ring].mean() > 0.2 and not covered)


def _belongs(part: Target, whole: Target) -> bool:
    """It lies within the other, or they hang together by a neck or a cup's rim that depth does not show."""
    box = whole.box()
    may_join = max(part.height, whole.height) < _LOW or abs(part.height - whole.height) < LOWEST
    if may_join and box.holds(part.points, TOUCHING).any():
        return bool(gaps_to(part.points, whole.points).min() < TOUCHING)
    return bool(box.holds(part.points, 0.004).mean() > 0.8)


def _shows_whole(thing: Target, frame: Frame) -> bool:
    left, top, right, bottom = outline_of(frame, thing.points)
    lens = frame.intrinsics
    margin = min(left, top, lens.width - right, lens.height - bottom)
    return bool(margin > _BORDER and np.hypot(*thing.points[:, :2].T).max() < FARTHEST - 0.02)

"""Gives a world an extent: no strays far outside it, ground under it, and a fence round it."""

from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from robot.errors import BadInput
from robot.geometry import Array
from robot.simulation.imported import ground
from robot.simulation.imported.sources import Sources
from robot.simulation.imported.surfaces import Fixture, Surface, Visual, bounds, placed, primitive, rectangle

MAX_EXTENT = 200.0
ASTRAY = (MAX_EXTENT, MAX_EXTENT, 50.0)  # from the middle of the world, along x, y and z
MARGIN = 2.0  # of ground, round a world that has an endless plane or no floor
FENCE_HEIGHT, FENCE_THICKNESS = 0.5, 0.1


def without_strays(fixtures: list[Fixture], sources: Sources) -> list[Fixture]:
    """Worlds saved from a running Gazebo hold models that fell through the floor, or were flung far off."""
    bounded = [f for f in fixtures if not any(visual.endless for visual in f.visuals)]
    if len(bounded) < 3:  # too few to tell which one has strayed
        return fixtures
    centres = np.array([bounds(fixture.visuals).mean(axis=0) for fixture in bounded])
    astray = (np.abs(centres - np.median(centres, axis=0)) > ASTRAY).any(axis=1)
    if 2 * astray.sum() >= len(bounded):
        return fixtures
    strays = {id(fixture): fixture for fixture in compress(bounded, astray)}
    for stray in strays.values():
        sources.note("models far from all the rest, which are left out", stray.names[0])
    return [fixture for fixture in fixtures if id(fixture) not in strays]


def grounded(fixtures: list[Fixture], path: Path) -> list[Fixture]:
    """With endless planes cut to the world's size, and with a floor if it has none."""
    bounded = [visuals for f in fixtures if (visuals := [v for v in f.visuals if not v.endless])]
    low, high = bounds([visual for visuals in bounded for visual in visuals])
    if not (high - low).max() <= MAX_EXTENT:
        raise BadInput(f"{path} is {(high - low).max():,.0f} m across, and the limit is {MAX_EXTENT:g} m.")
    planes = [v for f in fixtures for v in f.visuals if v.endless and v.pose[2, 2] > 0.99]
    if not planes and ground.floor_height([np.concatenate([*map(placed, v)]) for v in bounded]) is None:
        planes = [Visual(Surface(rectangle(1, 1)), np.eye(4))]
        planes[0].pose[2, 3] = low[2]
    fixtures = [replace(f, visuals=[v for v in f.visuals if not v.endless]) for f in fixtures]
    for plane in planes[:1]:
        size, pose, surface = (high - low)[:2] + 2 * MARGIN, np.eye(4), plane.surface
        # A little low, or it would flicker through a floor that is laid on it.
        pose[:3, 3] = (*(low + high)[:2] / 2, plane.pose[2, 3] - 0.002)
        surface = replace(
            surface, triangles=rectangle(*size), uv=None if surface.uv is None else surface.uv * size
        )
        fixtures.append(Fixture(["ground"], [Visual(surface, pose)]))
    return [fixture for fixture in fixtures if fixture.visuals]


def fence(triangles: Array, floor: float) -> list[Fixture]:
    """A low wall round everything. To a laser the void is free floor, and a search of it would never end."""
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    sides = []
    for axis in (0, 1):
        halves = np.array([*(high - low)[:2] + 2 * FENCE_THICKNESS, FENCE_HEIGHT]) / 2
        halves[axis] = FENCE_THICKNESS / 2
        for edge in (low[axis] - halves[axis], high[axis] + halves[axis]):
            pose = np.eye(4)
            pose[:3, 3] = (*(low + high)[:2] / 2, floor + halves[2])
            pose[axis, 3] = edge
            sides.append(Fixture(["wall"], [Visual(Surface(primitive("box", halves)), pose)]))
    return sides

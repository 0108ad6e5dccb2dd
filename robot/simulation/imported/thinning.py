"""Thins a world's meshes to as many triangles as a CPU can draw."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from robot.simulation.conversion import simplified_part
from robot.simulation.imported import solids
from robot.simulation.imported.surfaces import Fixture, Surface, area_normals, bounds
from robot.simulation.pieces import Part

WORLD_TRIANGLES = 500_000  # after simplifying
BUDGETS = ((0.5, 1500), (solids.LARGE, 6000), (math.inf, 40_000))  # for a thing up to each size
GENEROSITIES = (4, 2, 1)  # the budgets are multiplied by the first that the world can afford


def simplified(fixtures: list[Fixture]) -> dict[Surface, Part]:
    """Thinning tears slender things such as lattices and racks, so it is as mild as the total allows."""
    copies = Counter(visual.surface for fixture in fixtures for visual in fixture.visuals)
    for generosity in GENEROSITIES:
        budgets = _budgets(fixtures, generosity)
        total = sum(budget * copies[surface] for surface, budget in budgets.items())
        if total <= WORLD_TRIANGLES:
            break
    thrift = min(1, WORLD_TRIANGLES / max(1, total))
    parts = {}
    for surface, budget in budgets.items():
        colour = np.clip(np.nan_to_num(np.array(surface.colour, float)), 0, 1)
        uv = None if surface.texture is None else surface.uv
        part = simplified_part(surface.triangles, colour, uv, surface.texture, max(300, int(budget * thrift)))
        if len(part.vertices) == 3:  # MuJoCo takes no fewer than four
            part = replace(
                part,
                **{
                    k: v[[0, 1, 2, 2]]
                    for k in ("vertices", "normals", "uv")
                    if (v := getattr(part, k)) is not None
                },
            )
        if len(part.faces) and np.abs(area_normals(part.vertices[part.faces])).sum() > 1e-8:
            parts[surface] = part
    return parts


def _budgets(fixtures: list[Fixture], generosity: float) -> dict[Surface, float]:
    """How many triangles each surface may keep."""
    budgets: dict[Surface, float] = {}
    for fixture in fixtures:
        surfaces = [visual.surface for visual in fixture.visuals]
        if all(surface in budgets for surface in surfaces):
            continue
        size = np.ptp(bounds(fixture.visuals), axis=0).max()
        total = generosity * next(budget for most, budget in BUDGETS if size <= most)
        counts = np.array([len(surface.triangles) for surface in surfaces])
        # Shares go by area as well as by count, so that screws and hinges do not starve the large surfaces.
        areas = np.array(
            [np.linalg.norm(area_normals(surface.triangles), axis=1).sum() for surface in surfaces]
        )
        weights = np.sqrt(counts * np.sqrt(areas)) + 1e-12
        shares = counts if counts.sum() <= total else np.minimum(counts, total * weights / weights.sum())
        budgets |= {
            surface: share
            for surface, share, area in zip(surfaces, shares, areas, strict=True)
            if area > 1e-8
        }
    return budgets

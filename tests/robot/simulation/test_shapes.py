import math

import mujoco
import numpy as np
import pytest

from robot.simulation import shapes
from robot.simulation.collision_boxes import fit_boxes


def compiled(geoms):
    model = mujoco.MjModel.from_xml_string(f"<mujoco><worldbody>{geoms}</worldbody></mujoco>")
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    return model, data


@pytest.mark.parametrize("heading", [0, 1, -3.1])
def test_a_fan_agrees_with_mujocos_own_rays(heading):
    model, data = compiled("""
        <geom type="box" size=".3 .5 .4" pos="2 0 .2" euler="10 0 30"/>
        <geom type="cylinder" size=".3 .5" pos="-2 0 .2"/>
        <geom type="sphere" size=".4" pos="0 2 .3"/>
        <geom type="capsule" size=".3 .3" pos="0 -2 .3" euler="0 80 0"/>
        <geom type="ellipsoid" size=".3 .6 .4" pos="1.5 1.5 .2"/>
        <geom type="box" size=".3 .3 .1" pos="1 -1 1"/>""")
    section = shapes.cross_section(model, data, shapes.visible_geoms(model), 0.2)
    ranges = shapes.cast_fan(section, np.zeros(2), heading, 360)
    directions = [(math.cos(angle), math.sin(angle), 0) for angle in heading + np.radians(range(360))]
    expected = np.array(
        [mujoco.mj_ray(model, data, (0, 0, 0.2), d, None, True, -1, None) for d in directions]
    )
    assert (np.isfinite(ranges) != (expected > 0)).sum() <= 2  # facets lie just inside a curve
    hit = np.isfinite(ranges)
    assert hit.sum() > 100 and np.percentile(np.abs(ranges - expected)[hit], 90) < 0.02


def test_a_fan_in_an_empty_world_meets_nothing():
    assert np.isposinf(shapes.cast_fan(np.empty((0, 2, 2)), np.zeros(2), 0, 8)).all()


def test_collision_boxes_leave_the_space_under_a_table_open():
    legs = [
        f'<geom type="box" size=".03 .03 .35" pos="{x} {y} .35"/>' for x in (-0.5, 0.5) for y in (-0.3, 0.3)
    ]
    model, data = compiled('<geom type="box" size=".6 .4 .02" pos="0 0 .72"/>' + "".join(legs))
    triangles = np.concatenate([shapes.triangles(model, data, geom) for geom in range(5)])
    boxes = fit_boxes(triangles)

    def solid(point):
        return ((boxes[:, 0] - 1e-6 <= point) & (point <= boxes[:, 1] + 1e-6)).all(axis=1).any()

    assert all(map(solid, triangles.mean(axis=1))) and not solid((0, 0, 0.4))
    assert len(boxes) <= 10 and boxes[:, 1, 2].max() == pytest.approx(0.74)

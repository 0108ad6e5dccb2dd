import math

import numpy as np
import pytest

from robot.geometry import Pose
from robot.mapping.pose_graph import Edge, PoseGraph
from robot.mapping.uncertainty import from_vector, spread

NOISE = spread(0.02, 0.005)


def ring(lift=0.0):
    """Forty steps round a circle, each turned a little too far."""
    graph = PoseGraph()
    graph.add(np.eye(4), fixed=True)
    step = from_vector(np.array([0, 0, math.tau / 40 + 0.002, 0.5, 0, lift]))
    for anchor in range(40):
        graph.add(graph.poses[anchor] @ step)
        graph.connect(Edge(anchor, anchor + 1, step, NOISE))
    return graph


@pytest.mark.parametrize("lift", [0.0, 0.005])
def test_a_true_loop_is_closed(lift):
    graph = ring(lift)
    assert np.linalg.norm(graph.poses[40, :3, 3]) > 0.2
    assert graph.close_loop(Edge(0, 40, np.eye(4), NOISE, loop=True), 30)
    assert graph.poses[40] == pytest.approx(np.eye(4), abs=0.02)
    assert np.array_equal(graph.poses[0], np.eye(4))


def test_a_false_loop_is_rejected_and_moves_nothing():
    graph = ring()
    before = graph.poses.copy()
    assert not graph.close_loop(Edge(0, 40, Pose(2.5, 1).matrix(), NOISE, loop=True), 30)
    assert np.array_equal(graph.poses, before)
    assert len(graph.edges) == 40


def test_rounding_errors_do_not_grow_along_a_chain():
    graph = PoseGraph()
    graph.add(Pose(yaw=0.3).matrix())
    for anchor in range(200):
        graph.add(graph.poses[anchor] @ graph.between(anchor, anchor) @ Pose(0.5, 0, 0.1).matrix())
    assert np.linalg.det(graph.poses[-1]) == pytest.approx(1)

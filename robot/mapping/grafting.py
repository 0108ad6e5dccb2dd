"""Carries what was learned on a scrap map, while the robot was lost, over to the real map."""

from dataclasses import replace

import numpy as np

from robot.geometry import Array, invert
from robot.mapping.atlas import Atlas
from robot.mapping.estimate import Estimate
from robot.mapping.pose_graph import Edge
from robot.mapping.trajectory import offsets_of
from robot.mapping.uncertainty import spread


def carry_steps(scrap: Atlas, map_from_scrap: Array, atlas: Atlas, anchor: int) -> None:
    """The trajectory alone, hung on one anchor."""
    steps = scrap.trajectory.steps()
    anchor_from_scrap = invert(atlas.graph.poses[anchor]) @ map_from_scrap
    offsets = anchor_from_scrap @ scrap.graph.poses[steps["anchor"]] @ offsets_of(steps)
    for stamp, offset in zip(steps["stamp"], offsets, strict=True):
        atlas.trajectory.add(stamp, anchor, offset)


def graft(scrap: Estimate, map_from_scrap: Array, atlas: Atlas, anchor: int) -> None:
    """Everything, since a recording may begin in rooms that the map lacks. It is joined on at `anchor`."""
    graph, theirs, first = atlas.graph, scrap.atlas, len(atlas.graph)
    for index, pose in enumerate(map_from_scrap @ theirs.graph.poses):
        graph.add(pose, fixed=index in theirs.graph.fixed)
    for edge in theirs.graph.edges:
        graph.connect(replace(edge, source=edge.source + first, target=edge.target + first))
    joint = first + scrap.anchor
    graph.connect(Edge(anchor, joint, graph.between(anchor, joint), spread(0.04, 0.015), loop=True))
    for (index, slot), sweep in theirs.sweeps.items():
        atlas.keep_sweep(first + index, slot, sweep)
    for index, features in theirs.keyviews:
        atlas.keep_keyview(first + index, features)
    steps = theirs.trajectory.steps()
    for step, offset in zip(steps, offsets_of(steps), strict=True):
        atlas.trajectory.add(step["stamp"], first + int(step["anchor"]), np.asarray(offset))
    atlas.depth.take(theirs.depth, first, graph.poses)
    atlas.redraw(always=True)

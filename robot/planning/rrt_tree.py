"""The compiled growth of an RRT* tree. Points are (x, y) in cells, and node 0 is the start."""

import math

import numpy as np
from numba import njit

from robot.geometry import Array
from robot.planning.routes import line_cost

X, Y, SPENT = 0, 1, 2  # the columns of `nodes`
PARENT, CHILD, SIBLING = 0, 1, 2  # the columns of `links`
_MOST_BUCKETS = 65_536


@njit(cache=True, nogil=True)
def grow(
    costs: Array, nodes: Array, links: Array, count: int, samples: Array, reach: float, steer: bool
) -> int:
    """Join each sample by its cheapest neighbour within `reach`, and rewire the rest through it.

    With `steer`, a sample that has no neighbour is drawn in towards the nearest node. Returns the new count.
    """
    side = max(reach, math.sqrt(costs.size / _MOST_BUCKETS))
    heads = np.full((int(costs.shape[0] / side) + 3, int(costs.shape[1] / side) + 3), -1, np.int32)
    chain = np.empty(count + len(samples), np.int32)
    for node in range(count):
        _file(heads, chain, side, nodes, node)
    near, gaps = np.empty(len(chain), np.int32), np.empty(len(chain))
    for point in samples:
        found = _neighbours(heads, chain, side, nodes, point, reach, near, gaps)
        if not found and steer:
            _draw_in(nodes, count, point, 0.99 * reach)
            found = _neighbours(heads, chain, side, nodes, point, reach, near, gaps)
        parent, spent = _best_parent(costs, nodes, point, near[:found], gaps[:found])
        if parent < 0:
            continue
        nodes[count, X], nodes[count, Y], nodes[count, SPENT] = point[0], point[1], spent
        links[count, CHILD] = -1
        _link(links, count, parent)
        _file(heads, chain, side, nodes, count)
        for index in range(found):
            other = near[index]
            if spent + gaps[index] < nodes[other, SPENT] - 1e-9:
                saving = nodes[other, SPENT] - spent - line_cost(costs, point, nodes[other])
                if saving > 1e-9:
                    _rewire(nodes, links, other, count, saving)
        count += 1
    return count


@njit(cache=True, inline="always")
def _file(heads: Array, chain: Array, side: float, nodes: Array, node: int) -> None:
    row, column = int(nodes[node, Y] / side) + 1, int(nodes[node, X] / side) + 1
    chain[node], heads[row, column] = heads[row, column], node


@njit(cache=True)
def _neighbours(
    heads: Array,
    chain: Array,
    side: float,
    nodes: Array,
    point: Array,
    reach: float,
    near: Array,
    gaps: Array,
) -> int:
    found = 0
    for row in range(int(point[1] / side), int(point[1] / side) + 3):
        for column in range(int(point[0] / side), int(point[0] / side) + 3):
            node = heads[row, column]
            while node >= 0:
                squared = (nodes[node, X] - point[0]) ** 2 + (nodes[node, Y] - point[1]) ** 2
                if squared <= reach * reach:
                    near[found], gaps[found] = node, math.sqrt(squared)
                    found += 1
                node = chain[node]
    return found


@njit(cache=True)
def _draw_in(nodes: Array, count: int, point: Array, reach: float) -> None:
    nearest, least = 0, np.inf
    for node in range(count):
        squared = (nodes[node, X] - point[0]) ** 2 + (nodes[node, Y] - point[1]) ** 2
        if squared < least:
            nearest, least = node, squared
    for axis in (X, Y):
        point[axis] = nodes[nearest, axis] + (point[axis] - nodes[nearest, axis]) * reach / math.sqrt(least)


@njit(cache=True)
def _best_parent(costs: Array, nodes: Array, point: Array, near: Array, gaps: Array) -> tuple[int, float]:
    """Lines are tried in order of the least that they could cost, so few are walked."""
    parent, spent = -1, np.inf
    bounds = np.empty(len(near))
    for index in range(len(near)):
        bounds[index] = nodes[near[index], SPENT] + gaps[index]
    for _ in range(len(near)):
        index = int(bounds.argmin())
        if bounds[index] >= spent - 1e-9:
            break
        bounds[index] = np.inf
        total = nodes[near[index], SPENT] + line_cost(costs, point, nodes[near[index]])
        if total < spent:
            parent, spent = near[index], total
    return parent, spent


@njit(cache=True, inline="always")
def _link(links: Array, node: int, parent: int) -> None:
    links[node, PARENT], links[node, SIBLING], links[parent, CHILD] = parent, links[parent, CHILD], node


@njit(cache=True)
def _rewire(nodes: Array, links: Array, top: int, parent: int, saving: float) -> None:
    holder, column = links[top, PARENT], CHILD
    while links[holder, column] != top:
        holder, column = links[holder, column], SIBLING
    links[holder, column] = links[top, SIBLING]
    _link(links, top, parent)
    node = top
    while True:  # every node below `top` gains as much
        nodes[node, SPENT] -= saving
        if links[node, CHILD] >= 0:
            node = links[node, CHILD]
            continue
        while node != top and links[node, SIBLING] < 0:
            node = links[node, PARENT]
        if node == top:
            return
        node = links[node, SIBLING]

"""Compares the scene before and after the arm's work, so that nothing is knocked over unreported."""

from __future__ import annotations

import logging

import cv2
import numpy as np

from robot.geometry import Array, invert, transform
from robot.manipulation.boxes import Box
from robot.manipulation.clouds import points_of, smoothed_depth, thinned
from robot.manipulation.isolation import outline_of, unlike
from robot.perception.images import window
from robot.sensors import Frame
from skills.body.body import Body
from skills.tracing import event

_AROUND = 0.45
_RAISED, _GONE = 0.012, 0.02  # over the support; seen through by so much
_SPACING, _LEAST = 0.008, 14  # so about nine square centimetres

log = logging.getLogger(__name__)


class Watch:
    """Over the place of a box in the base frame. The base must not move while it is kept."""

    def __init__(self, body: Body, place: Box) -> None:
        self._body, self._place = body, place
        self._centre = transform(body.pose.matrix(), place.centre)
        self.before = self.look()

    def look(self) -> Frame:
        self._body.aim_at(self._centre)
        self._body.glance()
        return self._body.frame

    def report_on_the_neighbours(self, after: Frame, name: str) -> None:
        points = self._gone(after)
        if (~self._place.holds(points, 0.02)).sum() >= _LEAST:
            self.report(f"Something next to {name} was pushed or knocked over as my arm moved.")

    def has_toppled(self, after: Frame) -> bool:
        """Whether a tall thing stood in the place, and none does now."""
        top = self._place.centre[2] + 0.4 * self._place.half[2]
        points = points_of(after)
        standing = (self._place.holds(points, 0.025) & (points[:, 2] > top)).sum() >= _LEAST
        return bool(self._place.half[2] > 1.4 * self._place.half[:2].min() and not standing)

    def shows_new_colours(self, after: Frame) -> bool:
        """Whether the place has colours that it lacked. So wire and glass show, though they give no depth."""
        crops = [
            frame.colour[
                window(outline_of(frame, self._place.grown(margin).corners()), frame.colour.shape)
            ].reshape(-1, 3)
            for frame, margin in ((self.before, 0.04), (after, 0.02))
        ]
        earlier = np.arange(sum(map(len, crops))) < len(crops[0])
        new = unlike(np.concatenate(crops), earlier)
        return bool(new[~earlier].sum() > 2 * new[earlier].sum() + _LEAST)

    def report(self, sentence: str) -> None:
        log.info("%s", sentence, extra=event("setback", self._centre))
        if sentence not in self._body.task.mishaps:
            self._body.task.mishaps.append(sentence)

    def _gone(self, after: Frame) -> Array:
        """The raised points nearby that the camera now sees straight through."""
        points, place = points_of(self.before), self._place
        near = np.linalg.norm(points[:, :2] - place.centre[:2], axis=1) < _AROUND
        points = thinned(points[near & (points[:, 2] > place.centre[2] - place.half[2] + _RAISED)], _SPACING)
        optical = transform(invert(after.base_from_camera), points)
        columns, rows = after.intrinsics.project(optical).round().astype(int).T
        nearest = cv2.erode(smoothed_depth(after), np.ones((7, 7), np.uint8))
        shown = (columns >= 0) & (columns < nearest.shape[1]) & (rows >= 0) & (rows < nearest.shape[0])
        return np.asarray(points[shown & (nearest[rows * shown, columns * shown] > optical[:, 2] + _GONE)])

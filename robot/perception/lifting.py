"""Lifts detections to 3D, and weighs each label against the size and place of what is really there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robot.geometry import Array
from robot.perception.boxes import UprightBox, spacing_for, thinned
from robot.perception.colours import colour_shares
from robot.perception.images import area, iou, shared_area
from robot.perception.kinds import OUTDOORS, kind, look_alike, within
from robot.perception.protocols import Box, Detection
from robot.perception.segments import Segment, cut_out
from robot.perception.surfaces import Surfaces, depth_noise
from robot.perception.visibility import clarity

SAME_BOX = 0.75
LEAST_SCORE = 0.25
BORDER = 0.012  # of the image's size


@dataclass(frozen=True)
class Measurement:
    """One thing in one view, in the map frame."""

    box: Box
    scores: Mapping[str, float]
    points: Array
    centre: Array
    covariance: Array  # of the centre
    clarity: float  # 1 for a whole thing seen large, down to 0 for a speck or a sliver
    colours: Array

    @property
    def label(self) -> str:
        return max(self.scores, key=self.scores.__getitem__)

    @property
    def score(self) -> float:
        return self.scores[self.label]


def lift(surfaces: Surfaces, detections: Sequence[Detection]) -> list[Measurement]:
    found: list[tuple[Measurement, Segment]] = []
    # Small things first, so that the cup and the chairs are not taken for part of the table.
    for box, scores in sorted(_distinct(detections), key=lambda pair: area(pair[0])):
        label = max(scores, key=scores.__getitem__)
        others = [
            segment
            for other, segment in found
            if other.score > 0.7 and shared_area(box, other.box) and not look_alike(label, other.label)
        ]
        segment = cut_out(surfaces, box, others)
        if segment and (measured := measure(surfaces, box, scores, segment)).score >= LEAST_SCORE:
            found.append((measured, segment))
    return [measured for measured, _ in found]


def measure(surfaces: Surfaces, box: Box, scores: Mapping[str, float], segment: Segment) -> Measurement:
    lens = surfaces.frame.intrinsics
    points = segment.points[thinned(segment.points, spacing_for(segment.points))]
    seen = UprightBox.around(points)
    distance = float(np.median(segment.depths))
    cut = np.array([box[0] / lens.width, box[1] / lens.height]) < BORDER
    cut = np.append(cut, np.array([box[2] / lens.width, box[3] / lens.height]) > 1 - BORDER)
    weighed = {
        label: score * _plausibility(label, seen, cut, distance, surfaces.floor)
        for label, score in scores.items()
    }
    likely = kind(max(weighed, key=weighed.__getitem__))
    whole = seen.completed(likely.depth, surfaces.camera, surfaces.floor if likely.on_floor else None)
    # The centre is as unsure as the robot's pose, and as the part of the thing that is hidden.
    hidden = max(seen.width, likely.width[0]) * (0.35 if cut.any() else 0.12)
    variance = (0.02 + 0.015 * distance) ** 2 + np.array([hidden, hidden, 0.25 * whole.size[2]]) ** 2
    return Measurement(
        box,
        weighed,
        points,
        whole.centre,
        np.diag(variance),
        clarity(np.sqrt(area(box)) / lens.fx, distance, 0.65 ** int(cut[:3].sum()) * 0.85 ** int(cut[3])),
        colour_shares(surfaces.frame.colour[segment.rows, segment.columns]),
    )


def _plausibility(label: str, seen: UprightBox, cut: Array, distance: float, floor: float | None) -> float:
    """`cut` says whether the image's left, top, right and bottom edges hide part of the thing."""
    if label in OUTDOORS:
        return 0.0
    expected = kind(label)
    blur = float(depth_noise(distance))
    # Other things may hide half of it, and the edges of the image any part.
    fit = within(seen.width - 2 * blur, expected.width, partial=True)
    fit *= within(2 * seen.width + blur, (expected.width[0], np.inf), partial=cut[0] or cut[2])
    if floor is not None and expected.on_floor:
        return fit * within(seen.high[2] - floor, expected.height, partial=cut[1])
    if floor is not None and expected.raised and seen.low[2] - floor < 0.12:
        fit *= 0.3
    fit *= within(seen.size[2] - blur, expected.height, partial=True)
    return fit * within(1.6 * seen.size[2] + blur, (expected.height[0], np.inf), partial=cut[1] or cut[3])


def _distinct(detections: Sequence[Detection]) -> list[tuple[Box, dict[str, float]]]:
    """Boxes that are nearly the same become one, with the labels of all."""
    kept: list[tuple[Box, dict[str, float]]] = []
    for detection in sorted(detections, key=lambda detection: -detection.score):
        scores = {**detection.rivals, detection.label: detection.score}
        twin = next((known for box, known in kept if iou(box, detection.box) > SAME_BOX), None)
        if twin is None:
            kept.append((detection.box, scores))
        else:
            twin.update({label: max(score, twin.get(label, 0.0)) for label, score in scores.items()})
    return kept

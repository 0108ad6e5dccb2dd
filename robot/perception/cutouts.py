"""A thing cut out of its picture: RGBA pixels, opaque on the thing itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from robot.geometry import Array
from robot.perception.images import area, iou, window
from robot.perception.proposals import propose
from robot.perception.protocols import Box
from robot.perception.segments import cut_out
from robot.perception.surfaces import Surfaces

LONGEST_SIDE = 224
WORKING_SIDE = 160  # of a photo, while its subject is separated from the background
LEAST_PIXELS = 120
LEAST_CONTRAST = 14  # between a photo's subject and its background, in CIELAB units


@dataclass(frozen=True)
class Cutout:
    """A thing in a view with depth."""

    box: Box
    mask: Array  # over the whole view
    picture: Array
    points: Array  # in the map frame
    distance: float
    size: float  # its longest side as seen, in metres


def cutouts(surfaces: Surfaces, boxes: Sequence[Box] = ()) -> list[Cutout]:
    """Whatever is in these boxes, and whatever else depth shows standing apart."""
    frame, found = surfaces.frame, list[Cutout]()
    for box in (*boxes, *(proposal.box for proposal in propose(surfaces))):
        if area(box) < LEAST_PIXELS or (segment := cut_out(surfaces, box)) is None:
            continue
        mask = segment.mask(frame.colour.shape)
        tight = _bounds(mask)
        if area(tight) >= LEAST_PIXELS and all(iou(tight, other.box) < 0.75 for other in found):
            distance = float(np.median(segment.depths))
            size = max(tight[2] - tight[0], tight[3] - tight[1]) * distance / frame.intrinsics.fx
            found.append(Cutout(tight, mask, _picture(frame.colour, mask), segment.points, distance, size))
    return found


def subject_of(photo: Array, box: Box | None = None) -> Array | None:
    """What a photo is of, by GrabCut: the thing in the box, or else in the middle. None if nothing stands out."""
    scale = WORKING_SIDE / max(photo.shape[:2])
    small = cv2.resize(photo, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    height, width = small.shape[:2]
    inner = (0.1 * width, 0.1 * height, 0.9 * width, 0.9 * height)
    left, top, right, bottom = inner if box is None else (side * scale for side in box)
    labels = np.full((height, width), cv2.GC_BGD, np.uint8)
    labels[window((left, top, right, bottom), labels.shape, 0.03)] = cv2.GC_PR_FGD
    labels[[0, -1], :] = labels[:, [0, -1]] = cv2.GC_BGD
    if np.count_nonzero(labels) < 25 or small.std(axis=(0, 1)).max() < 3:
        return None
    within = labels > 0
    cv2.setRNGSeed(0)
    cv2.grabCut(small, labels, None, np.zeros((1, 65)), np.zeros((1, 65)), 4, cv2.GC_INIT_WITH_MASK)
    mask = _central_region(labels == cv2.GC_PR_FGD)
    if box is not None and mask.sum() < 0.25 * within.sum():
        mask = within  # it is the colour of its background, and the detector saw it all the same
    if box is None and (mask.mean() < 0.005 or _contrast(small, mask) < LEAST_CONTRAST):
        return None
    return _picture(photo, cv2.resize(mask.astype(np.float32), photo.shape[1::-1]) > 0.9)


def _central_region(mask: Array) -> Array:
    count, regions, stats, centres = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    if count < 2:
        return mask
    offsets = np.linalg.norm(centres[1:] / mask.shape[::-1] - 0.5, axis=1)
    return np.asarray(regions == 1 + np.argmax(stats[1:, cv2.CC_STAT_AREA] * np.exp(-((offsets / 0.2) ** 2))))


def _contrast(image: Array, mask: Array) -> float:
    """How sharply the colour changes across an outline. Shading on a bare wall changes slowly."""
    lab = cv2.cvtColor(cv2.blur(image, (3, 3)).astype(np.float32) / 255, cv2.COLOR_RGB2Lab)
    square = np.ones((5, 5), np.uint8)
    outline = cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_GRADIENT, square[:2, :2]) > 0
    return float(
        np.median(np.linalg.norm(cv2.morphologyEx(lab, cv2.MORPH_GRADIENT, square), axis=2)[outline])
    )


def _bounds(mask: Array) -> Box:
    left, top, width, height = cv2.boundingRect(mask.astype(np.uint8))
    return left, top, left + width, top + height


def _picture(image: Array, mask: Array) -> Array:
    span = window(_bounds(mask), image.shape, 0.08)
    picture = np.dstack([image[span], mask[span] * np.uint8(255)])
    scale = LONGEST_SIDE / max(picture.shape[:2])
    size = [max(round(side * scale), 1) for side in picture.shape[1::-1]]
    return picture if scale >= 1 else np.asarray(cv2.resize(picture, size, interpolation=cv2.INTER_AREA))

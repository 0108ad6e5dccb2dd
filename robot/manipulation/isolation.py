"""Cuts one thing out of a close picture, however flat it is, and whatever it lies on."""

from dataclasses import dataclass, replace
from itertools import compress

import cv2
import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from robot.geometry import Array, invert, transform
from robot.manipulation.boxes import Box
from robot.manipulation.clouds import Target, smoothed_depth, support_plane, thinned
from robot.manipulation.failures import TryElsewhere
from robot.perception.geometry.surfaces import connected
from robot.perception.images import iou, window
from robot.perception.protocols import Box as PixelBox
from robot.sensors import Frame

_STEP = (0.006, 0.025)  # in depth, between neighbouring pixels of two things; more where the view grazes
LEAST_PIXELS = 14
THINNEST = 0.004  # the height given to what only its colour shows
_RELIEF = (0.002, 0.015)  # the least height that counts, on the smoothest and on the roughest support
TOUCHING = 0.013
_FLAT = 0.04
_MOSTLY = 0.75
_HIDDEN = "something is in front of it, perhaps a shut door, and I cannot open or move that"


@dataclass(frozen=True)
class _Patch:
    """The pixels about a thing."""

    depth: Array
    rays: Array  # from the camera, for a depth of one
    eye: Array
    colour: Array
    inside: Array  # its box in the picture
    ring: Array  # just around that
    steps: Array  # the depth by which a pixel may differ from the next of the same thing

    @property
    def points(self) -> Array:
        return np.asarray(self.eye + self.rays * self.depth[..., None])


def isolate(frame: Frame, expected: Box, detected: PixelBox | None) -> Target:
    """The thing that memory has in `expected`, cropped by its detection where there is one."""
    patch = _patch(frame, detected or outline_of(frame, expected.corners()))
    points, seen = patch.points, patch.depth > 0
    near = seen & expected.holds(points.reshape(-1, 3), 0.15).reshape(seen.shape)
    distance = transform(invert(frame.base_from_camera), expected.corners())[:, 2].min()
    if detected is None and np.mean((seen & (patch.depth < distance - 0.04))[patch.inside]) > 0.85:
        raise TryElsewhere(_HIDDEN, failure="blocked")
    ground, relief = _support(points, patch.ring & seen, expected.centre - (0, 0, expected.half[2]))
    heights = points[..., 2] - ground
    mask = _best_region(patch, near & (heights > relief), expected, detected is not None)
    if not mask.any() or (heights[mask].max() < _RELIEF[1] and _fit(mask, patch.inside) < 0.5):
        # Too thin for depth, or too black or shiny: it is what differs in colour from its support.
        level = seen & (np.abs(heights) < relief)
        odd = patch.inside & (level | ~seen) & unlike(patch.colour, patch.ring & level)
        if (patch.ring & level).sum() > 0.4 * patch.ring.sum() and odd.any():
            top = float(np.median(ground[patch.inside & (level | mask | ~seen)])) + THINNEST
            depth = np.where(odd, (top - patch.eye[2]) / np.minimum(patch.rays[..., 2], -1e-3), patch.depth)
            patch = replace(patch, depth=depth)
            points, ground = patch.points, np.where(odd, top - THINNEST, ground)
            mask = _best_region(patch, odd | mask, expected, detected is not None)
    if (
        _fit(mask, patch.inside) < (0.2 if detected else 0.05)
        or expected.holds(points[mask], 0.1).mean() < 0.7
    ):
        raise TryElsewhere("I cannot make it out from close by")
    support = float(np.median(ground[mask]))
    is_unseen_and_flat = detected is None and 2 * expected.half[2] < _FLAT
    if is_unseen_and_flat and is_part_of_more(Target(points[mask], support), points[seen & ~mask]):
        raise TryElsewhere("something taller stands in front of it")
    return Target(_with_its_back(thinned(points[mask], 0.003), support, patch.eye), support)


def outline_of(frame: Frame, points: Array) -> PixelBox:
    """The box in the picture around points of the base frame."""
    optical = transform(invert(frame.base_from_camera), points)
    optical[:, 2] = np.maximum(optical[:, 2], 0.01)
    pixels = frame.intrinsics.project(optical)
    (left, top), (right, bottom) = pixels.min(axis=0).tolist(), (pixels.max(axis=0) + 1).tolist()
    return left, top, right, bottom


def depth_steps(depth: Array, drops: Array, focal: float) -> Array:
    """How far a pixel's depth may be from the next one's, on one thing that lies `drops` below the camera."""
    return np.clip(2 * depth**2 / focal / np.maximum(np.abs(drops), 1e-3), *_STEP)


def spread(values: Array) -> float:
    """A standard deviation about zero that outliers do not move."""
    return 1.48 * float(np.median(np.abs(values)))


def is_part_of_more(thing: Target, others: Array) -> bool:
    """As a strip of a wall is, which falls apart in depth when it is seen edge on."""
    top = thing.points[thing.points[:, 2] > thing.support + thing.height - 0.02]
    over = others[(others[:, 2] > top[:, 2].max()) & (others[:, 2] < top[:, 2].max() + 0.05)]
    return bool((gaps_to(over[:, :2], top[:, :2]) < TOUCHING).sum() > LEAST_PIXELS / 2)


def gaps_to(points: Array, others: Array) -> Array:
    return np.asarray(KDTree(others).query(points, distance_upper_bound=0.1)[0])


def _patch(frame: Frame, box: PixelBox) -> _Patch:
    lens, shape = frame.intrinsics, frame.colour.shape
    short = min(box[2] - box[0], box[3] - box[1])

    def grown(pixels: float) -> tuple[slice, slice]:
        return window((box[0] - pixels, box[1] - pixels, box[2] + pixels, box[3] + pixels), shape)

    pad, area = 3 + 0.08 * short, grown(0.1 * lens.fx + 0.3 * short)
    inside, ring = np.zeros((2, *shape[:2]), bool)
    inside[grown(pad)] = ring[grown(pad + 0.04 * lens.fx + 0.1 * short)] = True
    rays = lens.unproject(np.ones(shape[:2], np.float32))[area] @ frame.base_from_camera[:3, :3].T
    depth, eye = smoothed_depth(frame, 3)[area], frame.base_from_camera[:3, 3]
    steps = depth_steps(depth, rays[..., 2] * depth, lens.fy)
    return _Patch(depth, rays, eye, frame.colour[area], inside[area], (ring & ~inside)[area], steps)


def _support(points: Array, ring: Array, foot: Array) -> tuple[Array, float]:
    """The support's height under each pixel's point, and how far above it a point is surely not its own."""
    around = points[ring]
    if (plane := support_plane(around, foot)) is None:
        plane = support_plane(points.reshape(-1, 3)[::3], foot)
    if plane is None:
        return np.full(ring.shape, foot[2]), 0.009
    ground = points[..., :2] @ plane[:2] + plane[2]
    offsets = around[:, 2] - ground[ring]
    if (on := np.abs(offsets) < 0.02).sum() < 2 * LEAST_PIXELS:
        return ground, 0.009
    roughness = spread(offsets[on])
    if roughness > 0.002:  # a cushion or a quilt, which a curved surface may fit better
        x, y = np.moveaxis((points[..., :2] - foot[:2]).clip(-0.2, 0.2), -1, 0)
        terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)
        for _ in range(3):
            bulge = terms @ np.linalg.lstsq(terms[ring][on], offsets[on], rcond=1e-4)[0]
            left = offsets - bulge[ring]
            on = np.abs(left) < 3 * spread(left[on]) + 1e-4
        if spread(left[on]) < 0.7 * roughness:
            ground, roughness = ground + bulge.clip(-0.03, 0.03), spread(left[on])
    return ground, float(np.clip(3.5 * roughness, *_RELIEF))


def _best_region(patch: _Patch, mask: Array, expected: Box, is_detected: bool) -> Array:
    """The part of a mask that fits best, with its loose bits, less any neighbour that it touches."""
    points, regions = patch.points, connected(mask, patch.depth, patch.steps)
    own = patch.inside
    if not is_detected:
        own = expected.holds(points.reshape(-1, 3), 0.025).reshape(mask.shape)
    sizes = np.bincount(regions.ravel())
    within = np.bincount(regions[own & mask], minlength=len(sizes))
    numbers = [number for number in np.argsort(-within)[:24] if number and within[number] >= 3]
    if not numbers or within[numbers[0]] < LEAST_PIXELS:
        return np.zeros_like(mask)

    def merit(number: int) -> float:
        fit = _fit((regions == number) & own, patch.inside) if is_detected else np.sqrt(within[number])
        return float(fit * (within[number] / sizes[number]) ** 3)

    main = max(numbers[:6], key=merit)
    best: Array = (regions == main) & (own | (within[main] > _MOSTLY * sizes[main]))
    bits = [
        regions == number for number in numbers if number != main and within[number] > 0.9 * sizes[number]
    ]
    while bits:
        joined = KDTree(points[best][:, :2])
        # While much of its box is unaccounted for, parts may hang together by what is too thin to show.
        gap = 0.01 if _fit(best, patch.inside) > 0.55 else 0.035
        touching = [joined.query(points[bit][:, :2], distance_upper_bound=gap)[0].min() < 1 for bit in bits]
        if not any(touching):
            break
        best |= np.any(list(compress(bits, touching)), axis=0)
        bits = list(compress(bits, np.logical_not(touching)))
    return best


def _fit(mask: Array, inside: Array) -> float:
    first, second = (cv2.boundingRect(each.astype(np.uint8)) for each in (mask, inside))
    return iou(*((x, y, x + width, y + height) for x, y, width, height in (first, second)))


def unlike(colour: Array, sample: Array) -> Array:
    """Which pixels have a colour that is not found in the sample."""
    bins = tuple(np.moveaxis(colour // 16, -1, 0))
    counts = np.zeros((16, 16, 16))
    np.add.at(counts, tuple(channel[sample] for channel in bins), 1)
    return np.asarray(~ndimage.maximum_filter(counts > 0.004 * sample.sum(), 3)[bins])


def _with_its_back(points: Array, support: float, eye: Array) -> Array:
    """A tall thing hides its far side, which is taken to mirror the near one, unless a flat top shows it."""
    ahead = points[:, :2].mean(axis=0) - eye[:2]
    ahead /= np.linalg.norm(ahead)
    along, across, top = points[:, :2] @ ahead, points[:, :2] @ (-ahead[1], ahead[0]), points[:, 2].max()
    width, lid = np.ptp(across), points[:, 2] > top - 0.012
    shows_its_top = eye[2] > top + 0.1 and np.ptp(across[lid]) > 0.8 * width
    if top - support < 1.3 * width or np.ptp(along) > 0.7 * width or shows_its_top:
        return points
    # A neck or a cap stands over the middle.
    middle = along.min() + width / 2
    if np.ptp(across[lid]) < 0.5 * width:
        middle = min(middle, max(along[lid].mean(), along.min() + width / 4))
    return np.concatenate([points, points + np.outer(2 * np.maximum(middle - along, 0), (*ahead, 0))])

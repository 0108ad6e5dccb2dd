"""General knowledge of household things: how large they are, where they stand, what they are taken for.

The ranges are generous, in metres, and only weaken a label that falls outside them.
"""

import math
from dataclasses import dataclass

Range = tuple[float, float]


@dataclass(frozen=True)
class Kind:
    width: Range  # the longer side on the floor
    height: Range
    depth: float = 0.0  # the shorter side is at least this, even when only the front is seen
    on_floor: bool = False
    raised: bool = False  # never stands on the floor
    top: Range = (0.0, 4.0)  # above the floor, for what does not stand on it
    deepest: float = 4.0  # the shorter side is at most this


UNKNOWN = Kind((0.0, 4.0), (0.0, 3.0))
_HAND_TOOL = Kind((0.02, 0.45), (0.0, 0.35))
_FOOD = Kind((0.03, 0.4), (0.0, 0.25))
_PET = Kind((0.15, 1.3), (0.1, 1.0), 0.12)
_BAG = Kind((0.15, 0.7), (0.1, 0.7), 0.1)
_GEAR = Kind((0.05, 1.1), (0.0, 1.1))

KINDS = {
    "person": Kind((0.25, 2.0), (0.5, 2.1), 0.25),
    "bicycle": Kind((0.8, 2.0), (0.5, 1.3), 0.2),
    "bench": Kind((0.8, 2.4), (0.35, 1.1), 0.3, on_floor=True, deepest=0.7),
    "chair": Kind((0.33, 1.1), (0.55, 1.4), 0.42, on_floor=True, deepest=1.0),
    "couch": Kind((1.2, 3.6), (0.55, 1.2), 0.75, on_floor=True),
    "bed": Kind((1.5, 2.7), (0.3, 1.8), 0.9, on_floor=True),
    "dining table": Kind((0.55, 3.0), (0.64, 1.1), 0.5, on_floor=True),
    "toilet": Kind((0.33, 0.9), (0.36, 1.1), 0.36, on_floor=True),
    "refrigerator": Kind((0.45, 1.25), (0.95, 2.2), 0.55, on_floor=True),
    "oven": Kind((0.42, 1.2), (0.3, 1.3), 0.5),
    "microwave": Kind((0.38, 0.8), (0.2, 0.48), 0.3, raised=True),
    "toaster": Kind((0.15, 0.45), (0.13, 0.3), 0.13, raised=True),
    "sink": Kind((0.28, 1.3), (0.0, 1.1), 0.3, top=(0.72, 1.3)),
    "tv": Kind((0.33, 2.0), (0.24, 1.3), 0.05, raised=True),
    "laptop": Kind((0.22, 0.45), (0.0, 0.3), 0.18),
    "keyboard": Kind((0.24, 0.58), (0.0, 0.12), 0.1),
    "mouse": Kind((0.04, 0.15), (0.0, 0.08)),
    "remote": Kind((0.04, 0.28), (0.0, 0.2)),
    "cell phone": Kind((0.04, 0.2), (0.0, 0.18)),
    "book": Kind((0.02, 1.2), (0.0, 0.38)),
    "clock": Kind((0.06, 0.7), (0.05, 2.2)),
    "potted plant": Kind((0.1, 1.6), (0.12, 2.5), 0.12),
    "vase": Kind((0.05, 0.5), (0.1, 1.0), 0.07),
    "bottle": Kind((0.03, 0.16), (0.1, 0.45), 0.05),
    "cup": Kind((0.045, 0.18), (0.045, 0.2), 0.06),
    "wine glass": Kind((0.04, 0.14), (0.1, 0.27), 0.05),
    "bowl": Kind((0.09, 0.42), (0.02, 0.2), 0.1),
    "teddy bear": Kind((0.08, 0.9), (0.1, 1.1), 0.08),
    "suitcase": Kind((0.3, 0.9), (0.15, 1.15), 0.18),
    "sports ball": Kind((0.035, 0.35), (0.035, 0.35)),
    "umbrella": Kind((0.03, 1.2), (0.0, 1.2)),
    "tie": Kind((0.03, 0.25), (0.15, 0.8)),
    "frisbee": Kind((0.18, 0.32), (0.0, 0.3)),
    "bird": Kind((0.05, 0.4), (0.05, 0.4)),
    **dict.fromkeys(("backpack", "handbag"), _BAG),
    **dict.fromkeys(("cat", "dog"), _PET),
    **dict.fromkeys(("fork", "knife", "spoon", "scissors", "toothbrush", "hair drier"), _HAND_TOOL),
    **dict.fromkeys(("apple", "orange", "donut"), Kind((0.04, 0.16), (0.02, 0.14))),
    **dict.fromkeys(("banana", "sandwich", "broccoli", "carrot", "hot dog", "pizza", "cake"), _FOOD),
    **dict.fromkeys(("skateboard", "baseball bat", "tennis racket", "baseball glove"), _GEAR),
    "coffee table": Kind((0.5, 1.6), (0.25, 0.54), 0.4, on_floor=True, deepest=0.95),
    "bathtub": Kind((1.2, 2.0), (0.38, 0.66), 0.65, on_floor=True),
    "lamp": Kind((0.1, 0.8), (0.17, 2.1), 0.12),
    "wardrobe": Kind((0.6, 3.0), (1.5, 2.5), 0.5, on_floor=True),
    "bookcase": Kind((0.4, 3.0), (0.8, 2.5), 0.25, on_floor=True),
    "washing machine": Kind((0.45, 0.8), (0.7, 1.1), 0.5, on_floor=True),
}

# The detector has one word for both, and height tells them apart.
TOLD_BY_SIZE = {"dining table": "coffee table", "bench": "coffee table", "sink": "bathtub"}

# Indoors, a detection of one of these is a mistake, a picture or a toy.
OUTDOORS = frozenset(
    {"car", "motorcycle", "airplane", "bus", "train", "truck", "boat", "traffic light", "fire hydrant"}
    | {"stop sign", "parking meter", "horse", "sheep", "cow", "elephant", "bear", "zebra", "giraffe"}
    | {"kite", "surfboard", "snowboard", "skis"}
)

# One surface cannot be two things of a group: the labels are rival names for it, or for a part of it.
_LOOK_ALIKES = (
    {"chair", "couch", "bed", "bench", "toilet", "suitcase"},
    {"dining table", "coffee table", "desk", "bench", "bed"},
    {"tv", "laptop", "microwave", "oven"},
    {"cup", "bottle", "vase", "wine glass", "bowl"},
    {"potted plant", "vase"},
    {"lamp", "vase"},
    {"toilet", "sink"},
    {"sink", "bathtub"},
    {"refrigerator", "oven", "wardrobe", "washing machine", "bookcase"},
    {"cat", "dog", "teddy bear"},
    {"backpack", "handbag", "suitcase"},
    {"mouse", "remote", "cell phone"},
    {"apple", "orange", "sports ball"},
)


def kind(label: str) -> Kind:
    return KINDS.get(label, UNKNOWN)


def look_alike(a: str, b: str) -> bool:
    return a == b or any(a in group and b in group for group in _LOOK_ALIKES)


def within(value: float, limits: Range, partial: bool = False) -> float:
    """1 inside the range, falling to a third at 20 % outside it. A partial measure may be any smaller."""
    low, high = limits
    value = max(value, 1e-3)
    ratio = max(value / high, 1.0 if partial else low / value, 1.0)
    return math.exp(-((math.log(ratio) / 0.175) ** 2))

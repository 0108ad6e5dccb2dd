"""Maps in the format of ROS's map_server: a YAML file and the picture that it names."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from PIL import Image

from robot.errors import BadInput
from robot.geometry import Array, Pose
from robot.mapping.floor_map import FREE, OCCUPIED, UNKNOWN, FloorMap
from robot.recordings.pictures import MAX_PIXELS, opened
from robot.recordings.yaml_files import number, read_yaml
from robot.textfiles import in_any_case

GREYS = {OCCUPIED: 0, FREE: 254, UNKNOWN: 205}
FREE_THRESHOLD, OCCUPIED_THRESHOLD = 0.196, 0.65
MODES = ("trinary", "scale", "raw")


def read_map(path: Path) -> FloorMap:
    """A map whose origin has a yaw is turned, so that its cells line up with the map frame."""
    settings = read_yaml(path)
    for key in ("image", "resolution", "origin"):
        if settings.get(key) is None:
            raise BadInput(f"{path} has no `{key}`, which a map_server map needs.")
    resolution = number(settings["resolution"], "resolution", path)
    if not 0.001 <= resolution <= 10:
        raise BadInput(
            f"The resolution in {path} is {resolution:g}; it should be metres a pixel, such as 0.05."
        )
    if not isinstance(settings["origin"], list) or len(settings["origin"]) not in (2, 3):
        raise BadInput(f"The origin in {path} should be [x, y, yaw].")
    origin = Pose(*(number(value, "origin", path) for value in settings["origin"]))
    grey, opaque = _read_picture(_find_picture(path, str(settings["image"])))
    cells = np.where(opaque, _cell_values(settings, path)[grey], np.int8(UNKNOWN))[::-1]
    if abs(origin.yaw) < 1e-6:
        return FloorMap(np.ascontiguousarray(cells), resolution, (origin.x, origin.y))
    return _turned(cells, resolution, origin)


def picture_of(path: Path) -> Path:
    """The image that a readable map names."""
    return _find_picture(path, str(read_yaml(path)["image"]))


def write_map(floor_map: FloorMap, settings_file: Path, picture_file: Path) -> None:
    picture = np.full(floor_map.cells.shape, GREYS[UNKNOWN], np.uint8)
    for value, grey in GREYS.items():
        picture[floor_map.cells == value] = grey
    Image.fromarray(picture[::-1]).save(picture_file)
    settings = {
        "image": picture_file.name,
        "mode": "trinary",
        "resolution": float(floor_map.resolution),
        "origin": [*(round(float(value), 6) for value in floor_map.origin), 0.0],
        "negate": 0,
        "occupied_thresh": OCCUPIED_THRESHOLD,
        "free_thresh": FREE_THRESHOLD,
    }
    text = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, allow_unicode=True)
    settings_file.write_text(text, "utf-8")


def _find_picture(path: Path, name: str) -> Path:
    # A map saved on another machine often names its picture by a path that is gone.
    for spelling in (name.replace("\\", "/"), re.split(r"[\\/]", name)[-1]):
        candidate = in_any_case(path.parent / spelling.strip())
        try:
            if candidate.is_file():
                return candidate
        except OSError:
            continue
    raise BadInput(f"{path} names the image {name[-200:]}, which is not there.")


def _read_picture(path: Path) -> tuple[Array, Array | bool]:
    with opened(path) as image:
        if image.mode.startswith("I"):
            return (np.array(image) >> 8).astype(np.uint8), True
        if image.mode in ("L", "1") and not image.has_transparency_data:
            return np.array(image.convert("L")), True
        pixels = np.array(image.convert("RGBA"))
    return (pixels[..., :3].sum(axis=2, dtype=np.uint16) // 3).astype(np.uint8), pixels[..., 3] == 255


def _cell_values(settings: dict[str, Any], path: Path) -> Array:
    """What each of the 256 greys stands for."""
    mode = str(settings.get("mode") or "trinary").strip().lower()
    if mode not in MODES:
        raise BadInput(f"The mode in {path} is {mode[:40]!r}; it should be one of {', '.join(MODES)}.")
    negate = str(settings.get("negate", 0)).strip().lower()
    if negate not in ("0", "1", "true", "false", "0.0", "1.0"):
        raise BadInput(f"`negate` in {path} is {negate[:40]!r}; it should be 0 or 1.")
    free = number(settings.get("free_thresh", FREE_THRESHOLD), "free_thresh", path)
    occupied = number(settings.get("occupied_thresh", OCCUPIED_THRESHOLD), "occupied_thresh", path)
    if not 0 <= free <= occupied <= 1:
        raise BadInput(f"The thresholds in {path} should run 0 <= free_thresh <= occupied_thresh <= 1.")
    greys = np.arange(256)
    negated = negate in ("1", "true", "1.0")
    chance = greys / 100 if mode == "raw" else greys / 255 if negated else 1 - greys / 255
    values = np.select([chance > 1, chance >= occupied, chance <= free], [UNKNOWN, OCCUPIED, FREE], UNKNOWN)
    if mode == "trinary" and not negated:
        values[GREYS[UNKNOWN]] = UNKNOWN  # Humble's saver writes a threshold that would make it free
    return values.astype(np.int8)


def _turned(cells: Array, resolution: float, origin: Pose) -> FloorMap:
    import cv2

    height, width = cells.shape
    corners = origin.apply(np.array([[0, 0], [width, 0], [0, height], [width, height]]) * resolution)
    low = corners.min(axis=0)
    size = [math.ceil(side / resolution - 1e-3) for side in corners.max(axis=0) - low]
    if size[0] * size[1] > 2 * MAX_PIXELS or max(*size, width, height) >= 2**15:
        raise BadInput("The map is too large to turn by the yaw of its origin; save it with a yaw of 0.")
    turn = origin.matrix()[:2, :2]
    move = np.column_stack([turn, (origin.xy - low) / resolution + turn @ (0.5, 0.5) - 0.5])

    def share_of(value: int) -> Array:
        return np.asarray(
            cv2.warpAffine((cells == value) * np.uint8(255), move, size, flags=cv2.INTER_LINEAR)
        )

    # A third of a cell is enough for a wall, so that thin ones stay closed.
    turned = np.select([share_of(OCCUPIED) > 85, share_of(FREE) > 127], [OCCUPIED, FREE], UNKNOWN)
    return FloorMap(turned.astype(np.int8), resolution, (float(low[0]), float(low[1])))

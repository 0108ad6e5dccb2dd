"""The text files of a dataset folder: lists of stamped pictures, and trajectories in TUM format."""

import math
from pathlib import Path

from robot.errors import BadInput
from robot.geometry import Array
from robot.recordings.lines import Lines, fields
from robot.recordings.recording import Remarks
from robot.recordings.timeline import PoseTimeline, is_pose, pose_sample

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".pgm", ".ppm", ".bmp", ".tif", ".tiff", ".webp")
PAIRING_TOLERANCE = 0.02

Listing = list[tuple[float, Path]]


def seconds(stamp: float) -> float:
    """Unix time in seconds, from seconds, milliseconds, microseconds or nanoseconds."""
    while 1e11 < stamp < math.inf:
        stamp /= 1000
    return stamp


def read_listing(path: Path, remarks: Remarks) -> Listing:
    """The `stamp file` lines of a list such as rgb.txt, in order of time."""
    found: dict[float, Path] = {}
    for index, (number, line) in enumerate(Lines(path)):
        row = fields(line)
        stamp = _number(row[0]) if row else math.nan
        if not math.isfinite(stamp) or len(row) < 2:
            if index or math.isfinite(stamp):  # a first line of words is a heading
                remarks.skip("line", f"of {path.name} cut short or damaged", f"line {number}")
        elif seconds(stamp) in found:
            remarks.skip("line", f"of {path.name} with a repeated stamp", f"line {number}")
        else:
            found[seconds(stamp)] = path.parent / " ".join(row[1:]).strip('"').replace("\\", "/")
    if not found:
        raise BadInput(f"{path} lists no pictures; each line should be a stamp and a file name.")
    return sorted(found.items())


def pictures_in(folder: Path) -> list[Path]:
    files = (file for file in folder.iterdir() if not file.name.startswith("."))
    return sorted(file for file in files if file.suffix.lower() in PICTURE_SUFFIXES)


def listing_from_names(folder: Path) -> Listing:
    """Pictures named by their stamps, or by their numbers."""
    stamped = [(_number(file.stem), file) for file in pictures_in(folder)]
    return sorted((seconds(stamp), file) for stamp, file in stamped if math.isfinite(stamp))


def read_trajectory(path: Path, remarks: Remarks) -> PoseTimeline:
    timeline = PoseTimeline(max_gap=0.5, tolerance=PAIRING_TOLERANCE)
    lines = Lines(path)
    for index, (number, line) in enumerate(lines):
        row = [_number(field) for field in fields(line)]
        if len(row) == 8 and math.isfinite(row[0]) and is_pose(row[1:]):
            timeline.add(seconds(row[0]), row[1:])
        elif index or any(map(math.isfinite, row)):
            remarks.skip("line", f"of {path.name} with no valid pose", f"line {number}")
    return timeline


def trajectory_text(stamps: Array, poses: Array) -> str:
    """`stamp x y z qx qy qz qw`, a line for each pose."""
    return "".join(
        f"{stamp:.6f} {' '.join(f'{value:.6f}' for value in sample)}\n"
        for stamp, sample in zip(stamps, pose_sample(poses), strict=True)
    )


def _number(text: str) -> float:
    try:
        return float(text.strip('"'))
    except ValueError:
        return math.nan

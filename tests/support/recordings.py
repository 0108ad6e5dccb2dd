"""Small recordings of a bare box-shaped room, whose right answers are known exactly."""

import numpy as np
from PIL import Image

from robot.geometry import BODY_FROM_OPTICAL, Pose
from robot.recordings.timeline import pose_sample
from robot.sensors import Frame, Intrinsics, Scan

ROOM = np.array([[-1.5, -1.2, 0.0], [2.5, 1.8, 2.4]])
LENS = Intrinsics(120.0, 120.0, 79.5, 59.5, 160, 120)
START = 1_700_000_000.0


def reach(origin, directions):
    """How many times each direction fits before it leaves the room."""
    with np.errstate(divide="ignore"):
        return (np.where(directions >= 0, ROOM[1] - origin, origin - ROOM[0]) / np.abs(directions)).min(
            axis=-1
        )


def laser_ranges(pose, angles):
    angles = pose.yaw + np.asarray(angles)
    return reach(
        np.array([pose.x, pose.y, 0.2]), np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    )


def scan_at(stamp, pose, mount=Pose()):  # noqa: B008
    ranges = laser_ranges(pose @ mount, -np.pi + np.arange(180) * np.pi / 90)
    return Scan(stamp, ranges, -np.pi, np.pi / 90, 0.05, 12.0, mount)


def camera_mount(height=1.0, down=0.3):
    cos, sin = np.cos(down), np.sin(down)
    return (
        np.array([[cos, 0, sin, 0], [0, 1, 0, 0], [-sin, 0, cos, height], [0, 0, 0, 1]]) @ BODY_FROM_OPTICAL
    )


def depth_from(room_from_camera, lens=LENS):
    rays = lens.unproject(np.ones((lens.height, lens.width))) @ room_from_camera[:3, :3].T
    return reach(room_from_camera[:3, 3], rays).astype(np.float32)


def frame_at(stamp, pose, mount=None):
    mount = camera_mount() if mount is None else mount
    colour = np.full((LENS.height, LENS.width, 3), (200, 100, 50), np.uint8)
    return Frame(stamp, colour, LENS, mount, depth_from(pose.matrix() @ mount))


def drive(count=12):
    """Stamps and poses along a gentle curve from the origin."""
    return [(START + step / 10, Pose(0.06 * step, 0.002 * step**2, 0.04 * step)) for step in range(count)]


def carmen_text(count=12):
    lines = ["# a test log", "PARAM robot_frontlaser_offset 0.0 nohost 0"]
    for stamp, pose in drive(count):
        ranges = " ".join(f"{value:.2f}" for value in laser_ranges(pose, np.radians(np.arange(180) - 90)))
        where = f"{pose.x:.6f} {pose.y:.6f} {pose.yaw:.6f}"
        lines += [
            f"ODOM {where} 0 0 0 {stamp:.6f} nohost 0",
            f"FLASER 180 {ranges} {where} {where} {stamp:.6f} nohost 0",
        ]
    return "\n".join(lines) + "\n"


def write_tum(folder, count=12, depth_scale=5000):
    lists = {"rgb": [], "depth": [], "groundtruth": []}
    for stamp, pose in drive(count):
        frame = frame_at(stamp, pose)
        pictures = {"rgb": frame.colour, "depth": np.rint(frame.depth * depth_scale).astype(np.uint16)}
        for (name, picture), lag in zip(pictures.items(), (0, 0.005), strict=True):
            (folder / name).mkdir(parents=True, exist_ok=True)
            Image.fromarray(picture).save(folder / name / f"{stamp:.6f}.png")
            lists[name].append(f"{stamp + lag:.6f} {name}/{stamp:.6f}.png")
        sample = pose_sample(pose.matrix() @ frame.base_from_camera)
        lists["groundtruth"].append(f"{stamp:.6f} " + " ".join(f"{value:.6f}" for value in sample))
    for name, lines in lists.items():
        (folder / f"{name}.txt").write_text("\n".join(["# made for a test", *lines, ""]))
    return folder


def textured(height, width, seed=0):
    noise = np.random.default_rng(seed).integers(0, 256, (height // 4, width // 4), np.uint8)
    return np.array(Image.fromarray(noise).resize((width, height), Image.BICUBIC).convert("RGB"))

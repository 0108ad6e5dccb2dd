"""Trajectory error of a handheld TUM recording, mapped without its poses, against motion capture.

python -m benchmarks.visual_slam [FOLDER]
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.datasets import dataset
from benchmarks.laser_slam import mapped
from robot.recordings.tum import TumFolder


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def main():
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else dataset("rgbd_dataset_freiburg1_rpy")
    truths = {observation.stamp: observation.known_pose for observation in TumFolder(folder)}
    started = time.process_time()
    stamps, poses, _ = mapped(TumFolder(folder, use_poses=False))
    seconds = time.process_time() - started
    poses = poses[[stamp in truths for stamp in stamps]]
    truth = np.array([truths[stamp] for stamp in stamps if stamp in truths])

    ours, theirs = (p[:, :3, 3] - p[:, :3, 3].mean(axis=0) for p in (poses, truth))
    fitted = Rotation.align_vectors(theirs, ours)[0].apply(ours)
    turns = Rotation.from_matrix(truth[:, :3, :3] @ poses[:, :3, :3].transpose(0, 2, 1))
    print(f"{len(stamps)} frames in {seconds:.1f} s of CPU")
    print(f"position error after a rigid fit (ATE): {rms(np.linalg.norm(fitted - theirs, axis=1)):.3f} m RMS")
    print(f"a camera assumed to stand still would score {rms(np.linalg.norm(theirs, axis=1)):.3f} m")
    print(f"orientation error: {np.degrees(rms((turns * turns.mean().inv()).magnitude())):.1f} degrees RMS")
    print(f"z is {np.degrees(np.arccos(turns.mean().as_matrix()[2, 2])):.1f} degrees from up")
    print(f"heights are off by {np.mean(poses[:, 2, 3] - truth[:, 2, 3]):+.2f} m")


if __name__ == "__main__":
    main()

"""Imports the TUM desk, and checks what is believed to be on it."""

import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.datasets import dataset
from memory.home import Memory
from memory.importing import import_recording
from robot.recordings.tum import TumFolder

ONE_EACH = ("keyboard", "cup", "person")
# Model-labelled from the recording's pictures.
ABSENT = (
    "refrigerator",
    "toilet",
    "bed",
    "couch",
    "oven",
    "microwave",
    "sink",
    "potted plant",
    "dog",
    "bicycle",
)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        memory = Memory(Path(scratch))
        import_recording(memory, TumFolder(dataset("rgbd_dataset_freiburg1_rpy")))
        counts = Counter(known.label for known in memory.objects.all())
        print(f"{len(memory.keyframes)} keyframes; believed: {dict(counts)}")
        memory.close()
    print("one each:", {label: counts[label] for label in ONE_EACH})
    print("laptops, which would be monitors:", counts["laptop"])
    print("absent things claimed:", [label for label in ABSENT if counts[label]] or "none")


if __name__ == "__main__":
    main()

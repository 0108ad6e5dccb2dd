"""What the stages of perception promise, so that one model can stand in for another.

Images are (height, width, 3) RGB bytes. Boxes are pixels: left, top, right, bottom.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from robot.geometry import Array

Box: TypeAlias = tuple[float, float, float, float]


@dataclass(frozen=True)
class Detection:
    label: str
    score: float
    box: Box
    rivals: Mapping[str, float] = field(default_factory=dict)  # other labels for the same box, with scores


class Detector(Protocol):
    @property
    def labels(self) -> Sequence[str]:
        """Every class that it can name, in lower case. Asking loads no model."""

    def detect(self, image: Array) -> list[Detection]: ...


class Classifier(Protocol):
    @property
    def labels(self) -> Sequence[str]: ...

    def classify(self, image: Array) -> dict[str, float]:
        """How likely it is that a crop shows each of `labels`."""


class ImageEmbedder(Protocol):
    @property
    def name(self) -> str:
        """Stored with each vector, since vectors of different models cannot be compared."""

    def embed(self, images: Sequence[Array]) -> Array:
        """One unit vector an image."""

"""The standard vision models, which run on any CPU."""

from robot.models.conversion import converted, is_converted
from robot.perception import classifier, detr, dino

RECIPES = (detr.RECIPE, dino.RECIPE, classifier.RECIPE)
LABELS = (*detr.COCO_LABELS, *classifier.CLASSES)


def prepare() -> None:
    """Download and convert whatever is missing."""
    for recipe in RECIPES:
        converted(recipe)


def is_prepared() -> bool:
    return all(map(is_converted, RECIPES))

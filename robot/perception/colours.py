"""The everyday name of a thing's colour."""

import numpy as np

from robot.geometry import Array

COLOURS = ("black", "grey", "white", "brown", "red", "orange", "yellow", "green", "blue", "purple", "pink")
_HUE_EDGES = (14, 42, 70, 175, 258, 300, 342)  # degrees
_HUES = ("red", "orange", "yellow", "green", "blue", "purple", "pink", "red")


def colour_shares(pixels: Array) -> Array:
    """What share of (n, 3) RGB bytes goes by each name in COLOURS."""
    rgb = np.asarray(pixels, np.float32).reshape(-1, 3) / 255
    red, green, blue = rgb.T
    value = rgb.max(axis=1)
    chroma = value - rgb.min(axis=1)
    saturation = chroma / np.maximum(value, 1e-3)
    hue = np.degrees(np.arctan2(np.sqrt(3) * (green - blue), 2 * red - green - blue)) % 360
    names = np.array([COLOURS.index(name) for name in _HUES])[np.searchsorted(_HUE_EDGES, hue)]
    reddish, warm = (hue < 14) | (hue >= 342), (hue >= 14) & (hue < 50)
    plain = (saturation < np.where(warm, 0.24, 0.18)) | (chroma < 0.06)
    # Later rules win. Indoors, much of a white thing is in shade.
    for name, where in (
        ("pink", reddish & (saturation < 0.45) & (value > 0.6)),
        ("brown", reddish & (saturation < 0.5) & (value <= 0.6)),
        ("brown", warm & ((saturation < 0.6) | (value < 0.55))),
        ("grey", plain),
        ("white", plain & (value > 0.6)),
        ("black", (value < 0.1) | (plain & (value < 0.24))),
    ):
        names[where] = COLOURS.index(name)
    return np.bincount(names, minlength=len(COLOURS)) / max(len(names), 1)


def main_colour(shares: Array) -> str:
    """People call a thing red though half of it is shadow, trim and highlight, so true hues count extra."""
    emphasis = [1.0 if name in ("black", "grey", "white", "brown") else 1.5 for name in COLOURS]
    return COLOURS[int(np.argmax(shares * emphasis))]


def colour_name(pixels: Array) -> str:
    return main_colour(colour_shares(pixels))

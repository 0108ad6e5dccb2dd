"""Furniture in the form that the simulator loads, converted once and kept in the cache."""

import hashlib
import sys
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from filelock import FileLock

from robot.cache import cache_folder
from robot.geometry import Array
from robot.simulation.catalogue import Model
from robot.simulation.furniture import ensure_furniture

FORMAT = 2  # raise it when conversion changes


@dataclass(frozen=True)
class Part:
    """The triangles that share one material."""

    vertices: Array
    faces: Array
    normals: Array  # one a vertex
    colour: Array  # RGB, from 0 to 1
    uv: Array | None = None
    texture: Array | None = None  # RGB bytes


@dataclass(frozen=True)
class Piece:
    parts: list[Part]
    boxes: Array  # (n, 2, 3): the low and high corners of its collision shapes


def load_pieces(models: Iterable[Model]) -> dict[str, Piece]:
    """The pieces by their models' keys."""
    paths = {model: _path(model) for model in models}
    pieces = {model.key: piece for model, path in paths.items() if (piece := _read(path))}
    missing = [model for model in paths if model.key not in pieces]
    if missing:
        from rich.console import Console
        from rich.progress import track

        from robot.simulation.conversion import convert

        libraries = ensure_furniture()
        for model in track(missing, "Preparing furniture", console=Console(file=sys.stderr)):
            with FileLock(paths[model].with_name("convert.lock")):
                piece = _read(paths[model])  # another process may have got there first
                if piece is None:
                    piece = convert(model, libraries)
                    _write(piece, paths[model])
            pieces[model.key] = piece
    return pieces


def _path(model: Model) -> Path:
    recipe = (FORMAT, model.library, model.kind, model.width, model.depth, model.height)
    digest = hashlib.sha256(repr(recipe).encode()).hexdigest()[:10]
    return cache_folder("furniture", "pieces") / f"{model.source}-{digest}.npz"


def _write(piece: Piece, path: Path) -> None:
    arrays = {
        f"{index}.{field}": value
        for index, part in enumerate(piece.parts)
        for field, value in vars(part).items()
        if value is not None
    }
    with path.with_suffix(".part").open("wb") as file:
        np.savez(file, boxes=piece.boxes, **arrays)
    path.with_suffix(".part").replace(path)


def _read(path: Path) -> Piece | None:
    """None when the file is absent or damaged."""
    try:
        with np.load(path) as arrays:
            parts: dict[str, dict[str, Array]] = {}
            for name in arrays.files:
                index, _, field = name.partition(".")
                if field:
                    parts.setdefault(index, {})[field] = arrays[name]
            return Piece([Part(**fields) for fields in parts.values()], arrays["boxes"])
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None

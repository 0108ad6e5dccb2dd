"""Reads the geometry and material of an SDF <visual>."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np
from PIL import ImageColor
from scipy.spatial.transform import Rotation

from robot.geometry import Array
from robot.simulation.imported.meshes import read_mesh
from robot.simulation.imported.sources import Sources
from robot.simulation.imported.surfaces import Surface, Visual, primitive, projected_uv, rectangle, reshaped
from robot.simulation.imported.xml_files import is_true, numbers, text_of

# Gazebo's own textured materials are not at hand, so their colours stand in.
STOCK_COLOURS = {"wood": "burlywood", "brick": "indianred", "grass": "olivedrab", "tile": "gainsboro"}


class VisualReader:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._meshes: dict[Path, list[Surface]] = {}
        self._surfaces: dict[tuple[bytes, Path], list[Surface]] = {}

    def read(self, visual: Element, pose: Array, beside: Path) -> list[Visual]:
        shape, material = visual.find("geometry/*"), visual.find("material")
        if shape is None or shape.tag == "empty":
            return []
        key = (tostring(shape) + (b"" if material is None else tostring(material)), beside)
        if key not in self._surfaces:
            surfaces = self._geometry(shape, beside)
            self._surfaces[key] = surfaces if material is None else self._painted(surfaces, material, beside)
        endless = False
        if shape.tag == "plane":
            normal, turn = numbers(shape, "normal", 0, 0, 1), np.eye(4)
            if normal.any():
                turn[:3, :3] = Rotation.align_vectors([normal], [(0, 0, 1)])[0].as_matrix()
            pose = pose @ turn
            endless = bool(pose[2, 2] > 0.999 and numbers(shape, "size", 1, 1).min() >= 50)
        surfaces = self._surfaces[key]
        if endless:
            surfaces = [replace(surface, triangles=rectangle(1, 1)) for surface in surfaces]
        return [Visual(surface, pose, endless) for surface in surfaces]

    def _geometry(self, shape: Element, beside: Path) -> list[Surface]:
        if shape.tag == "mesh":
            return self._mesh(shape, beside)
        radius, length = numbers(shape, "radius", 1)[0], numbers(shape, "length", 1)[0]
        if shape.tag in ("box", "plane"):
            halves = numbers(shape, "size", 1, 1, 1) / 2
        elif shape.tag in ("cylinder", "capsule", "cone"):
            halves = np.array([radius, radius, length / 2])
        elif shape.tag in ("sphere", "ellipsoid"):
            halves = numbers(shape, "radii", radius, radius, radius)
        else:
            self._sources.note("parts that Errand leaves out", f"a {shape.tag}")
            return []
        return [Surface(primitive(shape.tag, np.maximum(np.abs(halves), 1e-4)))]

    def _mesh(self, shape: Element, beside: Path) -> list[Surface]:
        uri = text_of(shape, "uri")
        if (path := self._sources.find(uri, beside)) is None:
            self._sources.note("missing meshes", uri)
            return []
        if path not in self._meshes:
            self._meshes[path] = read_mesh(path, self._sources)
        surfaces = self._meshes[path]
        if name := text_of(shape, "submesh/name"):
            surfaces = [surface for surface in surfaces if surface.name == name] or surfaces
        scale, shift = numbers(shape, "scale", 1, 1, 1), np.zeros(3)
        if surfaces and is_true(shape.findtext("submesh/center")):
            corners = np.concatenate([surface.triangles for surface in surfaces]).reshape(-1, 3)
            shift = -scale * (corners.min(axis=0) + corners.max(axis=0)) / 2
        if (scale == 1).all() and not shift.any():
            return surfaces
        return [reshaped(surface, np.diag(scale), shift) for surface in surfaces]

    def _painted(self, surfaces: list[Surface], material: Element, beside: Path) -> list[Surface]:
        """A colour covers only what has no texture of its own."""
        texture, colour = self._script(material, beside)
        if picture := text_of(material, "pbr/*/albedo_map"):
            texture = self._sources.texture(picture, beside)
        if given := next((tag for tag in ("diffuse", "ambient") if text_of(material, tag)), None):
            colour = tuple(numbers(material, given, 0, 0, 0))
        painted = []
        for surface in surfaces:
            if texture is not None:
                uv = projected_uv(surface.triangles) if surface.uv is None else surface.uv
                surface = replace(surface, colour=(1, 1, 1), uv=uv, texture=texture)
            elif colour is not None and surface.texture is None:
                surface = replace(surface, colour=colour)
            painted.append(surface)
        return painted

    def _script(self, material: Element, beside: Path) -> tuple[Array | None, tuple[float, ...] | None]:
        """The texture or colour of an OGRE material, which is how Gazebo Classic names them."""
        name = text_of(material, "script/name")
        found = (
            self._sources.find(uri.text or "", beside, folder=True) for uri in material.findall("script/uri")
        )
        places = [place for place in found if place is not None]
        listed = (
            file
            for place in places
            for file in (sorted(place.glob("*.material")) if place.is_dir() else [place])
        )
        for script in filter(None, (self._sources.first([file]) for file in listed)):
            for block in re.split(r"\bmaterial\s+", self._sources.read(script).decode("latin-1"))[1:]:
                if re.match(rf"{re.escape(name)}[\s:{{]", block):
                    if picture := re.search(r"\btexture\s+(\S+)", block):
                        folder = next((p for p in places if self._sources.first([p / picture[1]])), None)
                        return self._sources.texture(picture[1], folder or script.parent), None
                    if rgb := re.search(r"\b(?:diffuse|ambient)" + r"\s+(\d*\.?\d+)" * 3, block):
                        return None, tuple(map(float, rgb.groups()))
        if name.startswith("Gazebo/"):
            words = [word.lower() for word in re.findall("[A-Z][a-z]+", name)[1:]]
            for word in ("".join(words), *(STOCK_COLOURS.get(word.rstrip("s"), word) for word in words)):
                if word in ImageColor.colormap:
                    return None, tuple(
                        value / 255 for value in ImageColor.getrgb(word.replace("grey", "gray"))
                    )
        elif name:
            self._sources.note("missing materials", name)
        return None, None

"""Reads COLLADA, OBJ, STL, PLY and glTF meshes as Gazebo places them."""

import io
import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from robot.errors import BadInput
from robot.geometry import Array
from robot.simulation.imported.sources import Sources, reduced
from robot.simulation.imported.surfaces import GREY, Surface, reshaped
from robot.simulation.imported.xml_files import parse_xml
from robot.textfiles import detect_encoding

MAX_TRIANGLES, MAX_NODES = 3_000_000, 20_000  # of one mesh


def read_mesh(path: Path, sources: Sources) -> list[Surface]:
    """Nothing, and a note, if it cannot be read."""
    readers = {".dae": _collada, ".obj": _wavefront} | dict.fromkeys(
        (".stl", ".ply", ".glb", ".gltf"), _other
    )
    if (reader := readers.get(path.suffix.lower())) is None:
        sources.note("meshes of an unknown format", path.name)
        return []
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    data, count = sources.read(path), 0
    surfaces: list[Surface] = []
    try:
        with np.errstate(all="ignore"):
            for surface in reader(data, path, sources):
                count += len(surface.triangles)
                surfaces.append(surface)
                if count > MAX_TRIANGLES:
                    break
    except Exception:  # each reader fails in its own way
        surfaces = []
    if count > MAX_TRIANGLES:
        raise BadInput(f"{path} has more than the limit of {MAX_TRIANGLES:,} triangles.")
    if not surfaces or not all(np.isfinite(surface.triangles).all() for surface in surfaces):
        sources.note("damaged or empty meshes", path.name)
        return []
    return surfaces


def _from_top(uv: Array) -> Array:
    return np.asarray(np.nan_to_num(uv[..., :2]) * (1, -1) + (0, 1))


def _collada(data: bytes, path: Path, sources: Sources) -> Iterator[Surface]:
    """The unit counts and the up axis does not, as in Gazebo."""
    import collada

    root = parse_xml(data, path)
    unit = root.find("{*}asset/{*}unit")
    metres = float((unit.get("meter", "1") if unit is not None else "1").replace(",", "."))
    for unused in (*root.findall("{*}asset"), *root.findall("{*}library_animations")):
        root.remove(unused)
    document = collada.Collada(io.BytesIO(ElementTree.tostring(root)), ignore=[collada.common.DaeError])
    pending = [
        (node, np.diag([metres] * 3 + [1]), "") for node in (document.scene or document.scenes[0]).nodes
    ]
    for _ in range(MAX_NODES):
        if not pending:
            return
        node, matrix, name = pending.pop()
        if hasattr(node, "children"):
            name = node.xmlnode.get("name") or name
            pending += [(child, matrix @ node.matrix, name) for child in node.children]
        elif isinstance(node, collada.scene.GeometryNode):
            materials = {binding.symbol: binding.target for binding in node.materials}
            for faces in node.geometry.primitives:
                material = materials.get(faces.material)
                faces = faces.triangleset() if hasattr(faces, "triangleset") and len(faces) else faces
                if isinstance(faces, collada.triangleset.TriangleSet) and len(faces):
                    surface = replace(_collada_surface(faces, material, path, sources), name=name)
                    yield reshaped(surface, matrix[:3, :3], matrix[:3, 3])
    raise ValueError("too many nodes")


def _collada_surface(faces: Any, material: Any, path: Path, sources: Sources) -> Surface:
    triangles = faces.vertex[faces.vertex_index].astype(float)
    diffuse = getattr(getattr(material, "effect", None), "diffuse", None)
    if isinstance(diffuse, tuple):
        return Surface(triangles, diffuse[:3])
    if diffuse is not None and len(faces.texcoordset):
        texture = sources.texture(diffuse.sampler.surface.image.path or "", path.parent)
        if texture is not None:
            return Surface(
                triangles, (1, 1, 1), _from_top(faces.texcoordset[0][faces.texcoord_indexset[0]]), texture
            )
    uv = _from_top(faces.texcoordset[0][faces.texcoord_indexset[0]]) if len(faces.texcoordset) else None
    return Surface(triangles, uv=uv)


def _wavefront(data: bytes, path: Path, sources: Sources) -> Iterator[Surface]:
    """Materials are read here: trimesh would not say which textures it failed to find."""
    import trimesh

    text = "\n".join(data.decode(detect_encoding(data), "replace").splitlines())
    looks: dict[str, dict[str, str]] = {}
    for library in re.findall(r"^mtllib[ \t]+(.+)", text, re.MULTILINE):
        if (found := sources.find(library, path.parent)) is None:
            sources.note("missing materials", library)
            continue
        look: dict[str, str] = {}
        listing = sources.read(found)
        for line in listing.decode(detect_encoding(listing), "replace").splitlines():
            key, value = [*line.strip().split(None, 1), "", ""][:2]
            if key == "newmtl":
                look = looks.setdefault(value, {})
            look[key.lower()] = value
    # Loose edges, and normals on some faces but not on others, mislead the loader.
    text = re.sub(r"^(f +\S+ +\S+ *|(l|vn|s|g|o|mtllib) .*)$", "", text, flags=re.MULTILINE)
    text = re.sub(r"(?<=\d)(?:(/-?\d+)|/)/-?\d+", r"\1", text)
    used = dict.fromkeys(name.strip() for name in re.findall(r"^usemtl[ \t]+(.+)", text, re.MULTILINE))
    names = {"names.mtl": "".join(f"newmtl {name}\nKd 1 1 1\n" for name in used).encode()}
    stream = io.StringIO(f"mtllib names.mtl\n{text}\n")
    for mesh in trimesh.load_scene(stream, file_type="obj", resolver=names, process=False).geometry.values():
        if len(getattr(mesh, "faces", ())):
            look = looks.get(getattr(getattr(mesh.visual, "material", None), "name", ""), {})
            surface = Surface(mesh.triangles, _colour(look.get("kd", "")), _uv_of(mesh))
            if look.get("map_kd") and surface.uv is not None:
                picture = look["map_kd"].split()[-1] if look["map_kd"].startswith("-") else look["map_kd"]
                if (texture := sources.texture(picture, path.parent)) is not None:
                    surface = replace(surface, colour=(1, 1, 1), texture=texture)
            yield surface


def _colour(text: str) -> tuple[float, ...]:
    values = re.findall(r"\d*\.?\d+(?:e-?\d+)?", text)
    return tuple(map(float, values[:3])) if len(values) >= 3 else GREY


def _uv_of(mesh: Any) -> Array | None:
    uv = getattr(mesh.visual, "uv", None)
    return _from_top(uv[mesh.faces]) if uv is not None and len(uv) == len(mesh.vertices) else None


class _Neighbours(dict[str, bytes]):
    """Hands trimesh the files that a mesh names, by the rules that hold for all others."""

    def __init__(self, folder: Path, sources: Sources) -> None:
        self._folder, self._sources = folder, sources

    def __missing__(self, name: str) -> bytes:
        if (path := self._sources.find(name, self._folder)) is None:
            self._sources.note("missing parts of meshes", name)
            raise KeyError(name)
        return self._sources.read(path)


def _other(data: bytes, path: Path, sources: Sources) -> Iterator[Surface]:
    import trimesh

    neighbours = _Neighbours(path.parent, sources)
    scene = trimesh.load_scene(io.BytesIO(data), path.suffix[1:].lower(), resolver=neighbours, process=False)
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        mesh = scene.geometry[name]
        if len(getattr(mesh, "faces", ())):
            material, uv = getattr(mesh.visual, "material", None), _uv_of(mesh)
            image = getattr(material, "baseColorTexture", None) if uv is not None else None
            factor = getattr(material, "baseColorFactor", None)
            colour = tuple(factor[:3] / 255) if factor is not None else (1, 1, 1) if image else GREY
            surface = Surface(mesh.triangles, colour, uv, reduced(image) if image else None, str(node))
            yield reshaped(surface, matrix[:3, :3], matrix[:3, 3])

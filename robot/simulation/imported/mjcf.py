"""Reads an MJCF world. MuJoCo works out its geometry, and is handed every file as bytes."""

import io
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import mujoco
import numpy as np
from PIL import Image

from robot.errors import BadInput
from robot.simulation.imported.mjcf_geoms import MISSING, fixtures_of
from robot.simulation.imported.sources import MAX_TEXTURE_PIXELS, Sources
from robot.simulation.imported.surfaces import Fixture

MAX_NESTING, MAX_PARTS = 16, 50_000  # parts are elements, counting every copy
# None of these changes how the world looks, and some would run code or reserve any amount of memory.
UNUSED = {"extension", "plugin", "size", "option", "visual", "custom", "statistic", "keyframe", "sensor"}
UNUSED |= {"actuator", "tendon", "equality", "contact"}
LEFT_OUT = {"deformable", "flexcomp", "composite", "skin", "hfield"}
SPECK = {"vertex": "0 0 0 .01 0 0 0 .01 0 0 0 .01"}


def read_mjcf(root: Element, path: Path, sources: Sources) -> list[Fixture]:
    packer = _Packer(sources)
    text, _ = packer.pack(root, path, 0)
    handler = mujoco.get_mju_user_warning()
    mujoco.set_mju_user_warning(lambda message: None)  # or it writes a log into the working folder
    try:
        model = mujoco.MjSpec.from_string(text, include=packer.assets, assets=packer.assets).compile()
    except (ValueError, mujoco.FatalError) as error:
        reason = " ".join(str(error).removeprefix("Error: ").split())[:200].rstrip(".")
        raise BadInput(f"MuJoCo cannot load {path}: {reason}.") from error
    finally:
        mujoco.set_mju_user_warning(handler)
    return fixtures_of(model)


class _Packer:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self.assets: dict[str, bytes] = {}
        self._origins: dict[Element, Path] = {}  # the folder of the file that each element came from
        self._pixels = 0

    def pack(self, root: Element, path: Path, depth: int) -> tuple[str, int]:
        """One text that names only files in `assets`, and how many elements it grows to."""
        root[:] = self._expanded(root, path, path.parent, depth)
        folders: dict[str, str] = {}
        for compiler in root.findall("compiler"):
            for key in ("assetdir", "meshdir", "texturedir", "strippath", "discardvisual"):
                if key in compiler.attrib:
                    folders[key] = compiler.attrib.pop(key)
        models = {}
        for asset in root.findall("asset/*"):
            folder = folders.get(f"{asset.tag}dir", folders.get("assetdir", "")) * (asset.tag != "model")
            files = {key: value.replace("\\", "/") for key, value in asset.items() if key.startswith("file")}
            if "file" in files and asset.tag != "model":
                asset.attrib.setdefault("name", Path(files["file"]).stem)
            if asset.tag == "texture":
                self._count_pixels(asset)
            for key, name in files.items():
                name = Path(name).name if folders.get("strippath") == "true" else name
                found = self._sources.find(str(Path(folder, name)), path.parent)
                found = found or self._sources.find(name, self._origins[asset])
                if asset.tag == "model":
                    models[asset] = self._pack_model(asset, found, name, depth)
                elif asset.tag == "texture":
                    self._pack_texture(asset, key, found, name)
                else:
                    self._pack_mesh(asset, found, name)
        size = _size(root, max(models.values(), default=0))
        _check_size(size)
        return tostring(root, encoding="unicode"), size

    def _expanded(self, parent: Element, path: Path, top: Path, depth: int) -> list[Element]:
        if depth > MAX_NESTING:
            raise BadInput(
                f"Files nest deeper than the limit of {MAX_NESTING} at {path}; does one include itself?"
            )
        return list(self._kept_children(parent, path, top, depth))

    def _kept_children(self, parent: Element, path: Path, top: Path, depth: int) -> Iterator[Element]:
        for child in parent:
            self._origins[child] = path.parent
            _check_size(len(self._origins))
            if child.tag == "include":
                name = child.get("file", "")
                if (found := self._sources.find(name, top) or self._sources.find(name, path.parent)) is None:
                    raise BadInput(f"{path} includes {name[:150]!r}, which is missing.")
                yield from self._expanded(self._sources.xml(found), found, top, depth + 1)
            elif child.tag in LEFT_OUT or "hfield" in child.attrib or child.get("type") == "sdf":
                self._sources.note(
                    "parts that Errand leaves out", f"{child.tag} {child.get('name', '')}".strip()
                )
            elif child.tag not in UNUSED:
                if parent.tag != "asset":
                    child.attrib.pop("file", None)
                child[:] = self._expanded(child, path, top, depth)
                yield child

    def _add(self, data: bytes, suffix: str) -> str:
        name = f"errand-asset-{len(self.assets)}{suffix}"
        self.assets[name] = data
        return name

    def _pack_model(self, asset: Element, found: Path | None, name: str, depth: int) -> int:
        if found is None:
            raise BadInput(f"The world attaches {name[:150]!r}, which is missing.")
        text, size = self.pack(self._sources.xml(found), found, depth + 1)
        asset.attrib.pop("content_type", None)
        asset.set("file", self._add(text.encode(), ".xml"))
        return size

    def _pack_mesh(self, asset: Element, found: Path | None, name: str) -> None:
        asset.attrib.pop("content_type", None)
        if found is not None and found.suffix.lower() in (".obj", ".stl", ".msh"):
            asset.attrib |= {
                "file": self._add(self._sources.read(found), found.suffix.lower()),
                "inertia": "shell",
            }
        else:
            self._sources.note("meshes of an unknown format" if found else "missing meshes", name)
            asset.attrib = {"name": asset.get("name", ""), "scale": f"{MISSING} {MISSING} {MISSING}", **SPECK}

    def _pack_texture(self, asset: Element, key: str, found: Path | None, name: str) -> None:
        """Each becomes one flat picture, which is laid on every side of a shape."""
        if key not in asset.attrib:
            return
        if found is None:
            self._sources.note("missing textures", name)
        pixels = self._sources.picture(self._sources.read(found), name) if found else None
        picture = io.BytesIO()
        Image.fromarray(np.full((4, 4, 3), 180, np.uint8) if pixels is None else pixels).save(picture, "PNG")
        asset.attrib = {
            "name": asset.get("name", name),
            "type": "2d",
            "file": self._add(picture.getvalue(), ".png"),
        }

    def _count_pixels(self, texture: Element) -> None:
        width, height = (_whole(texture.get(side, "")) for side in ("width", "height"))
        self._pixels += width * max(width, height)
        if self._pixels > MAX_TEXTURE_PIXELS:
            raise BadInput(
                f"The world's built-in textures exceed the limit of {MAX_TEXTURE_PIXELS:,} pixels."
            )


def _whole(text: str) -> int:
    digits = text.strip().removeprefix("+")
    return int(digits[:18]) if digits.isdecimal() else 0


def _size(element: Element, attached: int) -> int:
    copies = _whole(element.get("count", "")) if element.tag == "replicate" else 1
    return (
        1 + attached * (element.tag == "attach") + copies * sum(_size(child, attached) for child in element)
    )


def _check_size(size: int) -> None:
    if size > MAX_PARTS:
        raise BadInput(f"The world has more than the limit of {MAX_PARTS:,} elements.")

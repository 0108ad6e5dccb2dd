"""Reads the models of a Gazebo SDF world, and where each stands."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from robot.errors import BadInput
from robot.geometry import Array
from robot.simulation.imported.sdf_visuals import VisualReader
from robot.simulation.imported.sources import Sources
from robot.simulation.imported.surfaces import Fixture, Surface, Visual, rectangle
from robot.simulation.imported.xml_files import is_true, numbers, text_of

MAX_NESTING, MAX_PARTS = 16, 20_000  # parts are models, links and visuals


def read_sdf(root: Element, path: Path, sources: Sources) -> list[Fixture]:
    """A file that holds a model and no world is a world of that one model."""
    world = root.find("world")
    return _Reader(sources, root if world is None else world).read(path)


class _Reader:
    def __init__(self, sources: Sources, world: Element) -> None:
        self._sources, self._world = sources, world
        self._visuals = VisualReader(sources)
        self._fixtures: list[Fixture] = []
        self._included: dict[tuple[str, Path], tuple[Element, Path] | None] = {}
        self._parts = 0

    def read(self, path: Path) -> list[Fixture]:
        for left_out in (*self._world.findall("actor"), *self._world.findall("population")):
            self._sources.note("parts that Errand leaves out", f"{left_out.tag} {left_out.get('name', '')}")
        self._add_children(self._world, path, np.eye(4), [], False, self._world.find("state"), 0)
        return self._fixtures

    def _add_children(
        self,
        parent: Element,
        path: Path,
        pose: Array,
        names: list[str],
        static: bool,
        state: Element | None,
        depth: int,
    ) -> None:
        """`state` is where Gazebo saved that the children last stood, in the world's frame."""
        children = [child for child in parent if child.tag in ("model", "include")]
        if children and depth >= MAX_NESTING:
            raise BadInput(
                f"Models nest deeper than the limit of {MAX_NESTING} in {path}; does one include itself?"
            )
        wraps = len(children) == 1 and parent.find("link") is None
        frames, states = _frames(parent), _by_name(state, "model")
        for child in children:
            self._count()
            found = (
                (child, path) if child.tag == "model" else self._include(text_of(child, "uri"), path.parent)
            )
            if found is None:
                continue
            model, source = found
            name = text_of(child, "name") or model.get("name") or "model"
            placed = pose @ _pose_in(child if child.find("pose") is not None else model, frames)
            saved = states.get(name)
            if saved is not None and saved.find("pose") is not None:
                placed = _pose_in(saved, {})
            fixed = static or is_true(child.findtext("static")) or is_true(model.findtext("static"))
            called = [*(names if wraps else []), name, model.get("name", "")]
            self._add_links(model, source, placed, Fixture(called, movable=not fixed), saved)
            self._add_children(model, source, placed, called, fixed, saved, depth + 1)

    def _add_links(
        self, model: Element, path: Path, pose: Array, fixture: Fixture, state: Element | None
    ) -> None:
        frames, states = _frames(model), _by_name(state, "link")
        for link in model.findall("link"):
            self._count()
            saved = states.get(link.get("name", ""))
            placed = pose @ _pose_in(link, frames) if saved is None else _pose_in(saved, {})
            # If no visual can be read, the collision shapes stand in.
            for kind in ("visual", "collision"):
                shown = [part for part in link.findall(kind) if numbers(part, "transparency", 0)[0] < 0.99]
                before = len(fixture.visuals)
                for part in shown:
                    self._count()
                    at = pose @ _pose_in(part, frames) if _anchor(part) else placed @ _pose_in(part, {})
                    fixture.visuals += self._visuals.read(part, at, path.parent)
                if not shown or len(fixture.visuals) > before:
                    break
        if fixture.visuals:
            self._fixtures.append(fixture)

    def _include(self, uri: str, beside: Path) -> tuple[Element, Path] | None:
        if (uri, beside) not in self._included:
            self._included[uri, beside] = self._open_model(uri, beside)
        return self._included[uri, beside]

    def _open_model(self, uri: str, beside: Path) -> tuple[Element, Path] | None:
        path = self._sources.find(uri, beside, folder=True)
        if path is not None and path.is_dir():
            config = self._sources.first([path / "model.config"])
            try:
                versions = self._sources.xml(config).findall("sdf") if config else []
            except BadInput:  # often an unescaped address, in a file that only names model.sdf
                versions = []
            versions.sort(key=lambda entry: (len(entry.get("version", "")), entry.get("version", "")))
            files = [*((entry.text or "").strip() for entry in reversed(versions)), "model.sdf"]
            path = self._sources.first(path / file for file in files)
        if path is not None:
            root = self._sources.xml(path)
            if (model := root.find("model")) is not None:
                return model, path
            if root.find("light") is None:
                self._sources.note("parts that Errand leaves out", uri)
            return None
        # Gazebo itself supplies these two.
        name = uri.rstrip("/").rpartition("/")[2].lower().replace("%20", "_").replace(" ", "_")
        if name == "ground_plane":
            self._fixtures.append(
                Fixture([name], [Visual(Surface(rectangle(1, 1)), np.eye(4), endless=True)])
            )
        elif name != "sun":
            self._sources.note("missing models", uri)
        return None

    def _count(self) -> None:
        self._parts += 1
        if self._parts > MAX_PARTS:
            raise BadInput(f"The world has more than the limit of {MAX_PARTS:,} models, links and visuals.")


def _by_name(parent: Element | None, tag: str) -> dict[str, Element]:
    return {} if parent is None else {child.get("name", ""): child for child in parent.findall(tag)}


def _frames(parent: Element) -> dict[str, Element]:
    named = (child for child in parent if child.tag in ("model", "include", "link", "joint", "frame"))
    return {child.get("name") or text_of(child, "name"): child for child in named}


def _anchor(element: Element) -> str:
    """The name of the frame that an element's pose is given in, or "" for its parent's."""
    pose = element.find("pose")
    named = pose.get("relative_to", "") if pose is not None else ""
    return (
        named or element.get("attached_to") or (text_of(element, "child") if element.tag == "joint" else "")
    )


def _pose_in(element: Element, frames: dict[str, Element]) -> Array:
    """An element's pose in the model or world whose `frames` it may refer to."""
    matrix = np.eye(4)
    for _ in range(MAX_NESTING * 4):
        matrix = _own_pose(element) @ matrix
        if not _anchor(element) or _anchor(element) not in frames:
            return matrix
        element = frames[_anchor(element)]
    raise BadInput(f"The poses relative to {_anchor(element)[:60]!r} go round in a circle.")


def _own_pose(element: Element) -> Array:
    matrix = np.eye(4)
    if (pose := element.find("pose")) is not None:
        values = numbers(pose, ".", 0, 0, 0, 0, 0, 0, 1)
        if pose.get("rotation_format") == "quat_xyzw" and np.linalg.norm(values[3:]) > 1e-9:
            turn = Rotation.from_quat(values[3:])
        else:
            turn = Rotation.from_euler("xyz", values[3:6], degrees=is_true(pose.get("degrees")))
        matrix[:3, :3], matrix[:3, 3] = turn.as_matrix(), values[:3]
    return matrix

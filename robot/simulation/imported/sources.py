"""Finds and reads the files that a world names. Only local files, and only so much of them."""

import io
import os
import re
import stat
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image

from robot.errors import BadInput
from robot.geometry import Array
from robot.simulation.imported.xml_files import parse_xml
from robot.textfiles import in_any_case

MAX_FILE_BYTES, MAX_TOTAL_BYTES = 200_000_000, 2_000_000_000
MAX_DESCRIPTION_BYTES = 20_000_000
MAX_TEXTURE_PIXELS, TEXTURE_SIDE = 8192 * 8192, 512
MODEL_FOLDERS = ("models", "fuel_models")
MODEL_PATHS = ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH")
_FUEL = re.compile(r"https?://.*?/models/([^/]+)(?:/(?:\d+|tip))?(?:/files)?(/.*)?", re.IGNORECASE)


def stamp(path: Path | str) -> list[int] | None:
    """What changes when a file does. None for what is absent, or is a device or a pipe."""
    try:
        status = in_any_case(Path(path)).stat()
    except (OSError, ValueError):
        return None
    if stat.S_ISDIR(status.st_mode):
        return []
    return [status.st_size, status.st_mtime_ns] if stat.S_ISREG(status.st_mode) else None


def model_paths() -> list[str]:
    return [folder for name in MODEL_PATHS for folder in os.environ.get(name, "").split(os.pathsep) if folder]


class Sources:
    def __init__(self, world: Path) -> None:
        self.stamps = {str(world): stamp(world)}  # of every path tried, so that a mended world is noticed
        self.problems: dict[str, list[str]] = {}  # such as "missing textures", and their names
        self._above = list(world.parents)
        self._model_folders = [
            *(folder / name for folder in self._above for name in MODEL_FOLDERS),
            *map(Path, model_paths()),
            Path.home() / ".gazebo" / "models",
            *self._above[:2],
        ]
        self._bytes = 0
        self._textures: dict[Path, Array | None] = {}

    def note(self, problem: str, name: object) -> None:
        shown = "".join(filter(str.isprintable, str(name)))[-150:]
        if shown not in self.problems.setdefault(problem, []):
            self.problems[problem].append(shown)

    def find(self, uri: str, beside: Path, *, folder: bool = False) -> Path | None:
        """`beside` is the folder of the file that names it. An address is looked for on this machine."""
        return self.first(self._candidates(uri.strip().replace("\\", "/"), beside), folder=folder)

    def first(self, candidates: Iterable[Path], *, folder: bool = False) -> Path | None:
        for candidate in candidates:
            path = Path(os.path.normpath(candidate))
            found = self._stamp(path)
            if found or (folder and found == []):
                return in_any_case(path)
        return None

    def read(self, path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
        size = (self._stamp(path) or [0])[0]
        self._bytes += size
        if size > limit:
            raise BadInput(f"{path} is larger than the limit of {limit:,} bytes.")
        if self._bytes > MAX_TOTAL_BYTES:
            raise BadInput(
                f"The world's files are larger than the limit of {MAX_TOTAL_BYTES:,} bytes in all."
            )
        try:
            with path.open("rb") as file:
                return file.read(size)
        except OSError as error:
            raise BadInput(f"Cannot read {path}: {error.strerror}.") from error

    def xml(self, path: Path) -> Element:
        return parse_xml(self.read(path, MAX_DESCRIPTION_BYTES), path)

    def texture(self, uri: str, beside: Path) -> Array | None:
        """RGB, reduced. Exporters leave paths of their own machine, so the usual folders are tried too."""
        name = unquote(uri).replace("\\", "/").rpartition("/")[2]
        usual = (".", "../materials/textures", "textures", "../textures")
        path = self.find(uri, beside) or self.first(beside / folder / name for folder in usual)
        if path is None:
            self.note("missing textures", name)
            return None
        if path not in self._textures:
            self._textures[path] = self.picture(self.read(path), path.name)
        return self._textures[path]

    def picture(self, data: bytes, name: str, side: int = TEXTURE_SIDE) -> Array | None:
        formats = ("PNG", "JPEG", "TGA", "BMP", "TIFF", "DDS", "GIF", "WEBP")
        try:
            with (
                warnings.catch_warnings(action="ignore"),
                Image.open(io.BytesIO(data), "r", formats) as image,
            ):
                if image.width * image.height <= MAX_TEXTURE_PIXELS:
                    return reduced(image, side)
        except Exception:  # each decoder fails in its own way
            pass
        self.note("damaged or oversized textures", name)
        return None

    def _stamp(self, path: Path) -> list[int] | None:
        return self.stamps.setdefault(str(path), stamp(path))

    def _candidates(self, uri: str, beside: Path) -> Iterator[Path]:
        if fuel := _FUEL.fullmatch(uri):
            uri = f"model://{fuel[1]}{fuel[2] or ''}"
        scheme, _, rest = uri.rpartition("://")
        for name in dict.fromkeys((rest, unquote(rest))):
            if not name or name.startswith("//") or "\0" in name:  # two slashes name another machine
                continue
            if scheme in ("model", "package"):
                yield from (folder / name.lstrip("/") for folder in self._model_folders)
                # A model's folder may have been renamed, and a package's root may be any folder above.
                if inner := name.partition("/")[2].lstrip("/"):
                    yield from (folder / inner for folder in (beside, *self._above[:3]))
            elif scheme in ("", "file"):
                yield beside / name
                if scheme:
                    yield from (folder / name for folder in (*self._above, *self._model_folders))


def reduced(image: Image.Image, side: int = TEXTURE_SIDE) -> Array:
    colour = image.convert("RGB")
    colour.thumbnail((side, side))
    return np.asarray(colour)

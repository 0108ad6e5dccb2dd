"""Brings models onto this machine: from their publishers, or from a folder of files fetched elsewhere."""

import hashlib
import json
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from robot.cache import cache_folder
from robot.downloads import download
from robot.errors import BadInput, Unavailable
from robot.models.catalogue import RECEIPT, OptionalModel
from robot.models.hub import cached_file

MAX_BYTES = 4 * 2**30


def pull(model: OptionalModel, source: Path | None = None) -> None:
    """The model counts as installed only once every file is whole."""
    with _writing(model.folder), FileLock(f"{model.folder}.lock"):
        if source is not None:
            held = _find(source, (model.name, model.source), model.files)
            names = [name for name in (*model.wanted, *model.files) if (held / name).is_file()]
            (model.folder / RECEIPT).unlink(missing_ok=True)
            _copy(held, names, model.folder)
        elif model.receipt():
            return
        else:
            model.folder.mkdir(exist_ok=True)
            for name in model.files:
                _fetch(model, name)
            for name in model.wanted:
                with suppress(FileNotFoundError):
                    _fetch(model, name)
            names = [name for name in (*model.wanted, *model.files) if (model.folder / name).is_file()]
        receipt = {name: _fingerprint(model.folder / name) for name in names}
        (model.folder / RECEIPT).write_text(json.dumps(receipt, indent=1), "utf-8")


def import_hub_model(repository: str, files: Sequence[str], source: Path) -> None:
    """Take a model of the standard set from a folder. One that is here already need not be in it."""
    try:
        held = _find(source, (repository,), files, bare=False)
    except BadInput:
        if all((path := cached_file(repository, name)) and is_whole(path) for name in files):
            return
        raise
    target = cache_folder("imported") / repository
    with _writing(target):
        _copy(held, files, target)


def discard_damaged(repository: str, files: Sequence[str]) -> None:
    """Delete what a broken download left, so that it is fetched again."""
    for name in files:
        if (path := cached_file(repository, name)) and not is_whole(path):
            path.resolve().unlink()
            path.unlink(missing_ok=True)


def is_whole(path: Path, suffix: str | None = None) -> bool:
    """Each of these formats shows whether it was cut short."""
    from google.protobuf.message import DecodeError
    from safetensors import SafetensorError, safe_open

    suffix = suffix or path.suffix
    try:
        if suffix == ".json":
            json.loads(path.read_bytes())
        elif suffix == ".safetensors":
            safe_open(path, "numpy")
        elif suffix == ".onnx":
            import onnx

            return bool(onnx.load_model_from_string(path.read_bytes()).opset_import)
        elif suffix in (".pt", ".pth"):
            return zipfile.is_zipfile(path)
        return path.stat().st_size > 0
    except (OSError, ValueError, SafetensorError, DecodeError):
        return False


def _fetch(model: OptionalModel, name: str) -> None:
    from huggingface_hub import hf_hub_url

    target, partial = model.folder / name, model.folder / f"{name}.partial"
    if is_whole(target):
        return
    source = dict(model.elsewhere).get(name, model.source)
    url = f"{source}/{name}" if "://" in source else hf_hub_url(source, name)
    try:
        download(url, partial, MAX_BYTES)
    except OSError as error:
        if name in model.wanted and getattr(error, "code", None) == 404:
            raise FileNotFoundError(name) from error
        raise Unavailable(
            f"The model {model.name} could not be fetched from {url} ({getattr(error, 'reason', error)}); "
            "run the command again to resume, or fetch the files elsewhere and use --from FOLDER."
        ) from error
    if not is_whole(partial, target.suffix):
        partial.unlink()
        raise Unavailable(f"What {url} sent is not a whole {name}; run the command again.")
    partial.replace(target)


def _find(source: Path, names: Sequence[str], files: Sequence[str], bare: bool = True) -> Path:
    """The folder that holds a model: one named after it, a hub cache's, or `source` itself."""
    if not source.is_dir():
        raise BadInput(f"There is no folder {source}.")
    names = [name for name in names if "://" not in name]
    places = [source / part for name in names for part in (name, name.rpartition("/")[2])]
    for name in names:
        places += sorted(source.glob(f"models--{name.replace('/', '--')}/snapshots/*"))
    places += [source] * bare
    best = max(places, key=lambda place: sum((place / name).is_file() for name in files))
    if missing := [name for name in files if not (best / name).is_file()]:
        raise BadInput(f"{source} lacks {', '.join(missing)} of the model {names[0]}; put that in {best}.")
    if broken := [name for name in files if not is_whole(best / name)]:
        raise BadInput(f"{best / broken[0]} is damaged or only partly downloaded; fetch it again.")
    return best


def _copy(source: Path, names: Sequence[str], target: Path) -> None:
    for name in names:
        partial = target / f"{name}.partial"
        partial.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / name, partial)
        partial.replace(target / name)


def _fingerprint(path: Path) -> dict[str, int | str]:
    with path.open("rb") as file:
        return {"size": path.stat().st_size, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unavailable(
            f"Cannot keep a model in {folder} ({error.strerror}); "
            "make room, or set ERRAND_CACHE to another folder."
        ) from error

"""Fetches a large file with a progress bar, and carries on where an earlier try stopped."""

import http.client
import urllib.error
import urllib.request
from pathlib import Path

TIMEOUT = 30


def download(url: str, target: Path, max_bytes: int) -> None:
    """Add what `target` still lacks. Raises `OSError`, and then leaves what has come so far."""
    try:
        _download(url, target, max_bytes)
    except http.client.HTTPException as error:
        raise OSError("the connection broke") from error


def _download(url: str, target: Path, max_bytes: int) -> None:
    from rich.console import Console
    from rich.progress import Progress

    held = target.stat().st_size if target.exists() else 0
    request = urllib.request.Request(url, headers={"Range": f"bytes={held}-"} if held else {})
    try:
        response = urllib.request.urlopen(request, timeout=TIMEOUT)
    except urllib.error.HTTPError as error:
        if error.code == http.HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return  # nothing is left to fetch
        raise
    if response.status != http.HTTPStatus.PARTIAL_CONTENT:
        held = 0
    length = response.headers.get("Content-Length", "")
    total = held + int(length) if length.isdigit() else None
    with response, target.open("ab" if held else "wb") as file, Progress(console=Console(stderr=True)) as bar:
        task = bar.add_task(url.rpartition("/")[2], total=total, completed=held)
        while chunk := response.read(1 << 16):
            held += file.write(chunk)
            bar.update(task, completed=held)
            if held > max_bytes:
                raise OSError("it is too large")
    if total is not None and held < total:
        raise OSError("the connection closed early")

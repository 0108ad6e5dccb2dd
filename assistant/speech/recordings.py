"""Reads audio files as people have them: any common format, rate and number of channels."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np
import soxr

from assistant.speech.sound import RATE, Sound
from robot.errors import BadInput

LONGEST_SECONDS = 120
# FFmpeg also reads playlists, which would have it open other files and addresses.
_FORMATS = "wav,w64,flac,mp3,aac,mov,ogg,matroska,aiff,caf,au,amr,asf"


def read_recording(source: Path | bytes) -> Sound:
    name = "That recording" if isinstance(source, bytes) else str(source)
    try:
        with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
            pieces = list(_pieces(file, name))
    # Some of FFmpeg's errors are also OSErrors, so they come first.
    except av.FFmpegError as error:
        raise BadInput(
            f"{name} is not audio that I can read; use WAV, FLAC, MP3, M4A, OGG or WebM."
        ) from error
    except OSError as error:
        raise BadInput(f"Cannot read {name}: {error.strerror}.") from error
    return np.concatenate(pieces) if pieces else np.zeros(0, np.float32)


def _pieces(file: BinaryIO, name: str) -> Iterator[Sound]:
    """The sound, in one piece for each run of frames of the same rate and layout."""
    runs: list[tuple[tuple, av.AudioResampler, list[np.ndarray]]] = []
    seconds = 0.0
    for frame in _frames(file, name):
        seconds += frame.samples / frame.sample_rate
        # Counted here, since a header's duration is often missing, or a guess.
        if seconds > LONGEST_SECONDS + 1:
            raise BadInput(f"{name} is longer than {LONGEST_SECONDS // 60} minutes; send a shorter one.")
        kind = (frame.sample_rate, frame.layout.nb_channels, frame.format.name)
        if not runs or runs[-1][0] != kind:
            runs.append((kind, av.AudioResampler(format="flt"), []))
        _, to_float, blocks = runs[-1]
        blocks += [block.to_ndarray().reshape(-1, kind[1]) for block in to_float.resample(frame)]
    for (rate, _, _), _, blocks in runs:
        if blocks:
            samples = np.nan_to_num(np.concatenate(blocks), posinf=0, neginf=0).clip(-1e6, 1e6)
            yield soxr.resample(_mono(samples), rate, RATE)


def _frames(file: BinaryIO, name: str) -> Iterator[av.AudioFrame]:
    with av.open(file, "r", options={"format_whitelist": _FORMATS}, metadata_errors="ignore") as container:
        if not container.streams.audio:
            raise BadInput(f"{name} has no sound in it.")
        decoded, damage = False, None
        for packet in container.demux(container.streams.audio[0]):
            try:
                for frame in packet.decode():
                    decoded = True
                    yield frame
            # Players pass over a bad packet, such as a tag at the end, and so do we.
            except av.InvalidDataError as error:
                damage = error
        if damage and not decoded:
            raise damage


def _mono(samples: np.ndarray) -> Sound:
    mixed = samples.mean(1)
    loudest = samples[:, samples.var(0).argmax()]
    # Channels wired in opposite phase cancel when mixed.
    return mixed if mixed.var() > 0.1 * loudest.var() else np.ascontiguousarray(loudest)

"""A stereo camera that sends both pictures side by side, and its calibration."""

from pathlib import Path
from typing import Any

import cv2
import yaml

SENT_WIDTH = 640
_MAX_FILE_BYTES = 2**16
_MATRICES = {"k": ("camera_matrix", 9), "r": ("rectification_matrix", 9), "p": ("projection_matrix", 12)}


class BridgeError(Exception):
    """Its message is one sentence for the user."""


def read_calibration(path: Path) -> dict[str, Any]:
    """The fields of a CameraInfo, from a file that ROS's camera_calibration wrote."""
    try:
        with path.open("rb") as file:
            values = yaml.safe_load(file.read(_MAX_FILE_BYTES))
        fields: dict[str, Any] = {
            "width": int(values["image_width"]),
            "height": int(values["image_height"]),
            "distortion_model": str(values.get("distortion_model", "plumb_bob")),
            "d": [float(value) for value in values["distortion_coefficients"]["data"]],
        }
        for name, (key, size) in _MATRICES.items():
            fields[name] = [float(value) for value in values[key]["data"]]
            if len(fields[name]) != size:
                raise ValueError(key)
    except OSError as error:
        raise BridgeError(f"Cannot read {path}: {error.strerror}.") from error
    except (yaml.YAMLError, LookupError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise BridgeError(f"{path} is not a calibration as ROS's camera_calibration writes it.") from error
    return fields


def open_camera(device: str, width: int, height: int) -> Any:
    """`width` is that of one picture."""
    capture = cv2.VideoCapture(int(device) if device.isdigit() else device)
    if not capture.isOpened():
        raise BridgeError(f"Cannot open the camera {device}; stop whatever else uses it.")
    capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
    capture.set(cv2.CAP_PROP_FRAME_WIDTH, 2 * width)
    capture.set(cv2.CAP_PROP_FRAME_HEIGHT, height)
    capture.set(cv2.CAP_PROP_BUFFERSIZE, 1)
    return capture


def compressed_pair(both: Any) -> list[bytes]:
    """Left and right as JPEG, small enough for Wi-Fi."""
    width = both.shape[1] // 2
    scale = min(1.0, SENT_WIDTH / width)
    halves = both[:, :width], both[:, width : 2 * width]
    smaller = (cv2.resize(half, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for half in halves)
    return [cv2.imencode(".jpg", half, (cv2.IMWRITE_JPEG_QUALITY, 90))[1].tobytes() for half in smaller]

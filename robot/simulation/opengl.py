"""Finds a way to draw without a window."""

import importlib
import os
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from robot.errors import Unavailable
from robot.simulation import PREFERRED_GL

BACKENDS = {"linux": ["egl", "osmesa", "glfw"], "darwin": ["cgl", "glfw"]}
REMEDY = "on Debian or Ubuntu, run: sudo apt-get install libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri"


def open_context(width: int, height: int) -> Any:
    """A current OpenGL context from the first backend that works. MUJOCO_GL names one to try first."""
    backends = BACKENDS.get(sys.platform, ["glfw"])
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        backends = [backend for backend in backends if backend != "glfw"]  # it needs a screen
    failures = []
    for backend in sorted(backends, key=lambda name: name != PREFERRED_GL):
        platform = os.environ.get("PYOPENGL_PLATFORM")
        loaded = set(sys.modules)
        try:
            with warnings.catch_warnings(action="error" if backend == "glfw" else "default"):
                context = _imported(f"mujoco.{backend}").GLContext(width, height)
                context.make_current()
            return context
        except Exception as error:  # each backend fails in its own way
            failures.append(f"{backend}: {type(error).__name__}")
            # PyOpenGL binds itself to one platform as it is imported, so the next backend needs it afresh.
            for name in set(sys.modules) - loaded:
                if name.startswith(("OpenGL", f"mujoco.{backend}")):
                    del sys.modules[name]
            if platform is None:
                os.environ.pop("PYOPENGL_PLATFORM", None)
    raise Unavailable(f"The simulator found no OpenGL to draw with ({', '.join(failures)}); {REMEDY}")


def _imported(module: str) -> Any:
    """PyOpenGL keeps an error from its import for ever, and so the importer's stack and all that it holds."""
    with ThreadPoolExecutor(1) as apart:
        return apart.submit(importlib.import_module, module).result()

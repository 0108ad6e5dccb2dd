"""A robot and its home, simulated in MuJoCo."""

import os

# On import MuJoCo binds itself to one OpenGL backend, with no fallback. opengl.py chooses instead.
PREFERRED_GL = os.environ.get("MUJOCO_GL", "").strip().lower()
os.environ["MUJOCO_GL"] = "disable"

"""Body and senses: drivers, simulation, mapping, planning, perception and manipulation."""

import os

# ONNX Runtime reads this as it is imported, and nothing may leave the machine unasked.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

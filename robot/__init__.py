"""Body and senses: drivers, simulation, mapping, planning, perception and manipulation."""

import os
import sys

# ONNX Runtime reads this as it is imported, and nothing may leave the machine unasked.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

# Triton comes with torch's CUDA build, and its LLVM crashes a process that has drawn with Mesa's.
# Only `torch.compile` needs it, and libraries do without it when it cannot be imported.
sys.modules.setdefault("triton", None)  # type: ignore[arg-type]

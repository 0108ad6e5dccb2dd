"""Send the simulated robot to the refrigerator, and list what it saw on the way."""

import sys
import threading

from assistant import Errand

with Errand(world="apartment", memory="my-memory") as errand:
    patience = threading.Timer(600, errand.stop)  # any thread may stop the robot
    patience.daemon = True
    patience.start()
    result = errand.say("go to the refrigerator", progress=print)
    patience.cancel()

    print(f"{result.status}: {result.reply}")
    for thing in errand.objects():
        x, y, _ = thing["position"]
        print(f"{thing['label']} at ({x:.1f}, {y:.1f})")

sys.exit(0 if result.status == "succeeded" else 1)

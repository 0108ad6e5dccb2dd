"""Runs a command in a new network namespace, behind a link that delays and drops packets.

It relays between two TUN devices, since not every kernel has netem. SIGUSR1 cuts the link, and SIGUSR2 mends
it. Start it only inside a namespace of its own, as scripts/with_ros.sh makes.
"""

import ctypes
import fcntl
import os
import random
import select
import signal
import socket
import struct
import subprocess
import sys
import time
from collections import deque

DELAY, LOSS = 0.05, 0.02  # each way
_CLONE_NEWNET, _TUNSETIFF, _TUN_WITHOUT_HEADER = 0x40000000, 0x400454CA, 0x1001


def open_end(address: str) -> int:
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("This needs a network namespace of its own; run it as root through scripts/with_ros.sh.")
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, _TUNSETIFF, struct.pack("16sH", b"bad", _TUN_WITHOUT_HEADER))
    for command in ("link set lo up", f"address add {address}/30 dev bad", "link set bad txqueuelen 5000 up"):
        subprocess.run(["ip", *command.split()], check=True)
    return device


def main() -> None:
    near = open_end("192.168.77.1")
    if ctypes.CDLL(None).unshare(_CLONE_NEWNET):
        sys.exit("Cannot make a second network namespace.")
    far = open_end("192.168.77.2")
    child, loss = subprocess.Popen(sys.argv[1:]), [LOSS]
    signal.signal(signal.SIGUSR1, lambda *_: loss.append(1.0))
    signal.signal(signal.SIGUSR2, lambda *_: loss.append(LOSS))
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    dice = random.Random(0)
    in_flight: deque[tuple[float, int, bytes]] = deque()
    while child.poll() is None:
        wait = max(in_flight[0][0] - time.monotonic(), 0) if in_flight else 0.1
        for source in select.select([near, far], [], [], wait)[0]:
            packet = os.read(source, 2048)
            if dice.random() >= loss[-1]:
                in_flight.append((time.monotonic() + DELAY, far if source == near else near, packet))
        while in_flight and in_flight[0][0] <= time.monotonic():
            os.write(*in_flight.popleft()[1:])


if __name__ == "__main__":
    main()

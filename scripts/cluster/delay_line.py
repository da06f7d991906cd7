"""Joins two TAP devices, and delays each frame. It stands in for netem, which some kernels lack.

Usage, as root: delay_line.py SECONDS DEVICE DEVICE
"""

import errno
import fcntl
import os
import select
import struct
import sys
import time
from collections import deque
from typing import NamedTuple

# From linux/if_tun.h.
TUNSETIFF = 0x400454CA
IFF_TAP = 0x0002
IFF_NO_PI = 0x1000
LONGEST_FRAME = 1 << 17


class Frame(NamedTuple):
    due: float
    device: int
    data: bytes


def open_tap(name: str) -> int:
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH", name.encode(), IFF_TAP | IFF_NO_PI))
    return device


def carry(delay: float, first: int, second: int) -> None:
    far_end = {first: second, second: first}
    on_the_way: deque[Frame] = deque()
    while True:
        timeout = max(0.0, on_the_way[0].due - time.monotonic()) if on_the_way else None
        for device in select.select([first, second], [], [], timeout)[0]:
            on_the_way.append(Frame(time.monotonic() + delay, far_end[device], os.read(device, LONGEST_FRAME)))
        while on_the_way and on_the_way[0].due <= time.monotonic():
            frame = on_the_way.popleft()
            try:
                os.write(frame.device, frame.data)
            except OSError:
                pass  # A device that is not up yet drops its frames.


if __name__ == "__main__":
    taps = open_tap(sys.argv[2]), open_tap(sys.argv[3])
    try:
        carry(float(sys.argv[1]), *taps)
    except OSError as error:
        # The line ends when its devices are removed with their hosts.
        if error.errno != errno.EBADFD:
            raise

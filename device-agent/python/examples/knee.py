"""A made-up knee in a 200 Hz control loop: knee.py FOLDER PORT SECONDS"""

import math
import sys
import time

import gaitcloud

KNEE = "knee_flexion_l_deg"

with gaitcloud.Device([KNEE], rate_hz=200, folder=sys.argv[1], port=int(sys.argv[2]), is_virtual=True) as device:
    started = time.monotonic()
    for tick in range(200 * int(sys.argv[3])):
        time.sleep(max(0, started + tick / 200 - time.monotonic()))
        device.push([30 - 30 * math.cos(2 * math.pi * tick / 220)])
        device.at_rest = True  # A real controller says so only while its motors are idle.
        knee, phase = device.forecast(KNEE, ahead_s=0.1), device.phase("l")
        if knee and phase and tick % 100 == 0:
            print(f"In 100 ms: {knee.angle_deg:4.1f}° ({knee.status.name}). Phase: {phase.percent:2.0f} %", flush=True)
